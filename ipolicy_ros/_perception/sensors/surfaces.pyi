from .observation import Observation

class Surfaces:
    def __init__(self, observation: Observation) -> None: ...
