"""Between ROS messages and the library's types."""

import array
import math
import warnings
from typing import Any

import numpy as np
from geometry_msgs.msg import Pose as PoseMessage
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import OccupancyGrid, Path
from nav_msgs.msg import Odometry as OdometryMessage
from numpy.typing import NDArray
from rclpy.time import Time
from std_msgs.msg import Header, UInt8MultiArray

from ..._errors import IPolicyWarning, MapError, ParameterError
from ..._maps.grid import OccupancyMap
from ..._model.checks import as_pose
from ..._model.geometry import Floats, Pose, Velocity, yaw_of
from ..._model.layout import check_size


def seconds_of(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)


def header(node: Any, frame: str) -> Any:
    return Header(stamp=node.get_clock().now().to_msg(), frame_id=frame)


def header_at(seconds: float, frame: str) -> Any:
    return Header(stamp=Time(nanoseconds=max(0, round(seconds * 1e9))).to_msg(), frame_id=frame)


def frame_of(message: Any) -> str:
    """Without ROS 1's leading slash."""
    return str(message.header.frame_id).lstrip("/")


def pose_of(pose: Any) -> Pose:
    q = pose.orientation
    return pose.position.x, pose.position.y, yaw_of(q.x, q.y, q.z, q.w)


def goal_pose_of(pose: Any) -> Pose:
    """Raises ParameterError unless it is finite."""
    q = pose.orientation
    if not all(map(math.isfinite, (q.x, q.y, q.z, q.w))):
        raise ParameterError("The goal's orientation is not finite. Give a unit quaternion.")
    if not any((q.x, q.y, q.z, q.w)):
        text = "The goal's quaternion is all zeros, and is taken as heading 0. Set its w to 1."
        warnings.warn(text, IPolicyWarning, stacklevel=2)
    return as_pose("The goal's", pose_of(pose))


def pose_message(pose: Any) -> Any:
    message = PoseMessage()
    message.position.x, message.position.y = float(pose[0]), float(pose[1])
    message.orientation.z = math.sin(pose[2] / 2)
    message.orientation.w = math.cos(pose[2] / 2)
    return message


def path_message(head: Any, poses: Floats) -> Any:
    return Path(header=head, poses=[PoseStamped(header=head, pose=pose_message(p)) for p in poses])


def cells_of(data: Any, rows: int, columns: int, name: str) -> NDArray[np.int8]:
    check_size(rows, columns, name)
    if len(data) != rows * columns:
        raise MapError(
            f"{name} is {columns} by {rows} cells, but has {len(data)} values. Fix its publisher."
        )
    return np.asarray(data, np.int8).reshape(rows, columns)


def grid_of(message: Any, name: str = "The map") -> OccupancyMap:
    info = message.info
    cells = cells_of(message.data, info.height, info.width, name)
    # The message rounds the resolution to single precision.
    return OccupancyMap(cells, float(f"{info.resolution:.7g}"), pose_of(info.origin))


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


def velocity_of(message: Any) -> Velocity:
    twist = getattr(message, "twist", message)
    return twist.linear.x, twist.angular.z


def bytes_message(data: bytes) -> Any:
    return UInt8MultiArray(data=array.array("B", data))
