from ..._model.geometry import Floats

def follow(
    velocities: Floats,
    lags: Floats,
    dead_times: Floats,
    commands: Floats,
    seconds: float,
    most_change: Floats,
) -> None: ...
def compare(
    velocities: Floats, measured: Floats, tops: Floats, pull: float, squares: Floats
) -> float: ...
