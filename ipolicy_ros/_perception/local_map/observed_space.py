"""What the sensors have lately shown to be free, and how a robot must drive where they have not."""

import math
from dataclasses import replace

import numpy as np

from ..._model.geometry import Pose, compose, invert, transform
from ..._model.limits import Limits
from ..._model.robot import Robot, circumradius_of, discs_of, outline_of
from ..localisation.odometry import RobotState
from ..sensors.observation import Observation
from .free_space_grid import FreeSpaceGrid

CREEP_SPEED = 0.1  # m/s of the body's fastest point, where it has not looked. It stops in 2 cm.
_MEMORY = 3.0  # seconds for which a place counts as free. A robot turns round in that time.
_WIDEST_BLIND_RING = 1.5  # metres around a sensor that the memory is stretched to cross
_REACTION = 1.5  # seconds at top speed that are looked at beyond the braking distance
_FURTHEST = 10.0  # metres. Looking no further keeps the grid small, at a speed that is plenty.
_CELLS_ACROSS = 8  # the robot's width
_FINEST_CELL = 0.02  # metres
_COARSEST_CELL = 0.05
_BEHIND = 0.3  # metres behind the body, where a sensor must look for the robot to reverse freely
# Planned as this slow, reversing blind loses to turning round unless it is for about 10 cm.
_PLANNED_CREEP = CREEP_SPEED / 4


class ObservedSpace:
    """Observations and poses are in the local frame."""

    def __init__(self, robot: Robot) -> None:
        self._blind_ring = _WIDEST_BLIND_RING  # of the sensor that sees nearest
        self._ever_faced = np.zeros(3, bool)  # for each of the points behind
        self._fit_to(robot)

    def configure(self, robot: Robot) -> None:
        """What has been seen is kept, unless the robot's shape changes or it gets faster."""
        same_shape = np.array_equal(discs_of(robot), discs_of(self._robot))
        if not same_shape or _range_needed(robot) > self._radius:
            self._fit_to(robot)

    def _fit_to(self, robot: Robot) -> None:
        self._robot = robot
        radius = circumradius_of(robot)
        outline = outline_of(robot)
        self._radius = _range_needed(robot)
        cell = min(max(np.ptp(outline, axis=0).min() / _CELLS_ACROSS, _FINEST_CELL), _COARSEST_CELL)
        side = math.ceil(2 * (self._radius + _WIDEST_BLIND_RING) / cell) + 2
        self._space = FreeSpaceGrid(np.ascontiguousarray(discs_of(robot)), radius, cell, side)
        behind = outline[:, 0].min() - _BEHIND
        sideways = outline[:, 1].min(), 0.0, outline[:, 1].max()
        self._points_behind = np.array([(behind, y) for y in sideways])

    @property
    def sees_behind(self) -> bool:
        return bool(self._ever_faced.all())

    def see(self, observation: Observation, pose: Pose, now: float) -> None:
        """`pose` is the robot's."""
        near = observation.near[observation.free > 0].min(initial=math.inf)
        ring = min(max(near, 0.0), _WIDEST_BLIND_RING)
        if near > -math.inf:  # A sonar's narrow cone does not fill the ring of another sensor.
            self._blind_ring = min(self._blind_ring, ring)
        self._space.add(observation, self._radius + ring, now)
        if not self.sees_behind:
            self._ever_faced |= observation.faces(transform(pose, self._points_behind))

    def free_space(self, state: RobotState, now: float) -> FreeSpaceGrid:
        """What counts as free now, in the map's frame. It holds until the next call."""
        self._space.add_body(compose(invert(state.correction), state.pose), now)
        # What the robot saw must last while it creeps there, or it could never stop creeping.
        blind = self._blind_ring
        if self._robot.footprint is not None and not self.sees_behind:
            blind = max(blind, circumradius_of(self._robot) * math.pi / 2)  # the swing of its tail
        self._space.select(state.correction, now - _MEMORY - blind / CREEP_SPEED)
        return self._space


def _range_needed(robot: Robot) -> float:
    """Metres around a sensor, within which any stop ends."""
    limits = Limits(robot)
    braking = limits.top_speed**2 / (2 * limits.acceleration)
    return min(_FURTHEST, braking + limits.top_speed * _REACTION) + 2 * circumradius_of(robot)


def without_blind_reversing(robot: Robot, for_planning: bool) -> Robot:
    """The limits for a robot whose sensors do not look behind it.

    A round one can always turn to look. Another may have to creep out of a dead end.
    """
    creep = _PLANNED_CREEP if for_planning else CREEP_SPEED
    slowest = 0.0 if robot.footprint is None else -creep
    return replace(robot, min_vel_x=max(robot.min_vel_x, slowest))
