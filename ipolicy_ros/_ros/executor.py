"""The executor that costs least in this release of ROS."""

from typing import Any

from rclpy.executors import SingleThreadedExecutor


def executor_for(node: Any) -> Any:
    """It runs one callback at a time.

    The usual one builds its set of all topics and timers anew, in Python, for each message.
    Do not trust this one with rclpy's timers: see `timers.py`.
    """
    try:
        from rclpy.experimental import EventsExecutor

        executor = EventsExecutor(context=node.context)
    except ImportError:  # Humble, and early Jazzy
        executor = SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    return executor
