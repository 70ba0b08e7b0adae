"""The simulators of one fleet tell each other where their robots really are."""

import math
from typing import Any

from geometry_msgs.msg import Point, PointStamped

from ..._navigation.sensing.readings import seconds_of
from ..._simulation.things import Thing
from ..nodes.base import BaseNode
from .messages import header
from .topics import FLEET

_GONE = 1.0  # seconds of silence, after which a robot leaves the floor


class SharedFloor:
    """A message holds a disc as (x, y, radius), with its robot's namespace in place of a frame."""

    def __init__(self, node: BaseNode, topic: str) -> None:
        self._node = node
        self._bodies: dict[str, Any] = {}
        self._publisher = node.create_publisher(PointStamped, topic, FLEET)
        node.create_subscription(PointStamped, topic, self._hear, FLEET)

    def exchange(self, own: Thing) -> list[Thing]:
        """Tell of our robot, and return the others."""
        head = header(self._node, self._node.get_namespace())
        disc = Point(x=float(own.x), y=float(own.y), z=float(own.radius))
        self._publisher.publish(PointStamped(header=head, point=disc))
        now = self._node.now()
        self._bodies = {
            name: one
            for name, one in self._bodies.items()
            if abs(now - seconds_of(one.header.stamp)) < _GONE
        }
        return [Thing(one.point.x, one.point.y, one.point.z) for one in self._bodies.values()]

    def _hear(self, message: Any) -> None:
        disc = message.point
        is_valid = math.isfinite(disc.x + disc.y + disc.z) and disc.z > 0
        if is_valid and message.header.frame_id != self._node.get_namespace():
            self._bodies[message.header.frame_id] = message
