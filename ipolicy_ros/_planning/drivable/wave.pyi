from .lookup import Lookup

class Wave:
    def __init__(self, lookup: Lookup) -> None: ...
