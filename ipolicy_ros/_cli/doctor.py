"""Look at a running ROS graph, and say why the robot does not move."""

import argparse
import re

from .._errors import ParameterError
from .._model.checks import at_least
from .common import NEGATIVE, OK, Answer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--namespace", default="/", help="the robot's namespace")
    parser.add_argument(
        "--seconds", type=float, default=4.0, help="how long to listen (default: 4)"
    )


def run(options: argparse.Namespace) -> Answer:
    from .._ros.doctor import examine

    if not re.fullmatch(r"(/[A-Za-z_]\w*)*/?", "/" + options.namespace.lstrip("/"), re.ASCII):
        raise ParameterError(f"{options.namespace!r} is no namespace. Give one like /robot1.")
    faults = examine(options.namespace, at_least("--seconds", options.seconds, 1))
    lines = [f"- {fault}" for fault in faults] or ["No fault found: the robot is ready for a goal."]
    return Answer(lines, {"faults": faults}, NEGATIVE if faults else OK)
