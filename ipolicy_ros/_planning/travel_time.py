"""How long a route takes a real robot, which must speed up, slow down, and take care."""

import math

import numpy as np

from .._maps.configuration_space import ConfigurationSpace
from .._model.geometry import Floats
from .._model.limits import Limits
from .._model.robot import drives_gently, is_car
from .route import Route

_STEP = 0.1  # seconds of the route, over which the speed limit is taken to hold
_MOST_STEPS = 5000
_UNLIMITED = 1e6  # m/s^2, in place of infinity
_REACTION = 0.1  # seconds before the first command moves the robot
# A robot goes on speeding up its turn while it already drives, so only a share of that is lost.
_LOST_TURN_RAMP = 0.5
# Routes ignore the sideways limit. A robot that it binds drives a rounder line, and leaves out
# their short reversals, as if they were blurred over this many seconds.
_BLENDING = 0.25
_BLUR_REACH = 4  # of those, beyond which the blur has no weight
CORNER_SPEED = 0.55  # m/s at which the controller comes up to a blind corner
# A bend by a wall counts as one. With room, the robot keeps this share of its passing speed.
_BEND = 0.7  # rad/m
_BEND_SHARE = 0.45
# A gentle robot that can pivot brakes straight to its goal. Of the route's last arcs, it makes this
# share on the spot.
_LATE_TURN = 0.85
_LEAST_STEP = 1e-3  # metres. In a shorter one, the robot turns on the spot.
_LEAST_TURN = 1e-3  # radians. A smaller turn on the spot is only rounding.


def travel_time(route: Route, cspace: ConfigurationSpace, speed: float = 0.0) -> float:
    """Seconds from the `speed`, in m/s, until the robot stands at the route's end."""
    if not len(route):
        return 0.0
    limits = Limits(cspace.robot).gentle()
    seconds = float(route.seconds.sum())
    rows = route.sampled(max(_STEP, seconds / _MOST_STEPS))
    times = rows[:, 0]
    step = times[1]
    travel = np.cumsum(np.vstack([(0, 0), route.velocities * route.seconds[:, None]]), axis=0)
    ends = np.append(0, np.cumsum(route.seconds))
    ahead, turns = (np.diff(np.interp(times, ends, part)) for part in travel.T)
    if limits.top_speed * limits.turn_rate > limits.sideways:
        ahead, turns = (_blended(part, _BLENDING / step) for part in (ahead, turns))
    metres, radians = abs(ahead), abs(turns)

    # The quickest that each step can be, before acceleration is counted.
    passing = cspace.cost.passing_speeds(rows[:, 1:])
    durations = np.maximum(metres / np.minimum(passing[1:], passing[:-1]), step)
    durations = np.maximum(durations, np.sqrt(metres * radians / limits.sideways))
    is_corner = (passing[1:] < math.inf) & (radians > _BEND * metres)
    bend_speeds = np.maximum(CORNER_SPEED, _BEND_SHARE * passing[1:])
    durations = np.maximum(durations, is_corner * metres / bend_speeds)
    caps = np.minimum(np.append(abs(speed), metres / durations), np.append(metres / durations, 0))
    caps[1:-1][ahead[1:] * ahead[:-1] < 0] = 0  # a change of gear
    along = np.append(0, np.cumsum(metres))
    speeds = np.minimum(
        _reachable(caps, along, limits.acceleration),
        _reachable(caps[::-1], along[-1] - along[::-1], limits.braking)[::-1],
    )
    means = (speeds[1:] + speeds[:-1]) / 2
    ramped = np.divide(metres, means, out=np.zeros(len(metres)), where=means > 0)
    total = float(np.maximum(durations, ramped.clip(max=durations + _ramp(limits))).sum())
    if drives_gently(cspace.robot) and not is_car(cspace.robot):
        total += _LATE_TURN * _last_arcs(rows, limits) / limits.turn_rate
    return total + _allowance(route, limits, speed)


def _last_arcs(rows: Floats, limits: Limits) -> float:
    """Radians that rows (t, x, y, yaw) turn on the move, within a braking distance of their end."""
    metres = np.hypot(*np.diff(rows[:, 1:3], axis=0).T)
    radians = abs(np.diff(np.unwrap(rows[:, 3])))
    is_braking = np.cumsum(metres[::-1])[::-1] < limits.top_speed * _ramp(limits) / 2
    return float(radians[is_braking & (metres > _LEAST_STEP)].sum())


def _blended(changes: Floats, steps: float) -> Floats:
    """A Gaussian blur. Importing SciPy's would hold up a node for half a second."""
    steps = min(steps, len(changes))
    reach = round(_BLUR_REACH * steps)
    weights = np.exp(-((np.arange(-reach, reach + 1) / steps) ** 2) / 2)
    return np.convolve(np.pad(changes, reach, "edge"), weights / weights.sum(), "valid")


def _reachable(caps: Floats, along: Floats, acceleration: float) -> Floats:
    """The highest speeds under `caps` that rise no faster than the acceleration allows."""
    gain = 2 * min(acceleration, _UNLIMITED) * along
    return np.sqrt((np.minimum.accumulate(caps**2 - gain) + gain).clip(min=0))


def _ramp(limits: Limits) -> float:
    """Seconds from rest to the top speed, which no step can lose more than."""
    return limits.top_speed / limits.braking


def _allowance(route: Route, limits: Limits, speed: float) -> float:
    """Seconds for the ramps of the turn rate and of the accelerations, and for reacting."""
    is_spin = (route.velocities[:, 0] == 0) & (route.seconds * limits.turn_rate > _LEAST_TURN)
    turn_ramp = limits.turn_rate / limits.turn_acceleration
    spins = np.minimum(turn_ramp, 2 * np.sqrt(route.seconds[is_spin] * turn_ramp)).sum()
    jerk_ramp = math.sqrt(limits.top_speed / limits.jerk)
    if limits.acceleration < math.inf:
        jerk_ramp = min(jerk_ramp, limits.acceleration / limits.jerk / 2)
    starting = 0.0 if speed else _REACTION + jerk_ramp
    return float(_LOST_TURN_RAMP * spins + starting + jerk_ramp)
