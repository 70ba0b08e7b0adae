"""Run the paper's experiments by both methods; write figures, summary.json and values.csv."""

import argparse
import json
from pathlib import Path
from typing import Any

from .._errors import ParameterError
from .._model.checks import count
from .common import NEGATIVE, OK, Answer

_NAMES = "point-mass convergence simple-car dubins-car head-in-parking parallel-parking".split()
_MOST_SAMPLES = 10_000_000  # Their graph alone would fill a large computer's memory.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", choices=[*_NAMES, "all"], help="%(choices)s")
    parser.add_argument("--samples", type=int, help="for the published method")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", required=True, metavar="DIR", help="`all` makes a folder for each")


def run(options: argparse.Namespace) -> Answer:
    from .._experiments import cars, parking, point_mass
    from .._experiments.record import Run

    functions = point_mass.field, point_mass.convergence, cars.simple, cars.dubins
    experiments = dict(zip(_NAMES, (*functions, parking.head_in, parking.parallel), strict=True))
    samples = None if options.samples is None else count("--samples", options.samples, 10)
    if samples is not None and samples > _MOST_SAMPLES:
        raise ParameterError(f"--samples is {samples:,}. Give at most {_MOST_SAMPLES:,}.")
    out = Path(options.out).expanduser()
    seed = count("--seed", options.seed)
    every = options.name == "all"
    out.mkdir(parents=True, exist_ok=True)
    summaries = {}
    lines = []
    for name in _NAMES if every else [options.name]:
        folder = out / name if every else out
        summary = summaries[name] = experiments[name](Run(name, samples, seed, folder))
        lines.append(f"{name}: {_describe(summary)}; see {folder}")
        lines.append(f"  interpolated: {_describe(summary['interpolated'])}")
    if every:
        (out / "summary.json").write_text(json.dumps(summaries, indent=2) + "\n")
    methods = [one for summary in summaries.values() for one in (summary, summary["interpolated"])]
    parked = all(one["reached"] for method in methods for one in method.get("runs", ()))
    return Answer(lines, summaries if every else summary, OK if parked else NEGATIVE)


def _describe(summary: dict[str, Any]) -> str:
    line = f"{summary['samples']:,} samples in {summary['seconds']:.2f} s"
    if "rmse" in summary:
        line += f", RMSE {summary['rmse']:.2f} s"
    if "runs" in summary:
        line += f", parked in {summary['parked']} of {len(summary['runs'])} seeds"
    return line
