"""What can be wrong with the simulated robot. By default, nothing is."""

import dataclasses
import math
from dataclasses import dataclass, field
from typing import Any

from .._errors import ParameterError
from .._model.checks import number, shown
from .._util.yaml_text import parse_yaml

NO_RETURNS = {"inf": math.inf, "zero": 0.0, "nan": math.nan}


def _fault(default: Any, allowed: tuple[Any, ...]) -> Any:
    """`allowed` is the range of a number, or else all the choices."""
    return field(default=default, metadata={"allowed": allowed})


@dataclass(frozen=True)
class Faults:
    """The manual says what each means. Units are metres, radians and seconds."""

    lag: float = _fault(0.0, (0, 2))
    deadband: float = _fault(0.0, (0, 1))
    steering_time: float = _fault(0.0, (0, 10))
    wheels_straighten: bool = _fault(False, (False, True))
    wheels_slip: bool = _fault(False, (False, True))
    odom_delay: float = _fault(0.0, (0, 5))
    odom_clock: float = _fault(0.0, (-5, 5))
    twist: str = _fault("exact", ("exact", "empty", "spikes"))
    localiser_error: float = _fault(0.0, (0, 5))
    lidar_span: float = _fault(math.tau, (0.1, 6.3))
    lidar_range_min: float = _fault(0.05, (0, 2))
    lidar_range_max: float = _fault(12.0, (2, 100))
    lidar_period: float = _fault(0.1, (0.02, 1))
    lidar_sweep: str = _fault("instant", ("instant", "forwards", "backwards"))
    lidar_stamp: str = _fault("end", ("start", "end"))
    lidar_scan_time: str = _fault("exact", ("exact", "zero"))
    lidar_clock: float = _fault(0.0, (-5, 5))
    lidar_noise: float = _fault(0.0, (0, 1))
    lidar_dropouts: float = _fault(0.0, (0, 1))
    lidar_dust: float = _fault(0.0, (0, 1))
    lidar_mask: float = _fault(0.0, (0, 6))
    lidar_tilt: float = _fault(0.0, (0, 1))
    lidar_sees_load: bool = _fault(False, (False, True))
    no_return: str = _fault("inf", tuple(NO_RETURNS))
    camera: bool = _fault(False, (False, True))
    camera_tilt: float = _fault(0.0, (-0.2, 0.2))
    slope_start: float = _fault(0.0, (-1e7, 1e7))
    slope_length: float = _fault(1.0, (0.001, 1e3))
    slope_rise: float = _fault(0.0, (-10, 10))
    seed: float = _fault(0.0, (0, 1e6))


def read_faults(text: str) -> Faults:
    """Read a YAML mapping of the fields of `Faults`."""
    given = parse_yaml(text, "faults", ParameterError) or {}
    fields = {one.name: one for one in dataclasses.fields(Faults)}
    if not isinstance(given, dict) or not given.keys() <= fields.keys():
        raise ParameterError(
            f"faults is {shown(text)}. Give a mapping like {{lag: 0.2, camera: true}}. "
            f"The keys are {', '.join(fields)}."
        )
    return Faults(**{name: _read(fields[name], value) for name, value in given.items()})


def _read(fault: "dataclasses.Field[Any]", value: Any) -> Any:
    name = f"faults: {fault.name}"
    allowed = fault.metadata["allowed"]
    if isinstance(fault.default, float):
        low, high = allowed
        if not low <= (result := number(name, value)) <= high:
            raise ParameterError(f"{name} is {result:g}. Give a number from {low:g} to {high:g}.")
        return result
    choices = {str(choice).lower(): choice for choice in allowed}
    if isinstance(value, list | dict) or str(value).lower() not in choices:
        raise ParameterError(f"{name} is {shown(value)}. Use one of {', '.join(choices)}.")
    return choices[str(value).lower()]
