from ..._model.geometry import Floats
from ..sensors.scan import Scan

def blind_corners(scan: Scan, moving_hits: Floats) -> Floats: ...
