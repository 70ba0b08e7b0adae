"""Our nodes as real processes, and a base whose faults a test can switch on."""

import math
import time

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.action import ActionClient
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String

from ipolicy_ros._model.geometry import compose, invert
from ipolicy_ros._navigation.protocol.messages import read_heartbeat
from ipolicy_ros._navigation.sensing.readings import velocity_of
from ipolicy_ros._perception.sensors.lidar import LaserReading
from ipolicy_ros._ros.client import Client, start_node, stop_nodes
from ipolicy_ros._ros.io import messages
from ipolicy_ros._ros.io.sensor_messages import scan_message
from ipolicy_ros._ros.io.topics import HEARTBEAT, LATCHED, LATEST, SENSOR
from ipolicy_ros._simulation.simulator import Simulator

from helpers import ROUND, room

GRID, START = room(30, 3), (1.0, 1.5, 0.0)
NEAR, FAR = (2.0, 1.5, 0.0), (29.0, 1.5, 0.0)
ANGLES = np.radians(np.arange(-180.0, 180.0))
PATIENCE = 40  # seconds. It only ends a test that has already failed.
SUCCEEDED, CANCELED, ABORTED = 4, 5, 6  # of an action
REMAPS = [word for name in ("clock", "tf", "tf_static") for word in ("-r", f"/{name}:={name}")]


class Rig(Client):
    def __init__(self, node, executor, folder):
        super().__init__(node, executor)
        self.folder, self.namespace = folder, node.get_namespace()
        self.processes, self.commands = {}, []
        self.base = Simulator(GRID, ROUND, START)
        self.fault = None  # "silent" or "nan"
        self.frame, self.correction = "map", (0.0, 0.0, 0.0)
        self.clock, self.paused = None, False  # simulated seconds, if there are any

    def start(self, *roles, more=(), namespace=None, **parameters):
        for role in roles:
            with (self.folder / f"{role}.log").open("ab") as log:
                where = namespace or self.namespace
                self.processes[role] = start_node(role, where, parameters, log, *REMAPS, *more)

    def run_base(self, stamped=False, clock_topic="clock"):
        self._odometry = self.node.create_publisher(Odometry, "odom", SENSOR)
        self._clocks = self.node.create_publisher(Clock, clock_topic, 1)
        kind = TwistStamped if stamped else Twist
        self.node.create_subscription(kind, "cmd_vel", self._hear_command, 100)
        self._stepped = time.monotonic()
        self.node.create_timer(0.02, self._step)

    def run_lidar(self, topic="scan"):
        publisher = self.node.create_publisher(LaserScan, topic, 1)

        def publish():
            ranges = self.base.ranges(self.base.pose, ANGLES, 12)
            reading = LaserReading(0, ranges, ANGLES[0], ANGLES[1] - ANGLES[0], 0.05, 12.0)
            publisher.publish(scan_message(self.header("base_link"), reading))

        return self.node.create_timer(0.1, publish)

    def figures(self, role):
        """Return a function that gives a node's latest diagnostics."""
        heard = self.collect(DiagnosticArray, "/diagnostics")
        name = f"{self.namespace}/ipolicy_{role}"

        def latest():
            ours = [one for message in heard for one in message.status if one.name == name]
            return {pair.key: pair.value for pair in ours[-1].values} if ours else {}

        return latest

    def serve(self, grid=GRID, qos=LATCHED, topic="map"):
        publisher = self.node.create_publisher(OccupancyGrid, topic, qos)
        publisher.publish(messages.grid_message(messages.header(self.node, "map"), grid))
        return publisher

    def bring_up(self, stamped=False, **parameters):
        self.run_base(stamped)
        self.serve()
        self.start("planner", "controller", **parameters)
        self.until_ready()
        return self

    def join(self, other):
        """Have one executor run both rigs."""
        self._executor.remove_node(self.node)
        self._executor = other._executor
        self._executor.add_node(self.node)

    def until_ready(self):
        assert self.wait_for_planner(PATIENCE), self.logs()
        self.until(lambda: self.statuses)
        # The two nodes may find each other later than they find us.
        beats = []
        listener = self.node.create_subscription(String, HEARTBEAT, beats.append, LATEST)
        self.until(lambda: beats and read_heartbeat(beats[-1].data).controllers)
        self.node.destroy_subscription(listener)

    def until(self, condition):
        assert self.wait(condition, PATIENCE), f"{self.statuses}\n{self.logs()}"

    def until_said(self, words):
        self.until(lambda: any(words in status for status in self.statuses))

    def until_logged(self, words):
        self.until(lambda: words in self.logs())

    def until_fast(self):
        self.commands.clear()
        self.until(lambda: self.commands and self.commands[-1][0] > 0.45)

    def idle(self, seconds):
        self.wait(lambda: False, seconds)

    def moves_before_zero(self):
        """How many more commands move the robot before a zero comes."""
        self.idle(0.02)
        self.commands.clear()
        self.until(lambda: (0, 0) in self.commands)
        return self.commands.index((0, 0))

    def set_off(self):
        self.send_goal(FAR)
        self.until_fast()
        return self

    def reach(self, goal, frame="map", there=None):
        self.send_goal(goal, frame)
        self.until(lambda: self.has_ended)
        assert self.status == "arrived", self.logs()
        assert math.dist(self.base.pose[:2], (there or goal)[:2]) < 0.12
        assert self.base.contacts == 0

    def ahead(self):
        return self.base.pose[0] + 0.7, 1.5, 0.0

    def collect(self, kind, topic, qos=10):
        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos)
        return heard

    def call(self, kind, name, **request):
        client = self.node.create_client(kind, name)
        self.until(client.service_is_ready)
        for _ in range(
            PATIENCE // 5
        ):  # A reply is lost if the server has yet to discover the client.
            future = client.call_async(kind.Request(**request))
            if self.wait(future.done, 3):
                break
        return future.result()

    def logs(self):
        return "".join(path.read_text() for path in sorted(self.folder.glob("*.log")))

    def stop(self):
        stop_nodes(list(self.processes.values()))

    def header(self, frame):
        head = messages.header(self.node, frame)
        if self.clock is not None:
            head.stamp.sec, head.stamp.nanosec = int(self.clock), int(self.clock % 1 * 1e9)
        return head

    def stamped(self, pose):
        return PoseStamped(header=self.header("map"), pose=messages.pose_message(pose))

    def _hear_command(self, message):
        self.commands.append(velocity_of(message))
        self.base.send(self.commands[-1])

    def _step(self):
        seconds, self._stepped = time.monotonic() - self._stepped, time.monotonic()
        if self.paused:
            return
        self.base.step(seconds)
        if self.clock is not None:
            self.clock += seconds
            self._clocks.publish(Clock(clock=self.header("").stamp))
        pose = compose(invert(self.correction), self.base.pose)
        if self.fault != "silent":
            pose = (math.nan, 0, 0) if self.fault == "nan" else pose
            self._odometry.publish(
                messages.odometry_message(self.header(self.frame), pose, self.base.velocity)
            )


class Action:
    def __init__(self, rig, kind, name):
        self.rig, self.kind, self.feedback = rig, kind, []
        self._client = ActionClient(rig.node, kind, name)
        rig.until(self._client.server_is_ready)
        rig.idle(0.5)  # An answer is lost if the server has yet to discover the client.

    def send(self, **fields):
        goal = self.kind.Goal(**fields)
        return self._wait(self._client.send_goal_async(goal, self._hear))

    def ending(self, handle):
        """Its status and its error code, which Humble lacks."""
        answer = self._wait(handle.get_result_async())
        self.result = answer.result
        return answer.status, getattr(answer.result, "error_code", None)

    def ends(self, status, code=0, **fields):
        return self.ending(self.send(**fields)) in ((status, code), (status, None))

    def _hear(self, message):
        self.feedback.append(message.feedback)

    def _wait(self, future):
        self.rig.until(future.done)
        return future.result()
