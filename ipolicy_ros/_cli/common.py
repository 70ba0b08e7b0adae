"""What the subcommands share."""

import argparse
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._errors import ParameterError
from .._io.robot_file import PRESETS

OK, NEGATIVE, BAD_INPUT = 0, 1, 2  # exit codes


@dataclass(frozen=True)
class Answer:
    """What to print for people, what to print for `--json`, and the exit code."""

    lines: list[str]
    facts: dict[str, Any] = field(default_factory=dict)
    code: int = OK


def add_robot(parser: argparse.ArgumentParser) -> None:
    text = f"{', '.join(PRESETS)}, or a parameter file of ours or Nav2's (default: generic)"
    parser.add_argument("--robot", default="generic", metavar="PRESET_OR_FILE", help=text)


def add_pose(parser: argparse.ArgumentParser, flag: str, text: str, **more: Any) -> None:
    names = "X", "Y", "YAW"
    parser.add_argument(
        flag, nargs=3, type=float, metavar=names, help=f"{text}, in m and rad", **more
    )


def output_file(name: str, *suffixes: str) -> Path:
    """Check a file's type and make its folder, before any long work."""
    path = Path(name).expanduser()
    if path.suffix.lower() not in suffixes:
        raise ParameterError(f"Cannot write {path}. End its name in {' or '.join(suffixes)}.")
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def picture_file(name: str) -> Path:
    return output_file(name, ".png", ".svg", ".pdf", ".jpg")


def finite(value: float) -> float | None:
    """JSON has no infinity."""
    return value if math.isfinite(value) else None
