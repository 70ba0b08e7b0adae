"""Where the map or the localiser is wrong, the robot seems to be in a wall that is not there.

It then drives by its sensors alone, to the nearest place that the map has room at too. That is
never far, so a wall that is drawn on the map on purpose, such as round a stair, still holds.
"""

import math

import numpy as np

from ..._maps.configuration_space import ConfigurationSpace
from ..._model.geometry import Pose
from ..._model.goal import Goal
from ..._planning.drivable.scheme import direct_values
from ..._planning.value_function import ValueFunction

_RING_STEP = 0.05  # metres between the rings of places that are tried
_RINGS = 16  # They reach past the robot's own radius and a localiser's worst error.
_FURTHER_RINGS = 3  # A place this much further off will do, if it is nearer to the goal.
_BEARINGS = np.arange(16) * math.tau / 16


def values_to_leave_by(
    values: ValueFunction, sensed: ConfigurationSpace, pose: Pose
) -> ValueFunction | None:
    """Values on the sensed configuration space that lead out, or None if there is no such way."""
    padding = values.cspace.robot.footprint_padding
    x, y, yaw = pose
    places: list[Pose] = []
    last_ring = _RINGS
    for ring in range(1, _RINGS + 1):
        for bearing in _BEARINGS:
            metres = ring * _RING_STEP
            place = x + metres * math.cos(bearing), y + metres * math.sin(bearing), yaw
            needed = padding + _RING_STEP / 2
            if values.cspace.body.gap(place, needed) >= needed:
                last_ring = min(last_ring, ring + _FURTHER_RINGS)
                if sensed.body.gap(place, needed) >= needed:
                    places.append(place)
        if ring >= last_ring:
            break
    if not places:
        return None
    best = places[int(values.times(np.array(places)).argmin())]
    way_out = direct_values(sensed, (Goal(best[:2], _RING_STEP / 2),))
    return way_out if way_out.has_way(pose) else None
