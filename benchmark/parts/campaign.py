"""Random cases on the nodes' cores: floors, robots, faults, people, fleets and interruptions."""

import multiprocessing
import pprint
from collections import Counter
from functools import partial

import common  # noqa: F401  It finds the tests' folder.
from campaign import judge, picture
from campaign.drawing import draw_case
from campaign.running import Run
from campaign.shrinking import shrunk

CASES = 100


def judged(map_files, seed):
    case = draw_case(seed, map_files)
    trial = Run(case)
    try:
        return seed, case, trial.to_end()
    except Exception as fault:  # One case must not lose the figures of all the others.
        return seed, case, judge.Verdict(judge.CRASHED, trial.time, repr(fault))


def show(options):
    """One case: its picture, and the least of it that still fails."""
    seed = options.show
    case = draw_case(seed, options.maps)
    if Run(case).to_end().is_failure:
        case = shrunk(case)
    trial = Run(case)
    verdict = trial.to_end()
    file = options.out / f"campaign-{seed}.png"
    picture.save(trial, f"{seed}: {verdict.outcome}", file)
    pprint.pp(case, width=100)
    return {"seed": seed, **verdict._asdict(), "picture": file}


def run(options):
    if options.show is not None:
        yield show(options)
        return
    seeds = range(options.first_seed, options.first_seed + (options.drives or CASES))
    outcomes = {kind: Counter() for kind in ("alone", "among people", "fleets", "all")}
    goals = Counter()
    with multiprocessing.get_context("forkserver").Pool() as pool:
        for seed, case, verdict in pool.imap_unordered(partial(judged, options.maps), seeds):
            if verdict.is_failure:
                print(f"    seed {seed}: {verdict.outcome}: {verdict.detail}", flush=True)
            kind = "fleets" if len(case.drives) > 1 else "among people" if case.walks else "alone"
            for one in (kind, "all"):
                outcomes[one][verdict.outcome] += 1
            if case.drives[0].is_reachable:
                goals[verdict.outcome == judge.ARRIVED] += 1
    for kind, counts in outcomes.items():
        yield {"kind": kind, "cases": counts.total(), **counts}
    yield {"reachable cases": goals.total(), "% reached": 100 * goals[True] / goals.total()}
