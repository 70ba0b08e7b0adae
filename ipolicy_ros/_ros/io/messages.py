"""The library's types as ROS messages, and the goals that come as such."""

import array
import math
import warnings
from operator import attrgetter
from typing import Any

import numpy as np
from geometry_msgs.msg import Pose as PoseMessage
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import OccupancyGrid, Path
from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.time import Time
from std_msgs.msg import Header, UInt8MultiArray

from ..._errors import IPolicyWarning, ParameterError
from ..._maps.grid import OccupancyMap
from ..._model.checks import as_pose
from ..._model.geometry import Floats, Pose, Velocity
from ..._navigation.sensing.readings import frame_of, pose_of
from ..._planning.path.given_path import check_length
from .wire import RawPath

_POSE_NUMBERS = attrgetter(
    *(f"pose.position.{axis}" for axis in "xyz"), *(f"pose.orientation.{axis}" for axis in "xyzw")
)


def header(node: Any, frame: str) -> Any:
    return Header(stamp=node.get_clock().now().to_msg(), frame_id=frame)


def header_at(seconds: float, frame: str) -> Any:
    return Header(stamp=Time(nanoseconds=max(0, round(seconds * 1e9))).to_msg(), frame_id=frame)


def goal_pose_of(pose: Any) -> Pose:
    """Raises ParameterError unless it is finite."""
    q = pose.orientation
    if not all(map(math.isfinite, (q.x, q.y, q.z, q.w))):
        raise ParameterError("The goal's orientation is not finite. Give a unit quaternion.")
    if not any((q.x, q.y, q.z, q.w)):
        text = "The goal's quaternion is all zeros, and is taken as heading 0. Set its w to 1."
        warnings.warn(text, IPolicyWarning, stacklevel=2)
    return as_pose("The goal's", pose_of(pose))


def raw_path_of(path: Any) -> RawPath:
    """Of a Path that has come as objects. Raises ParameterError."""
    check_length(len(path.poses))
    numbers = np.array([_POSE_NUMBERS(stamped) for stamped in path.poses])
    return RawPath(frame_of(path), set(map(frame_of, path.poses)), numbers)


def pose_message(pose: Any) -> Any:
    message = PoseMessage()
    message.position.x, message.position.y = float(pose[0]), float(pose[1])
    message.orientation.z = math.sin(pose[2] / 2)
    message.orientation.w = math.cos(pose[2] / 2)
    return message


def path_message(head: Any, poses: Floats) -> Any:
    return Path(header=head, poses=[PoseStamped(header=head, pose=pose_message(p)) for p in poses])


def grid_message(head: Any, grid: OccupancyMap) -> Any:
    message = OccupancyGrid(header=head, data=array.array("b", grid.cells.tobytes()))
    message.info.height, message.info.width = grid.cells.shape
    message.info.resolution = grid.resolution
    message.info.origin = pose_message(grid.origin)
    return message


def odometry_message(head: Any, pose: Pose, velocity: Velocity) -> Any:
    message = OdometryMessage(header=head, child_frame_id="base_link")
    message.pose.pose = pose_message(pose)
    message.twist.twist = twist_message(velocity)
    return message


def twist_message(velocity: Velocity, head: Any = None) -> Any:
    """A Twist, or with a header a TwistStamped."""
    twist = Twist()
    twist.linear.x, twist.angular.z = map(float, velocity)
    return twist if head is None else TwistStamped(header=head, twist=twist)


def bytes_message(data: bytes) -> Any:
    return UInt8MultiArray(data=array.array("B", data))
