from .geometry import Floats

class Region:
    def __init__(self, rows: Floats) -> None: ...
