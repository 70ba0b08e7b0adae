"""Goals in turn, as for Nav2's follow_waypoints."""

from ..._model.geometry import Pose
from ..protocol.status import Failure, State, Status
from .task import Instructions, Task

# These are a stop's own fault. After any other, the robot must not set off by itself.
_MISSES = {
    Failure.GOAL_OFF_MAP,
    Failure.GOAL_OCCUPIED,
    Failure.GOAL_UNKNOWN,
    Failure.NO_WAY,
    Failure.PATIENCE_EXCEEDED,
}


class WaypointFollower:
    """From the stop `first` to the last, and then `loops` more times from the beginning.

    It goes on past a stop that it misses, unless it `stops_on_failure`.
    """

    def __init__(
        self,
        stops: list[Pose],
        dwell: float,
        first: int = 0,
        loops: int = 0,
        stops_on_failure: bool = False,
    ) -> None:
        self.index = first
        self.missed: list[tuple[int, Status]] = []
        self.is_complete = False  # Every stop has had its turn.
        self._stops = stops
        self._dwell = dwell
        self._loops_left = loops
        self._stops_on_failure = stops_on_failure
        self._misses_in_a_row = 0

    @property
    def task(self) -> Task:
        return Task([self._stops[self.index]], instructions=Instructions(dwell=self._dwell))

    @property
    def has_next(self) -> bool:
        return self.index + 1 < len(self._stops) or self._loops_left > 0

    def goes_on_after(self, ending: Status) -> bool:
        """Of the present stop's goal. If so, `task` is the next one's."""
        if ending.failure in _MISSES:
            self.missed.append((self.index, ending))
            self._misses_in_a_row += 1
        if ending.state is State.ARRIVED:
            self._misses_in_a_row = 0
        elif self._stops_on_failure or ending.failure not in _MISSES:
            return False
        if self.index + 1 < len(self._stops):
            self.index += 1
        elif self._loops_left and self._misses_in_a_row < len(self._stops):
            self._loops_left -= 1
            self.index = 0
        else:
            self.is_complete = True
        return not self.is_complete
