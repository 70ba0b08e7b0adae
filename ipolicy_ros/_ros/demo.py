"""The four nodes, as separate processes over real ROS 2, driving to one goal."""

import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from nav_msgs.msg import OccupancyGrid

from .._errors import IPolicyError
from .._model.geometry import Pose
from .._navigation.protocol.status import State, Status
from .._navigation.settings import SIMULATED_TOPICS
from .._planning.value_function import ValueFunction
from .client import Client, connect, isolate, start_node, stop_nodes
from .io.policy_feed import PolicyFeed
from .io.topics import LATCHED

_START_UP = 60.0  # seconds that the nodes may take to find each other


@dataclass(frozen=True)
class DemoRun:
    status: Status
    contact: bool
    seconds: float
    track: list[Pose]
    values: ValueFunction | None


def run_demo(
    map_file: str,
    robot: str,
    start: Pose,
    goal: Pose,
    obstacles: str,
    show: Callable[[float, str], None],
) -> DemoRun:
    """`show` is told the share of the way that is done, and the status."""
    namespace = isolate()
    parameters = {"yaml_filename": map_file, "robot": robot, "start": str(list(start))}
    parameters |= {"obstacles": obstacles, **SIMULATED_TOPICS}
    with tempfile.TemporaryFile() as log, connect("ipolicy_demo", namespace) as (node, executor):
        roles = "sim", "planner", "controller", "costmap"
        processes = [start_node(role, namespace, parameters, log) for role in roles]
        try:
            client = Client(node, executor)
            node.create_subscription(OccupancyGrid, "time_to_go", lambda _: None, LATCHED)
            ready = client.wait(lambda: client.track and client.statuses, _START_UP)
            if ready and client.wait_for_planner(_START_UP):
                drive = _follow(client, goal, show, processes)
                if all(process.poll() is None for process in processes):
                    return drive
            log.seek(0)
            raise IPolicyError(f"The nodes did not run. They said:\n{log.read().decode()[-3000:]}")
        finally:
            stop_nodes(processes)


def _follow(
    client: Client, goal: Pose, show: Callable[[float, str], None], processes: list[Any]
) -> DemoRun:
    feed = PolicyFeed(client.node)
    values = None
    began = time.monotonic()
    client.send_goal(goal)
    while not client.wait(lambda: client.has_ended, 0.2):
        if any(process.poll() is not None for process in processes):
            break
        if policy := feed.take():
            values = policy.values
        if values is not None and client.state is State.DRIVING:
            whole = values.time_at(client.track[0])
            left = values.time_at(client.track[-1])
            show(max(0.0, 1 - left / whole) if 0 < whole < float("inf") else 0.0, client.status)
    return DemoRun(
        Status.parse(client.status or State.IDLE.value),
        client.contact,
        time.monotonic() - began,
        client.track,
        values,
    )
