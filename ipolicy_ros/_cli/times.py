"""Print the travel time between each pair of stations."""

import argparse
import csv
import io
import math
import time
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

_BATCH = 2048  # samples between looks at the clock
_BATCHES = 5  # of those for each start, after which its time is within about 1%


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
    columns = []
    for end in tqdm(stations, "planning", unit=" stations", delay=1, leave=False, disable=None):
        goal = Goal((end.x, end.y, end.yaw))
        try:
            planner = Planner(grid, robot, goal, allow_unknown=options.allow_unknown)
        except GoalError as fault:
            raise type(fault)(f"Station {end.name}: {fault}") from None
        policy = _refined(planner, stations, seconds)
        times = (policy.travel_time(_pose_at(start, policy)) for start in stations)
        columns.append([0.0 if one is end else t for one, t in zip(stations, times, strict=True)])
    names = [one.name for one in stations]
    rows = np.transpose(columns).tolist()
    facts = {"stations": names, "seconds": [list(map(finite, row)) for row in rows]}
    return Answer([_table(names, rows)], facts, OK if np.isfinite(rows).all() else NEGATIVE)


def _refined(planner: Planner, stations: list[Station], seconds: float) -> Policy:
    """Each station's route gets its turn. One without a way keeps the search going."""
    deadline = time.monotonic() + seconds
    policy = planner.refine(samples=_BATCH)
    turns = 0
    while not planner.settled and time.monotonic() < deadline:
        start = _pose_at(stations[turns % len(stations)], policy)
        policy = planner.refine(samples=_BATCH, focus=start)
        turns += 1
        if turns >= _BATCHES * len(stations):
            poses = [_pose_at(one, policy) for one in stations]
            if np.isfinite(policy.time_to_go(poses)).all():
                break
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
