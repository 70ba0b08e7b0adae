from ..._model.geometry import Floats

def read_poses(
    data: bytes, first: int, count: int, is_swapped: bool
) -> tuple[Floats, list[int]]: ...
