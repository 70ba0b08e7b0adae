from ..._maps.walls import Walls
from ..._model.geometry import Pose
from ..sensors.observation import Observation
from .clusters import Cluster

def clusters_of(
    observation: Observation, walls: Walls | None, correction: Pose
) -> list[Cluster]: ...
