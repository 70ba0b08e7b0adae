"""The bearings on which a lidar never shows anything, or always the same thing."""

import math
from typing import NamedTuple

import numpy as np

from .._model.geometry import Pose, wrap
from .._perception.sensors.observation import Flags
from .._perception.sensors.scan import Scan

_BEARINGS = 360
_SELDOM = 0.01  # of the scans. Dust and reflections give a blind bearing so many returns.
_NARROWEST = 4  # degrees. A coarse lidar has fewer between two beams.
_NEAR = 1.0  # metres from the sensor, within which a thing may be riding on the robot
_STEADY = 0.03  # metres: the standard deviation of its range
_NEARLY_ALWAYS = 0.8  # of the scans, in which it shows
_TURNED = math.pi / 2  # radians, after which the robot has faced other surroundings


class Sector(NamedTuple):
    """In degrees from the robot's heading, to the left."""

    first: int
    last: int


class Coverage:
    """For one lidar."""

    def __init__(self) -> None:
        self._scans = 0
        self._returns = np.zeros(_BEARINGS)  # the scans with one, for each bearing
        self._near_sums = np.zeros((3, _BEARINGS))  # of the near ranges to the powers 0, 1 and 2
        self._yaw: float | None = None
        self._turns = [0.0, 0.0, 0.0]  # the least, the present and the most, in radians

    @property
    def has_turned(self) -> bool:
        """If not, a silent bearing may just face open space."""
        return self._turns[2] - self._turns[0] > _TURNED

    def see(self, scan: Scan, pose: Pose | None) -> None:
        """The scan is in the frame of the robot, which is at `pose`."""
        angles = scan.pose[2] + scan.angles[scan.is_hit]
        ranges = np.full(_BEARINGS, math.inf)
        np.minimum.at(
            ranges, np.degrees(angles).round().astype(int) % _BEARINGS, scan.free[scan.is_hit]
        )
        self._scans += 1
        self._returns += ranges < math.inf
        is_near = ranges < _NEAR
        self._near_sums[:, is_near] += ranges[is_near] ** np.arange(3)[:, None]
        if pose is not None:
            least, present, most = self._turns
            present += 0.0 if self._yaw is None else wrap(pose[2] - self._yaw)
            self._turns = [min(least, present), present, max(most, present)]
            self._yaw = pose[2]

    def blind_sectors(self) -> list[Sector]:
        return _runs(self._returns <= _SELDOM * self._scans, _NARROWEST) if self._scans else []

    def riding_sectors(self) -> list[Sector]:
        """Where something outside the footprint has kept its place while the robot turned."""
        counts = self._near_sums[0]
        _, mean, mean_square = self._near_sums / counts.clip(min=1)
        is_riding = (mean_square - mean**2 < _STEADY**2) & (counts > _NEARLY_ALWAYS * self._scans)
        return _runs(is_riding, 1) if self.has_turned else []


def _runs(flags: Flags, narrowest: int) -> list[Sector]:
    if flags.all():
        return [Sector(-180, 180)]
    shift = int(flags.argmin())  # No run crosses that bearing.
    edges = np.flatnonzero(np.diff(np.roll(flags, -shift), append=False)) + shift + 1
    return [
        Sector(_signed(first), _signed(end - 1))
        for first, end in edges.reshape(-1, 2).tolist()
        if end - first >= narrowest
    ]


def _signed(degrees: int) -> int:
    return (degrees + 180) % 360 - 180
