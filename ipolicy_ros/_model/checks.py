"""Turn what users pass in into numbers, or say what is wrong with it."""

import math
import reprlib
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import IPolicyError, ParameterError
from .geometry import Pose, Velocity

LARGEST = 1e9  # Far above any real quantity, and far below where a kernel's squares overflow.
# No base is faster. Beyond them, a value is in another unit, or is a glitch.
MOST_SPEED = 30.0  # m/s
MOST_TURN_RATE = 100.0  # rad/s
TRUE_WORDS = "true", "yes", "on", "1"
_FALSE_WORDS = "false", "no", "off", "0"


def is_possible_velocity(velocity: Velocity) -> bool:
    return abs(velocity[0]) <= MOST_SPEED and abs(velocity[1]) <= MOST_TURN_RATE


def shown(value: object) -> str:
    """Quote `value` in a message, cut short if it is long or deeply nested."""
    return reprlib.repr(value)


def number(name: str, value: Any, error: type[IPolicyError] = ParameterError) -> float:
    """Read a finite number, which may be an integer or be in quotes."""
    try:
        result = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not abs(result) < LARGEST:
        comma = isinstance(value, str) and "," in value
        remedy = "Use a decimal point, not a comma." if comma else "Write it like 0.5."
        raise error(f"{name} is {shown(value)}, but must be a finite number. {remedy}")
    return result


def at_least(name: str, value: Any, least: float) -> float:
    """Read a number that is no smaller than `least`."""
    result = number(name, value)
    if result < least:
        raise ParameterError(f"{name} is {result:g}, but must be at least {least:g}. Raise it.")
    return result


def count(name: str, value: Any, least: int = 0) -> int:
    """Read a whole number that is no smaller than `least`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise ParameterError(f"{name} is {shown(value)}. Give a whole number from {least} up.")
    return int(value)


def flag(name: str, value: Any) -> bool:
    """Read true or false, in any spelling that ROS's YAML has for them."""
    word = str(value).lower()
    if word not in (*TRUE_WORDS, *_FALSE_WORDS):
        raise ParameterError(f"{name} is {shown(value)}. Use true or false.")
    return word in TRUE_WORDS


def one_of(name: str, value: Any, words: Collection[str]) -> str:
    """Read one of these lower-case words, in any case."""
    word = value.strip().lower() if isinstance(value, str) else None
    if word is None or word not in words:
        raise ParameterError(f"{name} is {shown(value)}. Use one of {', '.join(words)}.")
    return word


def as_pose(name: str, value: Any, error: type[IPolicyError] = ParameterError) -> Pose:
    """Read (x, y, yaw)."""
    try:
        x, y, yaw = value
    except (TypeError, ValueError):
        raise error(f"{name} is {shown(value)}. Give three numbers: x, y and yaw.") from None
    return (
        number(f"{name} x", x, error),
        number(f"{name} y", y, error),
        number(f"{name} yaw", yaw, error),
    )


def as_rows(name: str, value: Any, columns: int) -> NDArray[np.float64]:
    """Read an N x `columns` array. A single row counts as N = 1."""
    try:
        rows = np.array(value, dtype=float, ndmin=2, order="C")
    except (TypeError, ValueError, OverflowError):
        rows = np.zeros((1, columns + 1))
    if rows.size == 0:
        return np.zeros((0, columns))
    if rows.ndim != 2 or rows.shape[1] != columns:
        raise ParameterError(f"{name} is {shown(value)}. Give rows of {columns} numbers.")
    return rows
