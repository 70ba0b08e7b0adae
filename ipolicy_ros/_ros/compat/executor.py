"""The executor that costs least in this release of ROS."""

from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor

_SHORTEST_WAIT_NS = 1000  # A timer's period must be above 0.


def executor_for(node: Any) -> Any:
    """It runs one callback at a time.

    The usual one builds its set of all topics and timers anew, in Python, for each message.
    Do not trust this one with rclpy's timers: see `timers.py`.
    """
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:  # Humble, and early Jazzy
        return FairExecutor(node)
    executor = EventsExecutor(context=node.context)
    executor.add_node(node)
    return executor


class FairExecutor(SingleThreadedExecutor):
    """rclpy's usual executor, but every topic gets its turn.

    That one starts its round afresh whenever the timeout changes, so a topic that is never empty
    starves all that come after it. This one always waits without a timeout, and a timer wakes it.
    """

    def __init__(self, node: Any) -> None:
        super().__init__(context=node.context)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._alarm = node.create_timer(1.0, lambda: None, clock=steady)
        self.add_node(node)

    def spin_once(self, timeout_sec: float) -> None:
        self._alarm.timer_period_ns = max(_SHORTEST_WAIT_NS, round(timeout_sec * 1e9))
        self._alarm.reset()
        super().spin_once()
