"""Which limit a key of a Nav2 controller or velocity smoother states, in anyone's spelling."""

import re

# The keys that their words do not explain. Rotating to a heading is all that pure pursuit limits.
_BY_NAME = {
    "vx_max": "max_vel_x",
    "vx_min": "min_vel_x",
    "min_vel_x": "min_vel_x",
    "min_linear_vel": "min_vel_x",
    "wz_max": "max_vel_theta",
    "rotate_to_heading_angular_vel": "max_vel_theta",
    "ax_max": "acc_lim_x",
    "ax_min": "acc_lim_x",
    "az_max": "acc_lim_theta",
}
# Any other key names a bound, a quantity and perhaps a direction, and nothing else.
_BOUNDS = {"max", "maximum", "lim", "limit", "desired"}
_SPEEDS = {"v", "vel", "velocity", "speed"}
_ACCELERATIONS = {"acc", "accel", "acceleration", "dec", "decel", "deceleration"}
_LINEAR = {"x", "xy", "lin", "linear", "trans", "translational", "forward"}
_ANGULAR = {"theta", "yaw", "z", "ang", "angular", "rot", "rotation", "rotational", "turn"}
_BACKWARDS = {"backward", "backwards", "reverse"}

BACKWARDS = "backwards"  # the top speed in reverse, which min_vel_x is the negative of

# The smoother's lists, and the limits that their first and their last entries state.
SMOOTHER_LISTS = {
    "max_velocity": ("max_vel_x", "max_vel_theta"),
    "min_velocity": ("min_vel_x", "max_vel_theta"),
    "max_accel": ("acc_lim_x", "acc_lim_theta"),
    "max_decel": ("acc_lim_x", "acc_lim_theta"),
}
# What the well-known controllers take where a file is silent, by a part of the plugin's name.
PLUGIN_DEFAULTS = {
    "MPPIController": {"vx_max": 0.5, "vx_min": -0.35, "wz_max": 1.9},
    "RegulatedPurePursuit": {"desired_linear_vel": 0.5, "rotate_to_heading_angular_vel": 1.8},
    "GracefulController": {"v_linear_max": 0.5, "v_angular_max": 1.0},
    "TebLocalPlanner": {"max_vel_x": 0.4, "max_vel_x_backwards": 0.2, "max_vel_theta": 0.3},
}


def limit_of(key: str) -> str | None:
    """Our name for it, or `BACKWARDS`. None if it states no limit."""
    if key in _BY_NAME:
        return _BY_NAME[key]
    words = set(re.findall(r"[A-Z]?[a-z0-9]+|[A-Z]+", key))
    words = {word.lower() for word in words}
    if not words & _BOUNDS:
        return None
    rest = words - _BOUNDS
    if rest & _BACKWARDS and rest & _SPEEDS and rest <= _BACKWARDS | _SPEEDS | _LINEAR:
        return BACKWARDS
    for quantity, linear, angular in (
        (_SPEEDS, "max_vel_x", "max_vel_theta"),
        (_ACCELERATIONS, "acc_lim_x", "acc_lim_theta"),
    ):
        axis = rest - quantity
        if rest & quantity and axis <= _LINEAR:
            return linear
        if rest & quantity and axis <= _ANGULAR:
            return angular
    return None
