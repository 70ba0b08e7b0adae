"""A differential-drive base with a lidar, on a map."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._world.geometry import STOP, Floats, Pose, Velocity, drive, transform
from .._world.grid import OccupancyMap, blocked_cells, layout_of
from .._world.limits import Limits
from .._world.robot import Robot, outline_of
from .raycast import cast
from .things import Thing

DEMO_MAP = Path(__file__).parent / "data" / "demo.yaml"
DEMO_START: Pose = (1.2, 1.2, 0.0)
DEMO_GOAL: Pose = (10.8, 6.6, math.pi / 2)

LIDAR_ANGLES = -math.pi, math.tau / 360  # the first, and the step
LIDAR_LIMITS = 0.05, 12.0  # metres
_COMMAND_TIMEOUT = 0.2  # seconds without a command, after which the base brakes
_LONGEST_STEP = 0.025  # seconds


class Simulator:
    """Commands act after `latency` seconds, within the robot's limits. Obstacles stop the body."""

    def __init__(
        self,
        grid: OccupancyMap,
        robot: Robot,
        pose: Pose,
        latency: float = 0.1,
        things: Iterable[Thing] = (),
    ) -> None:
        self.pose = pose
        self.velocity = STOP
        self.time = 0.0
        self.things, self.contacts = list(things), 0  # Contacts count the steps spent touching.
        self._layout = layout_of(grid)
        self._blocked = blocked_cells(grid, allow_unknown=True)
        # Whatever least speed a planner keeps to, a base can also go slower.
        self._limits = Limits(replace(robot, min_vel_x=min(robot.min_vel_x, 0.0)))
        self._latency = latency
        self._commands: deque[tuple[float, Velocity]] = deque([(-math.inf, STOP)])
        corners = outline_of(robot)
        sides = zip(corners, np.roll(corners, -1, axis=0), strict=True)
        self._outline = np.vstack(
            [np.linspace(a, b, 2 + int(math.dist(a, b) / 0.015)) for a, b in sides]
        )

    def send(self, command: Velocity) -> None:
        if all(map(math.isfinite, command)):
            self._commands.append((self.time + self._latency, command))

    def step(self, seconds: float) -> None:
        steps = max(1, math.ceil(seconds / _LONGEST_STEP - 1e-9))
        for _ in range(steps):
            self._step(seconds / steps)

    def scan(self) -> Floats:
        """Ranges from the axle's centre, at `LIDAR_ANGLES`."""
        angles = self.pose[2] + LIDAR_ANGLES[0] + LIDAR_ANGLES[1] * np.arange(360)
        origin = np.array(self.pose[:2])
        layout = self._layout
        ranges = np.empty(len(angles))
        x, y = layout.to_cells(origin)
        farthest = LIDAR_LIMITS[1] / layout.resolution
        cast(self._blocked.view(np.uint8), x, y, angles - layout.origin[2], farthest, ranges)
        ranges *= layout.resolution
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
        for thing in self._present():
            ranges = np.minimum(ranges, thing.ranges(origin, directions))
        return ranges

    def _step(self, seconds: float) -> None:
        while len(self._commands) > 1 and self._commands[1][0] <= self.time + 1e-9:
            self._commands.popleft()
        since, command = self._commands[0]
        wanted = self._limits.admitted(command) if self.time - since < _COMMAND_TIMEOUT else STOP
        most = self._limits.acceleration * seconds, self._limits.turn_acceleration * seconds
        v, w = self.velocity
        dv, dw = (max(-m, min(a - b, m)) for a, b, m in zip(wanted, (v, w), most, strict=True))
        pose = drive(self.pose, (v + dv / 2, w + dw / 2), seconds)
        outline = transform(pose, self._outline)
        if (v + dv / 2 or w + dw / 2) and self._touches(outline):
            self.contacts = self.contacts + 1
            self.velocity = STOP
        else:
            self.pose = pose
            self.velocity = (v + dv, w + dw)
        for thing in self._present():
            thing.move(seconds, outline)
        self.time += seconds

    def _touches(self, outline: Floats) -> bool:
        on_map = self._layout.read(self._blocked, outline, False).any()
        return bool(on_map or any(thing.distances(outline).min() <= 0 for thing in self._present()))

    def _present(self) -> list[Thing]:
        return [thing for thing in self.things if thing.appears <= self.time < thing.vanishes]
