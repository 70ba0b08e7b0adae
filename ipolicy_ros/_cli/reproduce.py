"""Run the paper's experiments, and write their figures, summary.json and values.csv."""

import argparse
import json
from pathlib import Path

from .._errors import ParameterError
from .._model.checks import count
from .common import NEGATIVE, OK, Answer

_NAMES = "point-mass convergence simple-car dubins-car head-in-parking parallel-parking".split()
_MOST_SAMPLES = 10_000_000  # Their graph alone would fill a large computer's memory.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", choices=[*_NAMES, "all"], help="%(choices)s")
    parser.add_argument("--samples", type=int, help="instead of the experiment's own number")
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
        line = f"{name}: {summary['samples']:,} samples in {summary['seconds']:.2f} s"
        line += f", RMSE {summary['rmse']:.2f} s" if "rmse" in summary else ""
        line += (
            f", parked in {summary['parked']} of {len(summary['runs'])} seeds"
            if "runs" in summary
            else ""
        )
        lines.append(f"{line}; see {folder}")
    if every:
        (out / "summary.json").write_text(json.dumps(summaries, indent=2) + "\n")
    parked = all(
        one["reached"] for summary in summaries.values() for one in summary.get("runs", ())
    )
    return Answer(lines, summaries if every else summary, OK if parked else NEGATIVE)
