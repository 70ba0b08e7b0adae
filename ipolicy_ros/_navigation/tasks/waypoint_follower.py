"""Goals in turn, as for Nav2's follow_waypoints."""

from ..._model.geometry import Pose
from ..protocol.messages import Failure, State, Status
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
        self.status = Status(State.DRIVING)
        self._stops = stops
        self._dwell = dwell
        self._loops_left = loops
        self._stops_on_failure = stops_on_failure
        self._misses_in_a_row = 0

    @property
    def task(self) -> Task:
        return Task([self._stops[self.index]], instructions=Instructions(dwell=self._dwell))

    def note_ending(self, ending: Status) -> None:
        """Of the present stop's goal. The round goes on while its `status` is live."""
        if ending.failure in _MISSES:
            self.missed.append((self.index, ending))
            self._misses_in_a_row += 1
        if ending.state is State.ARRIVED:
            self._misses_in_a_row = 0
        elif self._stops_on_failure or ending.failure not in _MISSES:
            self.status = ending
            return
        if self.index + 1 < len(self._stops):
            self.index += 1
        elif self._loops_left and self._misses_in_a_row < len(self._stops):
            self._loops_left -= 1
            self.index = 0
        else:
            self.status = Status(State.ARRIVED)
