from collections.abc import Callable

from ..._model.geometry import Floats
from ..sensors.observation import Flags
from ..sensors.scan import Scan

class Panes:
    points: Floats
    def see(self, scan: Scan, circumradius: float, is_barred: bool) -> Flags: ...
    def forget(self, covers: Callable[[Floats], Flags]) -> None: ...
