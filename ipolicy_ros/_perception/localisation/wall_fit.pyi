from ..._model.geometry import Floats

def trace_walls(ranges: Floats, rays: Floats, faces: Floats) -> int: ...
def add_up_misses(
    hits: Floats,
    faces: Floats,
    pose: Floats,
    reach: float,
    lever: float,
    information: Floats,
    gradient: Floats,
) -> int: ...
