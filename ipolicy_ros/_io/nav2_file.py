"""What one of Nav2's parameter files says about the robot, by our parameters' names."""

import math
import re
from collections.abc import Collection
from typing import Any

from .._errors import ParameterError
from .._model.checks import number
from .._model.footprint import read_footprint
from .._util.yaml_text import Leaf
from .nav2_limits import BACKWARDS, PLUGIN_DEFAULTS, SMOOTHER_LISTS, limit_of
from .nav2_sections import COSTMAPS, Section, is_true, names_in, section_of

_USUAL_CONTROLLER = "FollowPath"  # the one that Nav2's behaviour trees call
_RADIUS = "minimum_turning_radius"
_RADIUS_KEYS = "min_turning_r", "min_turning_radius"  # MPPI's, and TEB's or vector pursuit's
_MPPI_RADIUS = 0.2  # metres: its default


def robot_parameters(leaves: list[Leaf], supplied: Collection[str]) -> dict[str, Any]:
    """The limits and the shape. What the user has `supplied` may be missing or unreadable here."""
    controller = _controller(section_of(leaves, "controller_server"))
    stated = _stated_limits(controller, section_of(leaves, "velocity_smoother"))
    values: dict[str, Any] = {}
    for name in ("max_vel_x", "max_vel_theta", "acc_lim_x", "acc_lim_theta"):
        # Where several state a limit the strictest holds, as in Nav2. A 0 is one left unused.
        if sizes := [abs(one) for one in _numbers(stated, name, supplied) if one]:
            values[name] = min(sizes)
        elif name.startswith("max_vel") and name not in supplied:
            raise ParameterError(
                f"controller_server states no {name}, in any spelling that is known here. Add it, "
                f"or give it as a launch argument, such as {name}:=0.5."
            )
    values["min_vel_x"] = _least_speed(controller, stated, supplied, values.get("max_vel_x", 0.0))
    values[_RADIUS] = _turning_radius(controller, section_of(leaves, "planner_server"), supplied)
    return values | _shape(leaves, supplied)


def _controller(server: Section) -> dict[str, Any]:
    """The keys of the controller that follows paths, with the defaults of its plugin."""
    listed = names_in(server.get(("controller_plugins",))) or [_USUAL_CONTROLLER]
    name = _USUAL_CONTROLLER if _USUAL_CONTROLLER in listed else listed[0]
    own = {keys: value for keys, value in server.items() if keys[:1] == (name,)}
    if len(own) < 2:  # Without more than its plugin's name, any limits are another section's.
        own = server
    naming = ("plugin", "primary_controller", "motion_model")
    plugins = " ".join(
        value
        for keys, value in own.items()
        if keys and keys[-1] in naming and isinstance(value, str)
    )
    found = {keys[-1]: value for keys, value in own.items() if keys} | {"plugin": plugins}
    # The rotation shim shares a key with pure pursuit, and its own limit is not the plugin's.
    covered = {limit_of(key) for key in found if key != "rotate_to_heading_angular_vel"}
    for plugin, defaults in PLUGIN_DEFAULTS.items():
        if plugin in plugins:
            found = {k: v for k, v in defaults.items() if limit_of(k) not in covered} | found
    return found


def _turning_radius(
    controller: dict[str, Any], planner: Section, supplied: Collection[str]
) -> float:
    """The widest that is stated, if the controller is one for a car. Otherwise 0.

    Smac's radius alone proves nothing, as differential drives use it for smooth paths.
    """
    plugins = controller["plugin"]
    stated = [(_RADIUS, key, value) for key, value in controller.items() if key in _RADIUS_KEYS]
    planned = [(_RADIUS, keys[-1], one) for keys, one in planner.items() if keys[-1:] == (_RADIUS,)]
    if "ackermann" in plugins.lower():
        return max(_numbers(stated + planned, _RADIUS, supplied), default=_MPPI_RADIUS)
    if "TebLocalPlanner" in plugins:
        return max(_numbers(stated, _RADIUS, supplied), default=0.0)
    never_pivots = not is_true(controller.get("use_rotate_to_heading", "true"))
    if "Pursuit" in plugins and "RotationShim" not in plugins and never_pivots:
        return max(_numbers(stated + planned, _RADIUS, supplied), default=0.0)
    return 0.0


def _stated_limits(controller: dict[str, Any], smoother: Section) -> list[tuple[str, str, Any]]:
    """Rows of our name, the file's key and its value."""
    stated = [(limit_of(key) or "", key, value) for key, value in controller.items()]
    for key, (linear, angular) in SMOOTHER_LISTS.items():
        entries = smoother.get((key,))
        if isinstance(entries, list) and entries:
            stated += [(linear, f"velocity_smoother's {key}", entries[0])]
            stated += [(angular, f"velocity_smoother's {key}", entries[-1])]
    return stated


def _numbers(
    stated: list[tuple[str, str, Any]], name: str, supplied: Collection[str]
) -> list[float]:
    ours = "min_vel_x" if name == BACKWARDS else name
    numbers = []
    for limit, key, value in stated:
        if limit == name:
            try:
                numbers.append(number(key, value))
            except ParameterError as fault:
                if ours not in supplied:
                    raise ParameterError(f"{fault} Or give {ours} as a launch argument.") from None
    return numbers


def _least_speed(
    controller: dict[str, Any],
    stated: list[tuple[str, str, Any]],
    supplied: Collection[str],
    top_speed: float,
) -> float:
    """Only the controller can allow reversing. The smoother can just slow it."""
    switches = [
        controller[key] for key in ("allow_reversing", "allow_backward") if key in controller
    ]
    is_off_by_default = re.search("PurePursuit|GracefulController", controller["plugin"])
    if not all(map(is_true, switches)) or (is_off_by_default and not switches):
        return 0.0
    if not switches and not {"min_vel_x", BACKWARDS} & set(map(limit_of, controller)):
        return 0.0
    bounds = _numbers(stated, "min_vel_x", supplied)
    bounds += [-abs(speed) for speed in _numbers(stated, BACKWARDS, supplied)]
    if switches or not bounds:
        bounds.append(-top_speed)
    return min(0.0, max(bounds)) or 0.0  # never -0.0


def _shape(leaves: list[Leaf], supplied: Collection[str]) -> dict[str, Any]:
    """The first footprint, and the largest radius and padding."""
    has_shape = "footprint" in supplied or "robot_radius" in supplied
    shape: dict[str, Any] = {}
    for costmap in (section_of(leaves, name) for name in COSTMAPS):
        for key in ("footprint", "robot_radius", "footprint_padding"):
            is_supplied = key in supplied if key == "footprint_padding" else has_shape
            if (key,) not in costmap:
                continue
            try:
                if key != "footprint":
                    shape[key] = max(shape.get(key, -math.inf), number(key, costmap[key,]))
                elif read_footprint(costmap[key,]):
                    shape.setdefault(key, costmap[key,])
            except ParameterError as fault:
                if not is_supplied:
                    raise ParameterError(f"{fault} Or give {key} as a launch argument.") from None
    if not has_shape and not shape.keys() & {"footprint", "robot_radius"}:
        raise ParameterError(
            "no costmap states a robot_radius or footprint. Add one, or give it as a launch "
            "argument, such as robot_radius:=0.2."
        )
    return shape
