"""Drive the simulated robot to a goal over real ROS 2, out of reach of any real robot."""

import argparse
import os

from tqdm import tqdm

from .._errors import ParameterError
from .._io.robot_file import PRESETS, load_robot
from .._maps.grid import OccupancyMap
from .._model.checks import as_pose
from .._model.goal import Goal
from .._model.robot import is_car
from .._navigation.protocol.status import State
from .._planning.planner import Planner
from .._planning.policy import value_function_of
from .._simulation import simulator
from .common import NEGATIVE, OK, Answer, add_pose, add_robot, finite, picture_file

_ROOMS = simulator.DEMO_MAP, simulator.DEMO_START, simulator.DEMO_GOAL, simulator.DEMO_PEOPLE
_STREET = simulator.STREET_MAP, simulator.STREET_START, simulator.STREET_GOAL, "[]"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--map", help="a map_server YAML file (default: the demo's rooms, or its street for a car)"
    )
    add_pose(parser, "--start", "where the robot starts")
    add_pose(parser, "--goal", "where it is to go")
    add_robot(parser)
    parser.add_argument("--out", default="demo.png", help="the picture (default: demo.png)")


def run(options: argparse.Namespace) -> Answer:
    from .._ros.demo import run_demo
    from .._visualisation.field_plot import FieldPicture

    if options.map and not (options.start and options.goal):
        raise ParameterError("Your own --map needs a --start and a --goal on it.")
    model = load_robot(options.robot)
    usual_map, usual_start, usual_goal, people = _STREET if is_car(model) else _ROOMS
    start = as_pose("--start", options.start or usual_start)
    goal = as_pose("--goal", options.goal or usual_goal)
    map_file = _absolute(options.map or usual_map)
    out = picture_file(options.out)
    planner = Planner(OccupancyMap.load(map_file), model, Goal(goal))
    if value_function_of(planner.refine(samples=0)).cspace.body.touches(start):
        raise ParameterError(f"At the start {start} the robot touches an obstacle. Move it.")
    robot = options.robot if options.robot in PRESETS else _absolute(options.robot)
    people = "[]" if options.start or options.goal else people
    layout = "{desc} |{bar}| {percentage:3.0f}% {elapsed}"
    with tqdm(desc="starting the nodes", total=100, bar_format=layout, mininterval=1) as bar:

        def show(share: float, status: str) -> None:
            bar.set_description_str(status, refresh=False)
            bar.update(round(100 * share) - bar.n)

        drive = run_demo(map_file, robot, start, goal, people, show)
        if arrived := drive.status.state is State.ARRIVED:
            show(1.0, str(drive.status))
    facts = {"status": str(drive.status), "contact": drive.contact, "actual_seconds": drive.seconds}
    if not arrived:
        return Answer([], facts | {"error": str(drive.status)}, NEGATIVE)
    # The robot may arrive before we hear a policy.
    values = drive.values or value_function_of(planner.refine(seconds=0.2))
    promised = values.time_at(start)
    line = f"Promised {promised:.1f} s; arrived in {drive.seconds:.1f} s, "
    line += "WITH CONTACT." if drive.contact else "without contact."
    picture = FieldPicture(values)
    picture.show(line, drive.track)
    picture.save(out)
    facts |= {"promised_seconds": finite(promised), "picture": str(out)}
    return Answer([line, f"Picture: {out}"], facts, NEGATIVE if drive.contact else OK)


def _absolute(path: str | os.PathLike[str]) -> str:
    return os.path.abspath(os.path.expanduser(path))
