"""The nodes' timers, which the loop that spins a node looks after.

On a busy computer the events executor of Jazzy's rclpy 7.1.6 loses rclpy's own: such a timer never
fires again. Ours join the executor's queue as tasks, so they take their turn with the messages.
"""

import math
from collections.abc import Callable
from typing import Any

_ROUNDING = 1e-6  # seconds


class Timer:
    """`clock` gives seconds. Periods that were missed are skipped."""

    def __init__(
        self, period: float, callback: Callable[[], None], clock: Callable[[], float]
    ) -> None:
        self._callback = callback
        self._clock = clock
        self._is_queued = False
        self.restart(period)

    def restart(self, period: float) -> None:
        """The next call comes a whole `period` from now."""
        self._period = period
        self._due = self._clock() + period

    def queue_if_due(self, executor: Any) -> float:
        """Return the seconds for which it need not be asked again."""
        if self._is_queued:
            return math.inf
        left = self._due - self._clock()
        if left > self._period + _ROUNDING:  # The clock has jumped back.
            self.restart(self._period)
            return self._period
        if left > _ROUNDING:
            return left
        self._due += self._period * (1 + max(0.0, _ROUNDING - left) // self._period)
        self._is_queued = True
        executor.create_task(self._fire)
        return math.inf

    def _fire(self) -> None:
        self._is_queued = False
        self._callback()
