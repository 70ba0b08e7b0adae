from ..._model.geometry import Floats

WALL_TOLERANCE: float

def trace_walls(ranges: Floats, rays: Floats, faces: Floats) -> int: ...
def pair_with_faces(
    hits: Floats,
    faces: Floats,
    pose: Floats,
    reach: float,
    lever: float,
    paired: Floats,
    slopes: Floats,
    misses: Floats,
    weights: Floats,
) -> int: ...
