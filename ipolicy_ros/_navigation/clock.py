"""The clock that events are stamped by, which a simulator or a replay may set back."""

import math

_JUMP = 0.5  # seconds backwards that count as a reset


class ClockWatch:
    def __init__(self) -> None:
        self._last = -math.inf

    def was_reset(self, now: float) -> bool:
        """Call it for each event."""
        last = self._last
        self._last = now
        return now < last - _JUMP
