"""A differential drive or a car on a map, among things that the map lacks."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._errors import ParameterError
from .._maps.grid import OccupancyMap
from .._maps.walls import Walls
from .._model.geometry import STOP, Floats, Pose, Velocity, drive, transform
from .._model.motion_model import motion_model_of
from .._model.robot import Robot, circumradius_of, inradius_of, outline_of
from .._perception.sensors.observation import directions
from .faults import Faults
from .terrain import Terrain
from .things import Thing

DEMO_MAP = Path(__file__).parent / "data" / "demo.yaml"
DEMO_START: Pose = (1.2, 1.2, 0.0)
DEMO_GOAL: Pose = (10.8, 6.6, math.pi / 2)
DEMO_PEOPLE = (  # as the parameter `obstacles`. Each paces across the way to that goal.
    "[{x: 4.5, y: 1.2, radius: 0.2, vy: 0.7, turns_after: 6},"
    " {x: 7.7, y: 3.6, radius: 0.2, vy: 0.6, turns_after: 5}]"
)
# For a car: a street with a gap between two parked ones.
STREET_MAP = DEMO_MAP.with_name("street.yaml")
STREET_START: Pose = (1.0, 1.6, 0.0)
STREET_GOAL: Pose = (4.85, 0.4, 0.0)

LIDAR_HEIGHT = 0.2  # metres
_COMMAND_TIMEOUT = 0.2  # seconds without a command, after which the base brakes
_LONGEST_STEP = 0.025  # seconds
_OUTLINE_SPACING = 0.015  # metres between the points at which the body feels contact
_WHEELS_AT = 0.75  # of the body's half width, unless wheel_separation says
_RESTING = 1e-4  # m/s or rad/s, below which friction ends a lagging base's approach to rest
_LEG_RADIUS = 0.015  # metres, of a shelf that the robot carries
_ROUNDING = 1e-9
_NO_FAULTS = Faults()


class Simulator:
    """Commands act after `latency` seconds, within the robot's limits. Obstacles stop the body.

    `velocity` is that of the wheels, which may slip while the robot `is_held`.
    """

    def __init__(
        self,
        grid: OccupancyMap,
        robot: Robot,
        pose: Pose,
        latency: float = 0.1,
        things: Iterable[Thing] = (),
        faults: Faults = _NO_FAULTS,
    ) -> None:
        self.pose = pose
        self.velocity = STOP
        self.time = 0.0
        self.things = list(things)
        self.other_robots: list[Thing] = []  # Their own simulators move them.
        self.faults = faults
        self.walls = Walls.of(grid)
        self.terrain = Terrain(faults.slope_start, faults.slope_length, faults.slope_rise)
        self.contacts = 0  # the steps in which the robot drove into something
        self.is_held = False  # whether it did so in the latest step
        # Whatever least speed a planner keeps to, a base can also go slower, and backwards.
        reverse = robot.min_vel_x if robot.min_vel_x < 0 else -robot.max_vel_x
        self._model = motion_model_of(replace(robot, min_vel_x=reverse))
        self._limits = self._model.limits
        self._curvature = 0.0  # that a car's wheels give, in 1/m
        self._half_track = self._limits.half_track or _WHEELS_AT * inradius_of(robot)
        self._radius = circumradius_of(robot)
        self._latency = latency
        self._commands: deque[tuple[float, Velocity]] = deque([(-math.inf, STOP)])
        self._random = np.random.default_rng(int(faults.seed))
        corners = outline_of(robot)
        self._load = _legs_within(corners) if faults.lidar_sees_load else []
        sides = zip(corners, np.roll(corners, -1, axis=0), strict=True)
        self._outline = np.vstack(
            [np.linspace(a, b, 2 + int(math.dist(a, b) / _OUTLINE_SPACING)) for a, b in sides]
        )

    @property
    def present_things(self) -> list[Thing]:
        present = (thing for thing in self.things if thing.appears <= self.time < thing.vanishes)
        return [*present, *self.other_robots]

    @property
    def body(self) -> Thing:
        """This robot in another's simulator: the disc that holds it."""
        return Thing(self.pose[0], self.pose[1], radius=self._radius)

    def send(self, command: Velocity) -> None:
        if all(map(math.isfinite, command)):
            self._commands.append((self.time + self._latency, command))

    def place(self, pose: Pose) -> None:
        """Put it down there, at rest. Raises ParameterError if it would touch something."""
        if self._touches(transform(pose, self._outline)):
            raise ParameterError(
                f"The robot stays where it is, since it would touch something at ({pose[0]:.2f}, "
                f"{pose[1]:.2f}). Choose a free place."
            )
        self.pose = pose
        self.velocity = STOP

    def step(self, seconds: float) -> None:
        steps = max(1, math.ceil(seconds / _LONGEST_STEP - _ROUNDING))
        for _ in range(steps):
            self._step(seconds / steps)

    def ranges(self, pose: Pose, angles: Floats, farthest: float) -> Floats:
        """What exact beams of the lidar at `pose` meet; infinity or NaN for no return."""
        tilt = self.faults.lidar_tilt
        rays = np.cos(angles)[:, None] * (math.cos(tilt), 0, -math.sin(tilt))
        rays[:, 1] = np.sin(angles)
        bearings = np.arctan2(rays[:, 1], rays[:, 0]) if tilt else angles
        level = np.sqrt(1 - rays[:, 2] ** 2)
        ranges = self.walls.ranges(pose, bearings, farthest) / level
        if tilt or self.terrain.rise:
            ranges = np.minimum(ranges, self.terrain.ranges(pose, LIDAR_HEIGHT, rays))
        for leg in self._load:
            ranges = np.minimum(ranges, leg.ranges(np.zeros(2), directions(bearings)) / level)
        beams = directions(pose[2] + bearings)
        for thing in self.present_things:
            echoes = thing.echoes(np.array(pose[:2]), beams, self._random) / level
            heights = LIDAR_HEIGHT + np.nan_to_num(echoes, posinf=0.0) * rays[:, 2]
            meets = (thing.bottom <= heights) & (heights <= thing.top)
            ranges = np.where(meets, np.minimum(ranges, echoes), ranges)
        return ranges

    def _step(self, seconds: float) -> None:
        share = -math.expm1(-seconds / self.faults.lag) if self.faults.lag else 1.0
        wanted = self._wanted()
        most = self._limits.acceleration * seconds, self._limits.turn_acceleration * seconds
        dv, dw = (
            _change(target, now, share, step)
            for target, now, step in zip(wanted, self.velocity, most, strict=True)
        )
        v, w = self.velocity
        if self._model.steers:
            self._steer(wanted, seconds)
            dw = (v + dv) * self._curvature - w
        mean = v + dv / 2, w + dw / 2
        pose = drive(self.pose, mean, seconds)
        outline = transform(pose, self._outline)
        falls = self.terrain.is_too_steep(self.pose[0], pose[0])
        self.is_held = any(mean) and (falls or self._touches(outline))
        self.contacts += self.is_held
        if not self.is_held:
            self.pose = pose
        self.velocity = STOP if self.is_held and not self.faults.wheels_slip else (v + dv, w + dw)
        for thing in self.present_things:
            thing.move(seconds, outline)
        self.time += seconds

    def _steer(self, wanted: Velocity, seconds: float) -> None:
        v, w = wanted
        if not v and not self.faults.wheels_straighten:
            return
        sweeps = seconds / self.faults.steering_time if self.faults.steering_time else 1.0
        most = 2 * self._limits.curvature * sweeps
        self._curvature += _change(w / v if v else 0.0, self._curvature, 1.0, most)

    def _wanted(self) -> Velocity:
        """The velocity that the motors aim for."""
        while len(self._commands) > 1 and self._commands[1][0] <= self.time + _ROUNDING:
            self._commands.popleft()
        since, (v, w) = self._commands[0]
        is_too_small = abs(v) + self._half_track * abs(w) < self.faults.deadband
        if is_too_small or self.time - since >= _COMMAND_TIMEOUT:
            return STOP
        return self._model.admitted((v, w))

    def _touches(self, outline: Floats) -> bool:
        if self.walls.layout.read(self.walls.occupied, outline, False).any():
            return True
        return any(thing.distances(outline).min() <= 0 for thing in self.present_things)


def _legs_within(corners: Floats) -> list[Thing]:
    """Four legs of a load, in the robot's frame, within its corners or on a disc's diagonals."""
    chosen = corners[len(corners) // 8 :: max(1, len(corners) // 4)]
    inwards = 1 - math.sqrt(2) * _LEG_RADIUS / np.hypot(*chosen.T)
    return [Thing(x, y, radius=_LEG_RADIUS) for x, y in (chosen * inwards[:, None]).tolist()]


def _change(target: float, now: float, share: float, most: float) -> float:
    """Of one part of the velocity, in one step."""
    error = target - now
    return max(-most, min(error if abs(error) < _RESTING else share * error, most))
