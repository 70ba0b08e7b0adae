"""Our nodes and Nav2's, one after the other, on the same tour in our simulator."""

import contextlib
import math
import os
import time
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from rclpy.parameter import Parameter

from ipolicy_ros import Goal, OccupancyMap, Planner
from ipolicy_ros._ros.client import Client, connect, isolate, start_node, stop_nodes
from ipolicy_ros._ros.nodes.sim import SimNode
from ipolicy_ros._simulation.simulator import DEMO_GOAL, DEMO_MAP, DEMO_START

import common
from helpers import Oracle

OURS = "ipolicy_ros"
ROBOT = replace(common.ROBOT, min_vel_x=-0.35)  # Stock MPPI counts on reversing this fast.
DEMO_TOUR = [DEMO_START, DEMO_GOAL, (0.8, 7.2, math.pi), (11.2, 3.3, 0.0), (1.2, 1.2, math.pi)]
FAULTS = "{lag: 0.1, lidar_noise: 0.01, localiser_error: 0.03}"
TOLERANCE = 0.25  # metres and radians: Nav2's stock goal checker
PATIENCE_PARS = 4  # A leg that takes this many times par has failed.
SAMPLE_SECONDS = 0.1
ENDS = 0.7  # metres around a start and a goal, whose gap is no stack's choice
REST_SECONDS = 2  # between legs


class RecordedSim(SimNode):
    """Keeps the true rows (x, y, yaw, v, w)."""

    def __init__(self, **options):
        super().__init__(**options)
        self.base = self._simulator
        self.rows = []
        self.create_timer(SAMPLE_SECONDS, self._record)

    def repeat(self, period, callback, on_wall=False):
        """The benchmark's executor spins this node, and knows only rclpy's timers."""
        self.create_timer(period, callback)

    def _record(self):
        self._catch_up()
        self.rows.append((*self.base.pose, *self.base.velocity))


class OurStack:
    def __init__(self, client: Client, folder: Path) -> None:
        self._client = client
        parameters = {"xy_goal_tolerance": TOLERANCE, "yaw_goal_tolerance": TOLERANCE}
        parameters["min_vel_x"] = ROBOT.min_vel_x
        with (folder / "ours.log").open("wb") as log:
            self.processes = [
                start_node(role, client.node.get_namespace(), parameters, log)
                for role in ("planner", "controller")
            ]

    def wait_until_ready(self) -> None:
        if not self._client.wait_for_planner(30):
            raise RuntimeError("The planner did not start. See its log.")

    def drive(self, goal, seconds: float) -> bool:
        self._client.send_goal(goal)
        self._client.wait(lambda: self._client.has_ended, seconds)
        return self._client.status == "arrived"

    def stop(self) -> None:
        stop_nodes(self.processes)


@contextlib.contextmanager
def running(name: str, map_file: Path, start, folder: Path, robot=ROBOT):
    """Yields the stack of that name, ready on our simulator, with its client and the simulator."""
    namespace = isolate()
    given = {"yaml_filename": str(map_file), "start": str(list(start)), "faults": FAULTS}
    given["min_vel_x"] = ROBOT.min_vel_x
    with connect("benchmark", namespace) as (node, executor):
        overrides = [Parameter(key, value=value) for key, value in given.items()]
        sim = RecordedSim(context=node.context, namespace=namespace, parameter_overrides=overrides)
        executor.add_node(sim)
        client = Client(node, executor)
        if name == OURS:
            stack = OurStack(client, folder)
        else:
            from nav2_stack import Nav2Stack

            stack = Nav2Stack(client, name, robot, folder)
        try:
            stack.wait_until_ready()
            yield stack, client, sim
        finally:
            stack.stop()


def drive_tour(name: str, map_file: Path, tour: list, pars: list, folder: Path) -> list[dict]:
    with running(name, map_file, tour[0], folder) as parts:
        return [drive_leg(*parts, *leg) for leg in zip(tour[1:], pars, strict=True)]


def cpu_seconds(stack) -> float:
    """Of all threads of its processes, in user and kernel mode."""
    ticks = 0
    for process in stack.processes:
        fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
        ticks += int(fields[11]) + int(fields[12])
    return ticks / os.sysconf("SC_CLK_TCK")


def drive_leg(stack, client: Client, sim: RecordedSim, goal, par: float) -> dict:
    client.wait(lambda: False, REST_SECONDS)
    sim.rows.clear()
    contacts = sim.base.contacts
    began = time.monotonic()
    cpu_before = cpu_seconds(stack)
    has_arrived = stack.drive(goal, PATIENCE_PARS * par)
    leg = {
        "arrived": has_arrived,
        "seconds": time.monotonic() - began,
        "cpu seconds": cpu_seconds(stack) - cpu_before,
        "par": par,
        "touched": sim.base.contacts > contacts,
        "rows": np.array(sim.rows),
    }
    if not has_arrived:
        sim.base.pose = goal  # The next leg is the same for every stack.
    return leg


def least_gap(oracle: Oracle, rows: np.ndarray) -> float:
    to_ends = [np.hypot(*(rows[:, :2] - end[:2]).T) for end in (rows[0], rows[-1])]
    midway = rows[np.minimum(*to_ends) > ENDS]
    return oracle.gap(ROBOT, midway if len(midway) else rows)


def figures(legs: list[dict], oracle: Oracle) -> dict:
    arrived = [leg for leg in legs if leg["arrived"]]
    gaps = [least_gap(oracle, leg["rows"]) for leg in legs]
    steering = np.concatenate([abs(np.diff(leg["rows"][:, 4])) for leg in legs]) / SAMPLE_SECONDS
    par = sum(leg["par"] for leg in arrived)
    seconds = sum(leg["seconds"] for leg in legs)
    return {
        "arrived": f"{len(arrived)}/{len(legs)}",
        "touched": sum(leg["touched"] for leg in legs),
        "time against par": sum(leg["seconds"] for leg in arrived) / par if par else math.inf,
        "median least gap m": float(np.median(gaps)),
        "least gap m": min(gaps),
        "steering rad/s2": float(steering.mean()),
        "% of a core": 100 * sum(leg["cpu seconds"] for leg in legs) / seconds,
        "reversing %": float(
            100 * np.mean(np.concatenate([leg["rows"][:, 3] for leg in legs]) < -0.05)
        ),
    }


def draw(grid: OccupancyMap, tours: dict[str, list[dict]], file: Path) -> None:
    """One panel for each stack, with its tracks coloured by speed."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.4 * math.ceil(len(tours) / 2)), layout="constrained")
    panels = figure.subplots(math.ceil(len(tours) / 2), 2, squeeze=False).ravel()
    walls = Oracle(grid).walls
    for panel, (name, legs) in zip(panels, tours.items(), strict=False):
        for part in getattr(walls, "geoms", [walls]):
            for ring in (part.exterior, *part.interiors):
                panel.plot(*ring.xy, color="black", linewidth=0.8)
        x, y, _, v, _ = np.vstack([leg["rows"] for leg in legs]).T
        dots = panel.scatter(x, y, c=abs(v), s=4, vmin=0, vmax=ROBOT.max_vel_x)
        panel.set(title=f"{name}: {sum(leg['seconds'] for leg in legs):.0f} s", aspect="equal")
        panel.set_axis_off()
    figure.colorbar(dots, ax=panels, label="speed, m/s", shrink=0.6)
    figure.savefig(file, dpi=90)


def par_of(grid: OccupancyMap, start, goal) -> float:
    """The least seconds for a robot that needs no time to speed up, and minds no nearness."""
    planner = Planner(grid, ROBOT, Goal(goal, TOLERANCE, TOLERANCE))
    while not planner.settled:
        policy = planner.refine(samples=20_000)
    return float(policy.time_to_go(start)[0])


def run(options):
    try:
        from nav2_stack import VARIANTS
    except (ImportError, LookupError, OSError):
        yield {"skipped": "source a ROS that has Nav2 and nav2_bringup"}
        return
    for map_file in map(Path, options.maps or [DEMO_MAP]):
        grid = OccupancyMap.load(map_file)
        tour = DEMO_TOUR
        if options.maps:
            poses = common.connected_poses(grid, (options.drives or 4) + 1, seed=0, spare=0.3)
            tour = [tuple(pose) for pose in poses.tolist()]
        pars = [par_of(grid, start, goal) for start, goal in pairwise(tour)]
        tours = {}
        for name in (OURS, *VARIANTS):
            folder = options.out / "nav2-logs" / map_file.stem / name.replace(" ", "-")
            folder.mkdir(parents=True, exist_ok=True)
            tours[name] = drive_tour(name, map_file.resolve(), tour, pars, folder)
            yield {"map": map_file.stem, "stack": name, **figures(tours[name], Oracle(grid))}
        draw(grid, tours, options.out / f"nav2-{map_file.stem}.png")
