"""The way out for a robot that the map has in an obstacle, while its sensors show room.

The localiser may be wrong, or the map. But the wall may also have been drawn on purpose, as round a
stair. So the robot only goes back to the side that it came from, and never deeper.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..._maps.body import Body
from ..._maps.configuration_space import ConfigurationSpace
from ..._maps.walls import Walls
from ..._model.geometry import Floats, Pose, Velocity, compose, invert, transform, wrap
from ..._model.limits import Limits
from ..._model.motion_model import MotionModel
from ..._model.robot import depth_in_body
from ..._perception.localisation.odometry import RobotState
from .manoeuvres import Behaviour, Spin, Straight

_SPEED = 0.15  # m/s
_TURN_RATE = 1.0  # rad/s, by which a turn is weighed against a drive
_STEP = 0.05  # metres between the poses that are tried
_FURTHEST = 0.8  # metres: past the robot's own radius and a localiser's worst error
_TURNS = [wrap(i * math.tau / 16) for i in range(16)]
_NO_DEEPER = 0.015  # metres by which the cells of a straight wall make its depth ripple


class Escape(Behaviour):
    """A turn on the spot by `radians`, and then straight on by `metres`, from a local pose."""

    minds_map = False

    def __init__(self, start: Pose, radians: float, metres: float) -> None:
        super().__init__()
        self._spin = Spin(radians)
        end = compose(compose(start, (0.0, 0.0, radians)), (metres, 0.0, 0.0))
        self._straight = Straight(end, math.copysign(_SPEED, metres), is_local=True)

    @property
    def seconds_done(self) -> float:
        return self._spin.seconds_done + self._straight.seconds_done

    def velocity(
        self, pose: Pose, correction: Pose, limits: Limits, last: Velocity, period: float
    ) -> Velocity:
        part = self._straight if self._spin.is_over else self._spin
        command = part.velocity(pose, correction, limits, last, period)
        self.is_over = self._straight.is_over
        return command


def find_escape(
    cspace: ConfigurationSpace,
    sensed: Body,
    model: MotionModel,
    state: RobotState,
    came_from: Pose | None,
) -> Escape | None:
    """The quickest, if there is any. `came_from` is the last pose at which the robot had a way."""
    pose = state.pose
    side = _own_side(cspace, pose, came_from)
    if side is None:
        return None
    options = sorted(
        _ways_to_room(cspace, model, pose),
        key=lambda way: abs(way[0]) / _TURN_RATE + abs(way[1]) / _SPEED,
    )
    cells = _blocked_near(cspace, pose)
    depth = math.inf if _is_blocked(cspace, pose) else _depth(cspace, cells, pose) + _NO_DEEPER
    padding = min(cspace.robot.footprint_padding / 2, max(0.0, sensed.gap(pose, _STEP) / 2))
    for radians, metres in options:
        turned = compose(pose, (0.0, 0.0, radians))
        if (
            _are_on_one_side(cspace, side, compose(turned, (metres, 0.0, 0.0)))
            and sensed.can_drive(pose, (0.0, math.copysign(1, radians)), abs(radians), padding)
            and sensed.can_drive(turned, (math.copysign(1, metres), 0.0), abs(metres), padding)
            and all(
                _depth(cspace, cells, one) <= depth for one in _along(cspace, pose, radians, metres)
            )
        ):
            return Escape(compose(invert(state.correction), pose), radians, metres)
    return None


def _own_side(cspace: ConfigurationSpace, pose: Pose, came_from: Pose | None) -> Pose | None:
    """A free place on it. A robot whose centre is in the wall is taken to have come forwards."""
    reach = cspace.body.circumradius
    places = [pose, compose(pose, (-reach, 0.0, 0.0))]
    if came_from is not None and math.dist(came_from[:2], pose[:2]) < _FURTHEST + reach:
        places.insert(1, came_from)
    return next((place for place in places if not _is_blocked(cspace, place)), None)


def _ways_to_room(
    cspace: ConfigurationSpace, model: MotionModel, pose: Pose
) -> Iterator[tuple[float, float]]:
    """(radians, metres) to the first pose in each direction at which the padded robot fits."""
    needed = cspace.robot.footprint_padding + _STEP / 2
    distances = np.arange(_STEP, _FURTHEST + _STEP / 2, _STEP)
    for radians in _TURNS if model.can_pivot else [0.0]:
        turned = compose(pose, (0.0, 0.0, radians))
        for gear in (1, -1) if model.can_reverse else (1,):
            for metres in (gear * distances).tolist():
                if cspace.body.gap(compose(turned, (metres, 0.0, 0.0)), needed) >= needed:
                    yield radians, metres
                    break


def _along(cspace: ConfigurationSpace, pose: Pose, radians: float, metres: float) -> Iterator[Pose]:
    swing = 0.0 if cspace.body.is_round else abs(radians) * cspace.body.circumradius
    for turn in np.linspace(0, radians, 1 + math.ceil(swing / _STEP))[1:].tolist():
        yield compose(pose, (0.0, 0.0, turn))
    turned = compose(pose, (0.0, 0.0, radians))
    for ahead in np.linspace(0, metres, 1 + math.ceil(abs(metres) / _STEP)).tolist():
        yield compose(turned, (ahead, 0.0, 0.0))


def _is_blocked(cspace: ConfigurationSpace, pose: Pose) -> bool:
    return bool(cspace.layout.read(cspace.cells.blocked, np.array([pose[:2]]), True)[0])


def _are_on_one_side(cspace: ConfigurationSpace, a: Pose, b: Pose) -> bool:
    blocked = cspace.cells.blocked
    bearing = np.array([math.atan2(b[1] - a[1], b[0] - a[0])])
    metres = math.dist(a[:2], b[:2])
    return Walls(cspace.layout, blocked, blocked).ranges((*a[:2], 0.0), bearing, metres)[0] > metres


def _blocked_near(cspace: ConfigurationSpace, pose: Pose) -> Floats:
    """The centres of the blocked cells that an escape could touch."""
    layout = cspace.layout
    reach = (_FURTHEST + cspace.body.circumradius) / layout.resolution
    centre = layout.to_cells(np.array(pose[:2]))
    column, row = (centre - reach).clip(min=0).astype(int)
    last_column, last_row = (centre + reach + 1).clip(min=0).astype(int)
    rows, columns = np.nonzero(cspace.cells.blocked[row:last_row, column:last_column])
    return layout.to_world(np.column_stack([columns + column, rows + row]) + 0.5)


def _depth(cspace: ConfigurationSpace, cells: Floats, pose: Pose) -> float:
    """Metres by which the deepest of those centres lies in the body; at least minus a cell."""
    own = transform(invert(pose), cells)
    near = own[np.hypot(*own.T) < cspace.body.circumradius + cspace.body.cell]
    return float(depth_in_body(cspace.robot, near).max(initial=-cspace.body.cell))
