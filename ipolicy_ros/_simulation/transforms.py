"""The simulated robot's transforms, as a node would have heard them. None ever goes stale."""

import math

from .._model.geometry import Pose
from .._perception.localisation.frames import Transform
from . import camera
from .faults import Faults
from .simulator import LIDAR_HEIGHT

BODY_FRAME = "base_link"
CAMERA_FRAME = "camera"
_ODOMETRY_FRAME = "odom"


def lidar_mount(faults: Faults) -> Transform | None:
    """None for a level lidar, whose scans are in the robot's own frame."""
    if not faults.lidar_tilt:
        return None
    pitch = 0.0, math.sin(faults.lidar_tilt / 2), 0.0, math.cos(faults.lidar_tilt / 2)
    return Transform(0, 0, BODY_FRAME, "lidar", (0.0, 0.0, LIDAR_HEIGHT), pitch)


class SimulatedTransforms:
    """A `TransformBuffer`. The odometry's own messages give the robot's pose in its frame."""

    def __init__(self, global_frame: str, faults: Faults) -> None:
        self._global_frame = global_frame
        position = camera.EXTRINSICS.position.tolist()
        self._links = {
            CAMERA_FRAME: Transform(0, 0, BODY_FRAME, CAMERA_FRAME, position, (0.0, 0.0, 0.0, 1.0))
        }
        self.lidar_frame = BODY_FRAME
        if mount := lidar_mount(faults):
            self.lidar_frame = mount.child
            self._links[mount.child] = mount

    def localise(self, correction: Pose) -> None:
        """That is the pose of the odometry's frame in the map's."""
        x, y, yaw = correction
        turn = 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)
        link = Transform(0, 0, self._global_frame, _ODOMETRY_FRAME, (x, y, 0.0), turn)
        self._links[_ODOMETRY_FRAME] = link

    def latest(self, frame: str, parent: str) -> Transform | None:
        link = self._links.get(frame)
        return link if link is not None and link.parent == parent else None

    def at(self, frame: str, parent: str, seconds: float) -> Transform | None:
        return self.latest(frame, parent)

    def moves_in(self, frame: str, parent: str) -> bool:
        return False

    def catch_up(self) -> None:
        """None waits."""

    def forget(self) -> None:
        """The next `localise` replaces the only one that moves."""
