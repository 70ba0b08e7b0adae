from ..._maps.walls import Walls
from ..._model.geometry import Floats, Pose
from ..sensors.observation import Flags
from ..sensors.scan import Scan

class Bearings:
    def believed(
        self, scan: Scan, known: Floats, walls: Walls | None, local_frame: Pose
    ) -> Scan: ...
    def face(self, scan: Scan, points: Floats) -> Flags: ...
