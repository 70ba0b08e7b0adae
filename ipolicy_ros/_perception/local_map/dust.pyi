from ..._model.geometry import Floats
from ..sensors.scan import Scan

class DustFilter:
    def filtered(self, scan: Scan, known: Floats) -> Scan: ...
