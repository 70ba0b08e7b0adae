"""Print the travel time between each pair of stations."""

import argparse
import csv
import io
import itertools
import math
import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from tqdm import tqdm

from .._errors import GoalError
from .._io.robot_file import load_robot
from .._io.spreadsheet import as_text
from .._io.stations import Station, read_stations
from .._maps.grid import OccupancyMap
from .._model.checks import at_least
from .._model.geometry import Pose
from .._model.goal import Goal
from .._planning.planner import Planner
from .._planning.policy import Policy, value_function_of
from .common import NEGATIVE, OK, Answer, add_robot, finite

_SEARCH = 2048  # samples between looks at whether each start has a way
# Each start's route then gets so many turns of so many samples. Twenty times as many change the
# times by under 1% on average.
_TURNS = 2
_TURN = 256
_MOST_THREADS = 4  # Each holds a planner, and more would mostly wait for Python's lock.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("map", metavar="MAP", help="a map_server YAML file")
    parser.add_argument("stations", metavar="STATIONS.csv", help="name, x, y and maybe yaw")
    add_robot(parser)
    parser.add_argument("--allow-unknown", action="store_true", help="treat unknown cells as free")
    parser.add_argument(
        "--seconds", type=float, default=10.0, help="refine at most this long for each station"
    )


def run(options: argparse.Namespace) -> Answer:
    stations = read_stations(Path(options.stations).expanduser())
    grid = OccupancyMap.load(options.map)
    robot = load_robot(options.robot)
    seconds = at_least("--seconds", options.seconds, 0)

    def column(end: Station) -> list[float]:
        goal = Goal((end.x, end.y, end.yaw))
        try:
            planner = Planner(grid, robot, goal, allow_unknown=options.allow_unknown)
        except GoalError as fault:
            raise type(fault)(f"Station {end.name}: {fault}") from None
        policy = _refined(planner, stations, seconds)
        return [
            0.0 if start is end else policy.travel_time(_pose_at(start, policy))
            for start in stations
        ]

    with ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1)) as pool:
        done = pool.map(column, stations)
        shown = tqdm(
            done, "planning", len(stations), unit=" stations", delay=1, leave=False, disable=None
        )
        columns = list(shown)
    names = [one.name for one in stations]
    rows = np.transpose(columns).tolist()
    facts = {"stations": names, "seconds": [list(map(finite, row)) for row in rows]}
    return Answer([_table(names, rows)], facts, OK if np.isfinite(rows).all() else NEGATIVE)


def _refined(planner: Planner, stations: list[Station], seconds: float) -> Policy:
    """A station without a way keeps the search going. Then each one's route gets its turns."""
    deadline = time.monotonic() + seconds
    policy = planner.refine(samples=_SEARCH)
    turns = itertools.count()
    while not planner.settled and time.monotonic() < deadline:
        poses = [_pose_at(one, policy) for one in stations]
        lost = np.flatnonzero(np.isinf(policy.time_to_go(poses)))
        if not len(lost):
            break
        policy = planner.refine(samples=_SEARCH, focus=poses[lost[next(turns) % len(lost)]])
    for start in _TURNS * stations:
        if time.monotonic() < deadline:
            policy = planner.refine(samples=_TURN, focus=_pose_at(start, policy))
    return policy


def _pose_at(station: Station, policy: Policy) -> Pose:
    if station.yaw is not None:
        return station.x, station.y, station.yaw
    _, headings = value_function_of(policy).best_headings(np.array([(station.x, station.y)]))
    return station.x, station.y, float(headings[0])


def _table(names: list[str], rows: list[list[float]]) -> str:
    """As CSV, so that it can go back into a spreadsheet."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    names = list(map(as_text, names))
    writer.writerow(["seconds from / to", *names])
    for name, row in zip(names, rows, strict=True):
        writer.writerow([name, *(f"{one:.1f}" if one < math.inf else "no way" for one in row)])
    return text.getvalue().rstrip("\n")
