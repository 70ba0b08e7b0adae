"""Where a track has been. Someone who has turned back may well walk that beat again."""

import cmath
from collections import deque
from itertools import pairwise

_STEP = 0.2  # metres between its places, which is more than a track's noise
_MEMORY = 3.0  # seconds. A longer beat leaves the robot time to cross it.
_BACK = 2.5  # radians between two steps, from which one undoes the other
_OVERSHOOT = 0.6  # metres beyond a beat, from which someone has left it


class Trail:
    """Places are x + iy. Times are in seconds."""

    def __init__(self, place: complex, time: float) -> None:
        self._places = deque([(time, place)])  # since the last turn
        self.beat: tuple[complex, float] | None = None  # the centre and the radius of a circle

    @property
    def stepped_at(self) -> float:
        return self._places[-1][0]

    def note(self, place: complex, time: float) -> None:
        step = place - self._places[-1][1]
        if abs(step) <= _STEP:
            return
        while len(self._places) > 1 and time - self._places[0][0] > _MEMORY:
            self._places.popleft()
        places = [one for _, one in self._places]
        if any(abs(cmath.phase((end - start) / step)) > _BACK for start, end in pairwise(places)):
            turn = max(places, key=lambda one: abs(one - places[0]))
            self.beat = (places[0] + turn) / 2, abs(places[0] - turn) / 2
            self._places = deque([(time, turn)] if turn != place else [])
        elif self.beat is not None and abs(place - self.beat[0]) > self.beat[1] + _OVERSHOOT:
            self.beat = None
        self._places.append((time, place))
