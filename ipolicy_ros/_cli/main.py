"""Parse the command line, run one subcommand, and print its answer."""

import argparse
import io
import json
import sys
import warnings
from collections.abc import Sequence

from .._errors import GoalError, IPolicyError, IPolicyWarning
from . import check, demo, doctor, plan, replay, reproduce, times
from .common import BAD_INPUT, NEGATIVE, Answer

_EXIT_CODES = (
    "exit codes: 0 all is well; 1 no way, a refused goal or a fault found; 2 unusable input"
)
_ROS_MODULES = (
    "rclpy",
    "geometry_msgs",
    "nav_msgs",
    "diagnostic_msgs",
    "std_msgs",
    "visualization_msgs",
)


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # Users' names get through in any locale.
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")
    options = _parser().parse_args(arguments)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", IPolicyWarning)
        try:
            answer = _answer(options)
        except KeyboardInterrupt:
            return 130
    notes = [str(one.message) for one in caught if issubclass(one.category, IPolicyWarning)]
    notes = list(dict.fromkeys(notes))
    for note in notes:
        print(f"warning: {note}", file=sys.stderr)
    if "error" in answer.facts:
        print(f"error: {answer.facts['error']}", file=sys.stderr)
    if options.json:
        print(json.dumps(answer.facts | {"warnings": notes}, indent=2))
    elif answer.lines:
        print("\n".join(answer.lines))
    return answer.code


def _answer(options: argparse.Namespace) -> Answer:
    try:
        answer: Answer = options.run(options)
    except (IPolicyError, OSError) as fault:
        return Answer(
            [], {"error": str(fault)}, NEGATIVE if isinstance(fault, GoalError) else BAD_INPUT
        )
    except MemoryError:
        text = "Out of memory. Crop the map or save it at a coarser resolution, or ask for less."
        return Answer([], {"error": text}, BAD_INPUT)
    except ModuleNotFoundError as fault:
        if (fault.name or "").partition(".")[0] == "rosbags":
            return Answer([], {"error": "Reading a bag needs: pip install rosbags"}, BAD_INPUT)
        if fault.name not in _ROS_MODULES:
            raise
        text = f"This needs ROS 2 ({fault.name} is missing). Source it, or run `make install`."
        return Answer([], {"error": text}, BAD_INPUT)
    return answer


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "ipolicy", description="Feedback-policy navigation.", epilog=_EXIT_CODES
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (plan, check, times, replay, demo, doctor, reproduce):
        name = module.__name__.rpartition(".")[2]
        text = module.__doc__
        command = commands.add_parser(name, help=text, description=text, epilog=_EXIT_CODES)
        module.add_arguments(command)
        command.add_argument("--json", action="store_true", help="print the answer as JSON")
        command.set_defaults(run=module.run)
    return parser
