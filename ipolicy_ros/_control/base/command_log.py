"""The commands that were sent, each of which holds until the next."""

from collections import deque

from ..._model.geometry import STOP, Velocity

_LONGEST = 6.0  # seconds that are kept: the longest latency, and the longest delay of odometry
_ROUNDING = 1e-9


class CommandLog:
    """Before the first command, and long before the latest, the base was told to stand."""

    def __init__(self) -> None:
        self._entries: deque[tuple[float, Velocity]] = deque()

    @property
    def latest(self) -> Velocity:
        return self._entries[-1][1] if self._entries else STOP

    def accelerations(self, period: float) -> tuple[float, float]:
        """From the last command but one to the latest, in m/s^2 and rad/s^2."""
        before = self._entries[-2][1] if len(self._entries) > 1 else STOP
        v, w = self.latest
        return (v - before[0]) / period, (w - before[1]) / period

    def add(self, now: float, command: Velocity) -> None:
        if self._entries and now < self._entries[-1][0]:
            self._entries.clear()  # The clock has jumped back.
        self._entries.append((now, command))
        while now - self._entries[0][0] > _LONGEST:
            self._entries.popleft()

    def at(self, time: float) -> Velocity:
        """The one that held just before that time."""
        held = (
            command for sent_at, command in reversed(self._entries) if sent_at < time - _ROUNDING
        )
        return next(held, STOP)

    def between(self, first: float, last: float) -> list[tuple[float, float, float]]:
        """Rows (v, w, seconds) that cover that time, oldest first."""
        rows = []
        for sent_at, command in reversed(self._entries):
            if last - first <= _ROUNDING:
                break
            begins = max(sent_at, first)
            if last - begins > _ROUNDING:
                rows.append((*command, last - begins))
                last = begins
        if last - first > _ROUNDING:
            rows.append((*STOP, last - first))
        return rows[::-1]
