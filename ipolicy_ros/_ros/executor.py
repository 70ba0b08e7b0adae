"""The executor that costs least in this release of ROS."""

import io
from typing import Any

from rclpy.executors import SingleThreadedExecutor


def executor_for(node: Any) -> Any:
    """It runs one callback at a time.

    The usual one builds its set of all topics and timers anew, in Python, for each message.
    """
    try:
        from rclpy.experimental import EventsExecutor

        executor = EventsExecutor(context=node.context)
    except (ImportError, io.UnsupportedOperation):  # Humble lacks it, and it needs a real stderr.
        executor = SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    return executor
