"""Print the time to go, and draw the field and the route."""

import argparse
import math
import time
from dataclasses import replace
from typing import Any

import numpy as np
from tqdm import tqdm

from .._errors import ParameterError
from .._io.robot_file import load_robot
from .._maps.doors import door_between, roomiest_near
from .._maps.grid import OccupancyMap
from .._model.checks import as_pose, at_least
from .._model.geometry import Pose
from .._model.goal import Goal
from .._model.robot import is_car
from .._navigation.planner.plan import plan_from
from .._planning.feasibility.departure import why_trapped
from .._planning.planner import Planner
from .._planning.policy import Policy, value_function_of
from .common import NEGATIVE, OK, Answer, add_pose, add_robot, finite, output_file, picture_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("map", metavar="MAP", help="a map_server YAML file")
    add_pose(parser, "--goal", "where to go", required=True)
    add_pose(parser, "--start", "where from")
    add_robot(parser)
    parser.add_argument("--allow-unknown", action="store_true", help="treat unknown cells as free")
    parser.add_argument(
        "--preferred-clearance",
        type=float,
        metavar="METRES",
        help="the gap that the robot likes; 0 is pure minimum time (default: scaled to the robot)",
    )
    parser.add_argument("--seconds", type=float, default=10.0, help="refine at most this long")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", default="plan.png", help="the picture (default: plan.png)")
    parser.add_argument(
        "--animate", metavar="GIF", help="also animate the refinement and the drive"
    )


def run(options: argparse.Namespace) -> Answer:
    from .._visualisation.animation import FRAMES, animate
    from .._visualisation.field_plot import FieldPicture, save_animation

    grid = OccupancyMap.load(options.map)
    robot = load_robot(options.robot)
    if options.preferred_clearance is not None:
        robot = replace(robot, preferred_clearance=options.preferred_clearance)
    out = picture_file(options.out)
    start = options.start and as_pose("--start", options.start)
    if options.animate and not start:
        raise ParameterError("--animate shows a drive, so it needs --start.")
    film = options.animate and output_file(options.animate, ".gif")

    def new_planner() -> Planner:
        goal = Goal(options.goal)
        return Planner(grid, robot, goal, options.seed, allow_unknown=options.allow_unknown)

    policy = _settle(new_planner(), start, at_least("--seconds", options.seconds, 0))
    route = plan_from(value_function_of(policy), start)
    picture = FieldPicture(value_function_of(policy))
    longest = float(
        np.max(picture.view.seconds, initial=0, where=np.isfinite(picture.view.seconds))
    )
    line = f"The goal is at most {longest:.1f} s away from wherever a way is known."
    if start and route.seconds < math.inf:
        line = f"Time to go: {route.seconds:.2f} s, over {route.metres:.2f} m."
    picture.show(line, route.poses)
    door = None
    if start and route.seconds == math.inf:
        cspace = value_function_of(policy).cspace
        ends = (roomiest_near(cspace, pose) for pose in (start, tuple(options.goal)))
        door = None if cspace.body.touches(start) else door_between(cspace, *ends)
        line = f"No way was found from the start{f' through {door}' if door else ''}."
        picture.show_stranded(line, start, door)
        trap = why_trapped(cspace, Goal(options.goal)) if is_car(robot) else None
        line += f" {trap or '`ipolicy check` shows where the robot fits.'}"
    picture.save(out)
    facts: dict[str, Any] = {"time_to_go": finite(route.seconds), "distance": finite(route.metres)}
    facts |= {"longest_time_to_go": longest, "samples": len(policy), "picture": str(out)}
    facts["door"] = door and door._asdict()
    lines = [line, f"Picture: {out}"]
    if film and len(route.poses):
        frames = animate(new_planner(), picture, grid, start, route.seconds)
        save_animation(list(tqdm(frames, "animating", FRAMES, leave=False, disable=None)), film)
        lines.append(f"Animation: {film}")
        facts["animation"] = str(film)
    return Answer(lines, facts, NEGATIVE if start and not len(route.poses) else OK)


def _settle(planner: Planner, start: Pose | None, seconds: float) -> Policy:
    deadline = time.monotonic() + seconds
    with tqdm(desc="refining", unit=" samples", delay=1, leave=False, disable=None) as bar:
        while True:
            policy = planner.refine(samples=2048, focus=start)
            bar.update(2048)
            if planner.settled or time.monotonic() > deadline:
                return policy
