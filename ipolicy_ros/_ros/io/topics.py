"""The topics between our own nodes, and the qualities of service that match everyone else's."""

from collections.abc import Callable
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Bool

from ..compat.internals import SubscriptionEventCallbacks

POLICY = "policy"
HEARTBEAT = "policy_heartbeat"
REPORTS = "policy_reports"
# Under a fleet's prefix:
RESERVATIONS = "claims"
SIM_BODIES = "sim_bodies"

# Keys in the diagnostics: an input that is missing, and the status of a goal that is held up.
WAITING_FOR = "waiting for"
HELD_BY = "held by"
WARNING = "warning"  # The robot drives, but its user should know.

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
STATUS = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)  # for listeners
LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)  # matches any publisher
FLEET = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)  # one of each robot
SENSOR = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)


def subscribe_to_flag(node: Any, topic: str, callback: Callable[[Any], None]) -> None:
    """Hear a Bool whether it was latched before we started, or is sent in any other way."""
    quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
    for qos in (LATCHED, QoSProfile(depth=1), LATEST):
        node.create_subscription(Bool, topic, callback, qos, event_callbacks=quiet)


def subscribe_to_grid(node: Any, topic: str, callback: Callable[[Any], None]) -> None:
    """Hear a map whether it was latched before we started or its publisher is volatile."""
    last: list[Any] = [None, None]

    def hear(way: str, message: Any) -> None:
        if last[0] not in (None, way) and message == last[1]:
            last[:] = None, None  # A latched map that is sent now comes both ways.
            return
        last[:] = way, message
        callback(message)

    quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
    node.create_subscription(
        OccupancyGrid,
        topic,
        lambda message: hear("latched", message),
        LATCHED,
        event_callbacks=quiet,
    )
    node.create_subscription(OccupancyGrid, topic, lambda message: hear("volatile", message), 1)
