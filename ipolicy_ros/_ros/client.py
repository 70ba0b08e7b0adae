"""Start our nodes as processes, and talk to them as a user's program would."""

import os
import secrets
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

import rclpy
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Bool, String

from .._model.geometry import Pose
from .._navigation.protocol.status import State, Status
from .._navigation.sensing.readings import pose_of
from .io.messages import header, pose_message
from .io.topics import HEARTBEAT, LATCHED, LATEST, SENSOR, STATUS


def isolate() -> str:
    """Keep this process and its children on this machine, in a domain of their own.

    Return a namespace that nobody else uses, since a real base may run on this machine too.
    """
    taken = os.environ.get("ROS_DOMAIN_ID")
    os.environ["ROS_DOMAIN_ID"] = secrets.choice(
        [str(n) for n in range(60, 100) if str(n) != taken]
    )
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS_SUPER_CLIENT"):
        os.environ.pop(name, None)
    return f"/ipolicy_{secrets.token_hex(4)}"


def start_node(
    role: str, namespace: str, parameters: dict[str, Any], log: IO[Any] | None = None, *more: str
) -> subprocess.Popen[bytes]:
    """`more` are further ROS arguments."""
    code = f"from {__package__}.nodes.{role} import main; main()"
    command = [sys.executable, "-c", code, "--ros-args", "-r", f"__ns:={namespace}", *more]
    for name, value in parameters.items():
        quoted = "'" + value.replace("'", "''") + "'" if isinstance(value, str) else value
        command += ["-p", f"{name}:={quoted}"]
    # Python puts the working directory on the path, where an unbuilt checkout would be found first.
    safe = {**os.environ, "PYTHONSAFEPATH": "1", "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.Popen(command, stdout=log, stderr=log, env=safe, cwd="/")


def stop_nodes(processes: list[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        process.send_signal(signal.SIGINT)
    for process in processes:
        try:
            process.wait(timeout=5)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


class Client:
    """Sends goals, and keeps the statuses, the track and whether there was contact."""

    def __init__(self, node: Any, executor: Any) -> None:
        self.node = node
        self._executor = executor
        self.statuses: list[str] = []
        self.track: list[Pose] = []
        self.contact = False
        self._beats = 0
        self._goals = node.create_publisher(PoseStamped, "goal_pose", 10)
        node.create_subscription(String, "status", lambda m: self.statuses.append(m.data), STATUS)
        node.create_subscription(
            Odometry, "odom", lambda m: self.track.append(pose_of(m.pose.pose)), SENSOR
        )
        node.create_subscription(Bool, "contact", self._hear_contact, LATCHED)
        node.create_subscription(String, HEARTBEAT, self._hear_beat, LATEST)

    @property
    def status(self) -> str:
        return self.statuses[-1] if self.statuses else ""

    @property
    def state(self) -> State:
        return Status.parse(self.status).state if self.status else State.IDLE

    @property
    def has_ended(self) -> bool:
        return self.state in (State.ARRIVED, State.FAILED)

    def wait(self, condition: Callable[[], object], seconds: float) -> bool:
        """Listen until `condition` holds. Return False if the time runs out first."""
        deadline = time.monotonic() + seconds
        while not condition():
            if time.monotonic() > deadline:
                return False
            self._executor.spin_once(timeout_sec=0.01)
        return True

    def wait_for_planner(self, seconds: float) -> bool:
        beats = self._beats
        return self.wait(
            lambda: self._beats > beats + 2 and self._goals.get_subscription_count(), seconds
        )

    def send_goal(self, pose: Pose, frame: str = "map") -> None:
        self.statuses.clear()
        self._goals.publish(PoseStamped(header=header(self.node, frame), pose=pose_message(pose)))

    def _hear_contact(self, message: Any) -> None:
        self.contact |= message.data

    def _hear_beat(self, _: Any) -> None:
        self._beats += 1


@contextmanager
def connect(name: str, namespace: str) -> Iterator[tuple[Any, Any]]:
    """A node and its executor, in a context of their own."""
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node(name, namespace=namespace, context=context)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    try:
        yield node, executor
    finally:
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown(context=context)
