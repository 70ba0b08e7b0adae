"""What the simulated robot reports of itself, with all its `Faults`."""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from .._model.geometry import STOP, Floats, Pose, compose, drive, invert, wrap
from .._perception.localisation.odometry import Odometry
from .._perception.sensors.cloud import CloudReading
from .._perception.sensors.lidar import LaserReading
from .camera import take_cloud
from .faults import NO_RETURNS
from .simulator import Simulator

_BEAM_STEP = math.tau / 360
_SECTORS = 12  # of a sweep, each taken from one pose
_CAMERA_PERIOD = 0.1  # seconds
_DUST_RANGES = 0.3, 2.0  # metres. Further off, a speck returns too little light.
_SPIKE = 125.0  # rad/s, as a TurtleBot3 reports when its heading crosses pi
# Like AMCL, the localiser corrects itself only after this much motion.
_UPDATE_METRES = 0.25
_UPDATE_RADIANS = 0.2
_ERROR_KEPT = 0.9  # of the localiser's error from one update to the next
_YAW_ERROR = 0.5  # radians for each metre of its error of position
_ROUNDING = 1e-9


@dataclass
class Readings:
    """All that arrives at one moment."""

    odometry: list[Odometry] = field(default_factory=list)
    scan: LaserReading | None = None
    cloud: CloudReading | None = None


class Drivers:
    """Odometry is in the frame `odom`, whose pose in the map is the localiser's `correction`."""

    def __init__(self, simulator: Simulator) -> None:
        self.correction: Pose = (0.0, 0.0, 0.0)
        self._simulator = simulator
        self._faults = simulator.faults
        self._random = np.random.default_rng(int(self._faults.seed))
        self._slip: Pose = (0.0, 0.0, 0.0)  # the true frame's pose in the odometry's
        self._track: deque[tuple[float, Pose]] = deque([(simulator.time, simulator.pose)])
        self._delayed: deque[tuple[float, Odometry]] = deque()
        self._lidar_turn = -1
        self._camera_frame = -1
        self._error = self._random.normal(size=3)
        self._localised_at = simulator.pose
        self._localise()

    def read(self, now: float) -> Readings:
        """Call it after each step of the simulator. `now` is the time for stamps."""
        simulator = self._simulator
        time = simulator.time
        self._delayed.append((time + self._faults.odom_delay, self._odometry(now)))
        self._track.append((time, simulator.pose))
        while len(self._track) > 1 and self._track[1][0] < time - self._faults.lidar_period:
            self._track.popleft()
        moved = compose(invert(self._localised_at), simulator.pose)
        if math.hypot(*moved[:2]) > _UPDATE_METRES or abs(moved[2]) > _UPDATE_RADIANS:
            fresh = math.sqrt(1 - _ERROR_KEPT**2) * self._random.normal(size=3)
            self._error = _ERROR_KEPT * self._error + fresh
            self._localise()

        readings = Readings()
        while self._delayed and self._delayed[0][0] <= time + _ROUNDING:
            readings.odometry.append(self._delayed.popleft()[1])
        if (turn := _count(time, self._faults.lidar_period)) != self._lidar_turn:
            self._lidar_turn = turn
            readings.scan = self._scan(now)
        if self._faults.camera and (frame := _count(time, _CAMERA_PERIOD)) != self._camera_frame:
            self._camera_frame = frame
            readings.cloud = take_cloud(simulator, now)
        return readings

    def note_carried(self) -> None:
        """The robot has been put elsewhere. Its wheels know nothing of that; its localiser does."""
        simulator = self._simulator
        _, before = self._track[-1]
        self._slip = compose(self._slip, compose(before, invert(simulator.pose)))
        self._track = deque([(simulator.time, simulator.pose)])
        self._localise()

    def _localise(self) -> None:
        pose = self._simulator.pose
        errors = self._error * self._faults.localiser_error * np.array([1, 1, _YAW_ERROR])
        x, y, yaw = (pose + errors).tolist()
        self.correction = compose((x, y, yaw), invert(compose(self._slip, pose)))
        self._localised_at = pose

    def _odometry(self, now: float) -> Odometry:
        simulator = self._simulator
        last_time, last_pose = self._track[-1]
        if simulator.is_held:
            believed = drive(last_pose, simulator.velocity, simulator.time - last_time)
            self._slip = compose(self._slip, compose(believed, invert(simulator.pose)))
        v, w = STOP if self._faults.twist == "empty" else simulator.velocity
        if self._faults.twist == "spikes" and abs(simulator.pose[2] - last_pose[2]) > math.pi:
            w = math.copysign(_SPIKE, -w)
        pose = compose(self._slip, simulator.pose)
        return Odometry(now + self._faults.odom_clock, "odom", "base_link", pose, (v, w))

    def _scan(self, now: float) -> LaserReading:
        faults = self._faults
        count = round(min(faults.lidar_span, math.tau) / _BEAM_STEP)
        angles = _BEAM_STEP * (np.arange(count) - count / 2)
        ranges = self._sweep(angles) + self._random.normal(0, faults.lidar_noise, count)
        if faults.lidar_dust:
            specks = self._random.uniform(*_DUST_RANGES, count)
            is_speck = self._random.random(count) < faults.lidar_dust
            ranges = np.where(is_speck, np.minimum(ranges, specks), ranges)
        ranges[abs(angles) > math.pi - faults.lidar_mask / 2 + _ROUNDING] = math.nan
        has_return = (faults.lidar_range_min <= ranges) & (ranges < faults.lidar_range_max)
        has_return &= self._random.random(count) >= faults.lidar_dropouts
        duration = 0.0 if faults.lidar_sweep == "instant" else faults.lidar_period
        return LaserReading(
            now + faults.lidar_clock - (duration if faults.lidar_stamp == "start" else 0.0),
            np.where(has_return, ranges, NO_RETURNS[faults.no_return]),
            float(angles[0]),
            _BEAM_STEP,
            faults.lidar_range_min,
            faults.lidar_range_max,
            duration if faults.lidar_scan_time == "exact" else 0.0,
        )

    def _sweep(self, angles: Floats) -> Floats:
        simulator = self._simulator
        faults = self._faults
        if faults.lidar_sweep == "instant":
            return simulator.ranges(simulator.pose, angles, faults.lidar_range_max)
        order = 1 if faults.lidar_sweep == "forwards" else -1
        parts = []
        for sector in np.array_split(angles, _SECTORS):
            ago = faults.lidar_period * (0.5 - order * sector.mean() / math.tau)
            pose = self._pose_at(simulator.time - ago)
            parts.append(simulator.ranges(pose, sector, faults.lidar_range_max))
        return np.concatenate(parts)

    def _pose_at(self, time: float) -> Pose:
        times = [moment for moment, _ in self._track]
        poses = np.array([pose for _, pose in self._track])
        poses[:, 2] = np.unwrap(poses[:, 2])
        x, y, yaw = (float(np.interp(time, times, part)) for part in poses.T)
        return x, y, wrap(yaw)


def _count(time: float, period: float) -> int:
    return int(time / period + _ROUNDING)
