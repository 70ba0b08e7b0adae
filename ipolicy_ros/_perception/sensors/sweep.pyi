from ..._model.geometry import Floats
from ..localisation.pose_log import PoseLog
from .fan import Fan
from .observation import Indices
from .scan import Scan

def deskewed(scan: Scan, log: PoseLog, middle: float, seconds: float) -> Scan: ...
def misfits(
    scan: Scan,
    some: Indices,
    log: PoseLog,
    middles: Floats,
    seconds: Floats,
    reference: Fan,
    worst: float,
) -> Floats: ...
