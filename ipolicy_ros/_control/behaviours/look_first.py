"""A robot with a tail that it cannot see pulls forward before it turns, as a driver would."""

from ..._maps.body import Body
from ..._model.geometry import Pose, drive
from ..._perception.local_map.evidence_grid import EvidenceGrid
from ..._planning.value_function import ValueFunction

_AHEAD = 1.0, 0.0  # m/s and rad/s, so that seconds are metres
_ON_THE_SPOT = 0.0, 1.0  # so that seconds are radians
_FULL_TURN = 6.3
_LOOKS = 4  # along the way, at poses that overlap


def can_pull_forward(
    values: ValueFunction, sensed: Body, free_space: EvidenceGrid, pose: Pose
) -> bool:
    """Whether a body's length ahead is seen and clear, and leaves the robot free to turn there.

    Its tail then swings where its sensors have just looked.
    """
    cspace = values.cspace
    metres = cspace.body.circumradius
    padding = cspace.robot.footprint_padding
    there = drive(pose, _AHEAD, metres)
    return (
        all(free_space.holds(drive(pose, _AHEAD, metres * (i + 1) / _LOOKS)) for i in range(_LOOKS))
        and all(
            body.can_drive(pose, _AHEAD, metres, padding / 2)
            and body.can_drive(there, _ON_THE_SPOT, _FULL_TURN, padding)
            for body in (cspace.body, sensed)
        )
        and values.has_way(there)
    )
