"""What to expect of everyone near: those who move, who stand, and who may be out of sight."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._maps.configuration_space import ConfigurationSpace
from ..._model.geometry import Floats, Pose, drive
from ..._model.limits import Limits
from ..._model.robot import circumradius_of, is_car
from ..._perception.tracking.clusters import PERSON_RADIUS
from ..._perception.tracking.dynamic_obstacle import IN_LINE, DynamicObstacle
from ..._planning.travel_time import CORNER_SPEED
from ..._planning.value_function import ValueFunction
from .beats import beats_on_route
from .corners import rounded_by_route

LEFT = 1
RIGHT = -1

_WALKING = 0.4  # m/s. Someone slower leaves time to react to a turn itself.
_WIDEST_TURN = 1.0  # metres from a corner, within which a walker may be about to round it
_SOON = 2.5  # seconds until the turn
_UNNOTICED = 0.6  # seconds after a sharp turn, for which a track may still go straight on
_CORNER_ROOM = 1.15  # metres from a corner, in which a walker can round it and pass
_CORNER_CLEARANCES = 2  # That room is at most so many times the preferred clearance.

_LEAST_SPEED = 0.12  # m/s. The direction of a slower track is noise.
_MEETING = 6.0  # seconds before someone oncoming is met, from which the robot changes lane
_OUT_OF_SIGHT = 4.0  # seconds. A robot that stands hardly minds who will come later than this.
_CATCHING_UP = 3.0  # metres behind a slower one, from which it does
_SLOWER = 0.65  # of the robot's top speed. Overtaking anyone quicker would take too long.
_LEAST_GAP = 0.2  # metres between the two bodies. If there is room, the robot takes
_GAP_SECONDS = 0.6  # what it drives in this time more.
_ROOMIER = 0.2  # metres by which the other side must be wider, for the robot to leave a tight one
_LANE_STEP = 0.05  # metres between the lanes that are tried
_WALL_GAP = 0.1  # metres that must be left on the far side, beyond the padding
_OUT_OF_LINE = 1.0  # metres of gap, beyond which the two need no lanes
_HEADING_FOR = 0.8  # seconds. The robot has chosen its side if by then it would be
_CHOSEN = 0.15  # this many metres off the other's line.
_OVERTAKING_GAP = 1.5  # metres. Any nearer, the third rule leaves it hardly more than their speed.
_OVERTAKING_METRES = 2.0  # that it takes, which must have room and lie before the goal


@dataclass
class Prediction(DynamicObstacle):
    """A dynamic obstacle that keeps its velocity, in the map's frame."""

    begins: float = 0.0  # seconds from which it holds, as for a turn that is yet to come
    lane: float = 0.0  # If not 0, the metres to the left of its line at which to pass it.
    # Someone may stand within it, or step out there. Waiting would not help, but a wide berth does.
    is_berth: bool = False
    approach: float | None = None  # the heading at which a berth is met, if not a plan's last one

    def offset(self, point: Sequence[float]) -> tuple[float, float]:
        """The point's metres ahead of it, and to its left."""
        x, y = point[0] - self.x, point[1] - self.y
        speed = self.speed
        return (x * self.vx + y * self.vy) / speed, (y * self.vx - x * self.vy) / speed

    def place(self, ahead: float, left: float) -> tuple[float, float]:
        c, s = self.vx / self.speed, self.vy / self.speed
        return self.x + ahead * c - left * s, self.y + ahead * s + left * c


def predict(
    moving: list[Prediction],
    blind_corners: Floats,
    bystanders: Floats,
    values: ValueFunction,
    pose: Pose,
    time_to_go: float,
) -> list[Prediction]:
    """All that the critic is to mind, for a robot at `pose`."""
    robot = values.cspace.robot
    limits = Limits(robot)
    predictions = [
        with_lane(one, values.cspace, pose, time_to_go * limits.fastest) for one in moving
    ]
    for one in moving:
        predictions += turnings(one, blind_corners)
    corner_room = min(_CORNER_ROOM, _CORNER_CLEARANCES * robot.preferred_clearance)
    berth = PERSON_RADIUS + _LEAST_GAP
    at_goal = berth + circumradius_of(robot)  # The robot must come that near them anyway.
    berths = [
        (x, y, berth)
        for x, y in bystanders.tolist()
        if all(math.dist((x, y), goal.pose[:2]) > at_goal for goal in values.goals)
    ]
    for x, y, radius, heading in beats_on_route(moving, values, pose):
        predictions.append(
            Prediction(x, y, 0.0, 0.0, radius, is_sensed=False, is_berth=True, approach=heading)
        )
    if limits.top_speed > CORNER_SPEED:
        berths += [(x, y, corner_room) for x, y in rounded_by_route(blind_corners, values, pose)]
    return predictions + [
        Prediction(x, y, 0.0, 0.0, radius, is_sensed=False, is_berth=True)
        for x, y, radius in berths
    ]


def turnings(prediction: Prediction, corners: Floats) -> list[Prediction]:
    """Someone who comes up to a corner may turn round it, as far from it as before."""
    speed = prediction.speed
    if speed < _WALKING or prediction.is_peer:
        return []
    turns = []
    for ahead, left in map(prediction.offset, corners.tolist()):
        metres = ahead + abs(left)
        if abs(left) < _WIDEST_TURN and -_UNNOTICED < metres / speed < _SOON:
            side = math.copysign(1, left)
            x, y = prediction.place(metres, -side * metres)
            vx, vy = -side * prediction.vy, side * prediction.vx
            turns.append(
                Prediction(x, y, vx, vy, prediction.radius, is_sensed=False, begins=metres / speed)
            )
    return turns


def with_lane(
    prediction: Prediction, cspace: ConfigurationSpace, pose: Pose, metres_to_go: float
) -> Prediction:
    """The prediction, with a lane if it is to be met head-on or overtaken, and there is room.

    The robot stays on the side that it heads for, so it does not dither. Dead in line, it keeps to
    its own side for someone oncoming, and overtakes on the other.
    """
    speed = prediction.speed
    along = prediction.vx * math.cos(pose[2]) + prediction.vy * math.sin(pose[2])
    if speed < _LEAST_SPEED or abs(along) < IN_LINE * speed:
        return prediction
    top_speed = Limits(cspace.robot).fastest
    ahead, left = prediction.offset(pose)
    if along < 0:
        meeting = ahead * speed / (speed + top_speed)
        is_due = 0 < ahead < _MEETING * (speed + top_speed) and ahead - meeting < metres_to_go
        stretch: tuple[float, ...] = (0.0,)  # Further on, its line is not known well enough.
        gap = min(_LEAST_GAP + _GAP_SECONDS * top_speed, _OUT_OF_LINE)
    else:
        is_due = -_CATCHING_UP < ahead < prediction.radius and speed < _SLOWER * top_speed
        is_due &= _OVERTAKING_METRES - ahead < metres_to_go
        stretch = -_OVERTAKING_METRES / 2, 0.0, _OVERTAKING_METRES / 2
        gap = _LEAST_GAP + _GAP_SECONDS * top_speed if prediction.is_peer else _OVERTAKING_GAP
    abreast = prediction.radius + cspace.body.half_width
    if not is_due or abs(left) > abreast + max(gap, _OUT_OF_LINE):
        return prediction
    # Keeping right puts the robot on the other's left, both head-on and when overtaking.
    usual = RIGHT if cspace.robot.keep_side == "left" else LEFT
    _, heading_for = prediction.offset(drive(pose, (top_speed, 0.0), _HEADING_FOR))
    side = math.copysign(1, heading_for) if abs(heading_for) > _CHOSEN else usual
    wanted = abreast + gap
    own, other = (
        _widest(prediction, sign * wanted, stretch, cspace, pose) for sign in (side, -side)
    )
    is_tight = abs(own) < abreast + _LEAST_GAP + _ROOMIER / 2
    lane = other if is_tight and abs(other) > abs(own) + _ROOMIER else own
    # Two who meet can share the room, if each goes as far aside as it can.
    if along >= 0 and abs(lane) < abreast + _LEAST_GAP:
        return prediction
    if lane and is_car(cspace.robot) and ahead > _OUT_OF_SIGHT * speed:
        # It changes lane only by driving on, so a stop must not seem to spare it the meeting.
        prediction = replace(prediction, foresight=min(prediction.foresight, _HEADING_FOR))
    return replace(prediction, lane=lane)


def _widest(
    prediction: Prediction,
    lane: float,
    stretch: tuple[float, ...],
    cspace: ConfigurationSpace,
    pose: Pose,
) -> float:
    """As much of the lane as has room at those metres ahead of the other."""
    needed = cspace.robot.footprint_padding + _WALL_GAP
    for left in math.copysign(1, lane) * np.arange(abs(lane), _CHOSEN, -_LANE_STEP):
        poses = ((*prediction.place(at, left), pose[2]) for at in stretch)
        if all(cspace.body.gap(one, needed) >= needed for one in poses):
            return float(left)
    return 0.0
