from ..cost_to_go import CostToGo
from .lookup import Lookup

class TreeCostToGo(CostToGo):
    def __init__(self, lookup: Lookup, onward: Lookup | None) -> None: ...
