"""How an input's stamps stand to our clock."""

import statistics
from collections import deque

from ..errors import InputError

MOST_DELAY = 0.6  # seconds from a stamp to its arrival. Beyond it, reckoning is guesswork.
MOST_AHEAD = 1.0  # seconds by which a stamp may lie in our future
_YEAR = 3e7  # seconds. A simulated clock starts at zero, and a real one decades later.
_MESSAGES = 15  # over which the usual age is taken, so that one late message does not move it


class StampWatch:
    """A stamp from the future shows a clock that is ahead. One from the past is taken as true."""

    def __init__(self, topic: str) -> None:
        self._topic = topic
        self._ages: deque[float] = deque(maxlen=_MESSAGES)
        self.usual_age = 0.0  # seconds from a stamp to its arrival; negative if it is ahead

    @property
    def ahead(self) -> float:
        """Seconds by which the input's clock is surely ahead of ours."""
        return max(0.0, -self.usual_age)

    def note(self, stamp: float, now: float) -> None:
        """A stamp of 0 is none. Raises InputError if it is too far from `now`."""
        age = now - stamp if stamp else 0.0
        self._ages.append(age)
        self.usual_age = statistics.median(self._ages)
        if -MOST_AHEAD <= age <= MOST_DELAY:
            return
        topic = self._topic
        if stamp < _YEAR < now:
            raise InputError(f"{topic} is stamped with simulated time. Set use_sim_time to true.")
        if now < _YEAR < stamp or now == 0:
            raise InputError(
                f"{topic} does not follow our simulated clock. Publish /clock, or set use_sim_time "
                "to false."
            )
        how = f"{MOST_DELAY:g} s behind" if age > 0 else f"{MOST_AHEAD:g} s ahead of"
        raise InputError(
            f"{topic} is stamped over {how} our clock. "
            "Synchronise the computers' clocks, and check the network's load."
        )
