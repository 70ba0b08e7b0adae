"""ipolicy_turtlesim: turtlesim's pose as odometry in the map's frame."""

from typing import Any

from nav_msgs.msg import Odometry

from ..io.frames import Broadcaster
from ..io.messages import header, odometry_message
from ..io.topics import LATEST
from .base import BaseNode, run

try:
    from turtlesim_msgs.msg import Pose
except ImportError:  # before Kilted
    from turtlesim.msg import Pose


class TurtlesimNode(BaseNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("turtlesim", **options)
        self._odometry = self.create_publisher(Odometry, "odom", 10)
        self._broadcaster = Broadcaster(self)
        self.create_subscription(Pose, "turtle1/pose", self._hear, LATEST)

    def _hear(self, turtle: Any) -> None:
        head = header(self, self.settings.global_frame)
        pose = (turtle.x, turtle.y, turtle.theta)
        # turtlesim reports the speed without its sign, so the turtle must not reverse.
        velocity = turtle.linear_velocity, turtle.angular_velocity
        self._odometry.publish(odometry_message(head, pose, velocity))
        self._broadcaster.send(head, "base_link", pose)


def main() -> None:
    run(TurtlesimNode)
