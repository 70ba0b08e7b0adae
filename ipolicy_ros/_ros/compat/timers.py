"""The nodes' timers, which the loop that spins a node looks after.

On a busy computer the events executor of Jazzy's rclpy 7.1.6 loses rclpy's own: such a timer never
fires again. Ours join the executor's queue as tasks, so they take their turn with the messages.
"""

import math
from collections.abc import Callable
from typing import Any

_ROUNDING = 1e-6  # seconds


class _Timer:
    def __init__(self, period: float, callback: Callable[[], None], now: float) -> None:
        self.due = now + period
        self._period = period
        self._callback = callback
        self._is_queued = False

    def queue_if_due(self, executor: Any, now: float) -> None:
        left = self.due - now
        if left > self._period + _ROUNDING:  # The clock has jumped back.
            self.due = now + self._period
        if left > _ROUNDING:
            return
        self.due += self._period * (1 + max(0.0, _ROUNDING - left) // self._period)
        if not self._is_queued:
            self._is_queued = True
            executor.create_task(self._fire)

    def _fire(self) -> None:
        self._is_queued = False
        self._callback()


class Timers:
    """Those of one clock, in seconds. Periods that were missed are skipped."""

    def __init__(self) -> None:
        self._timers: list[_Timer] = []
        self._next_due = math.inf
        self._asked_at = -math.inf

    def __bool__(self) -> bool:
        return bool(self._timers)

    def add(self, period: float, callback: Callable[[], None], now: float) -> None:
        self._timers.append(_Timer(period, callback, now))
        self._next_due = min(self._next_due, now + period)

    def queue_due(self, executor: Any, now: float) -> float:
        """Return the seconds until the next is due. It is called for each message, so is quick."""
        if not self._asked_at <= now < self._next_due - _ROUNDING:
            for timer in self._timers:
                timer.queue_if_due(executor, now)
            self._next_due = min((timer.due for timer in self._timers), default=math.inf)
        self._asked_at = now
        return self._next_due - now
