"""The planner's and the controller's decisions, wired to the simulator without ROS.

Time is simulated and refinement is counted in samples, so a run is repeatable.
"""

import contextlib
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from .._maps.grid import OccupancyMap
from .._model.geometry import Pose, Velocity, compose, invert
from .._navigation.controller.server import ControllerServer
from .._navigation.planner.server import PlannerServer
from .._navigation.protocol.messages import Status
from .._navigation.protocol.policy_message import Decoder
from .._navigation.settings import Settings
from .._perception.errors import InputError
from .._perception.localisation.odometry import RobotState
from .._perception.perception import Perception
from .._perception.sensors.cloud import CloudReader
from .._perception.sensors.extrinsics import Extrinsics
from .._perception.sensors.lidar import read_scan
from .._perception.sensors.observation import Observation
from .._perception.sensors.stream import SensorKind
from .._planning.solver import Budget
from . import camera
from .drivers import Drivers
from .faults import Faults
from .simulator import Simulator
from .things import Thing

_EPOCH = 100.0  # seconds on the clock at the start, since a stamp of 0 is none
_NO_FAULTS = Faults()


class Stack:
    """`world` is what is there. The planner is told `grid`, which is the same unless given.

    The simulator's lidar is on `scan`, and its camera on `points`.
    """

    budget = Budget(samples=1000)  # for each control period

    def __init__(
        self,
        world: OccupancyMap,
        settings: Settings,
        start: Pose,
        things: Iterable[Thing] = (),
        grid: OccupancyMap | None = None,
        faults: Faults = _NO_FAULTS,
        name: str = "/",
    ) -> None:
        robot = settings.robot_model
        self.settings = settings
        self.simulator = Simulator(world, robot, start, settings.latency, things, faults)
        self.drivers = Drivers(self.simulator)
        self.perception = Perception(robot, settings.required_sensors, self._show_planner)
        self.planner = PlannerServer(settings, name)
        self.controller = ControllerServer(settings, name)
        self.planner.map_store.set(grid or world)
        self.pose_error: Callable[[], Pose] = lambda: (0.0, 0.0, 0.0)  # beyond the faults' own
        self.track: list[Pose] = [start]
        self.commands: list[Velocity | None] = []
        self.statuses: list[Status] = []
        self._decoder = Decoder()
        self._cloud_reader = CloudReader("points")
        self._correction = self.drivers.correction

    @property
    def now(self) -> float:
        return _EPOCH + self.simulator.time

    def drive(self, goal: Pose, seconds: float) -> Status:
        """Send a goal, and run until it ends or the time is up."""
        self.planner.start([goal])
        return self.run(seconds)

    def run(self, seconds: float) -> Status:
        """Run until the goal ends or the time is up."""
        for _ in range(round(seconds * self.settings.controller_frequency)):
            self.tick()
            if not self.controller.status.is_live:
                break
        return self.controller.status

    def tick(self) -> None:
        """One control period."""
        planner = self.planner
        controller = self.controller
        perception = self.perception
        now = self.now
        perception.match_to(planner.walls)
        self._sense()
        state = self._state()
        pose = None if state is None else state.present_pose
        planner.hear(controller.report(pose, perception.is_blind_behind), now)
        controller.hear(planner.heartbeat(), now)
        command = controller.command(now, now, lambda: perception.situation(now, self._correction))
        planner.work(now, now, self.budget)
        if data := planner.policy_to_publish():
            controller.link.receive(self._decoder.decode(data))
        if command is not None:
            self.simulator.send(command)
        self.simulator.step(1 / self.settings.controller_frequency)
        self.track.append(self.simulator.pose)
        self.commands.append(command)
        if self.statuses[-1:] != [controller.status]:
            self.statuses.append(controller.status)

    def _sense(self) -> None:
        now = self.now
        robot = self.settings.robot_model
        readings = self.drivers.read(now)
        pose = self.simulator.pose
        x, y, yaw = np.add(pose, self.pose_error()).tolist()
        self._correction = compose(compose((x, y, yaw), invert(pose)), self.drivers.correction)
        for odometry in readings.odometry:
            self.perception.hear_odometry(odometry, now)
        if (scan := readings.scan) is not None and self.settings.scans:
            read = partial(read_scan, "scan", scan, Extrinsics(), robot)
            self.perception.hear("scan", SensorKind.LIDAR, read, scan.stamp, now)
        if (cloud := readings.cloud) is not None and self.settings.cloud_topics:
            heights = self.settings.obstacle_heights
            read_cloud = partial(self._cloud_reader.read, cloud, camera.EXTRINSICS, robot, heights)
            self.perception.hear("points", SensorKind.CLOUD, read_cloud, cloud.stamp, now)

    def _state(self) -> RobotState | None:
        with contextlib.suppress(InputError):
            return self.perception.state(self.now, self._correction)
        return None

    def _show_planner(self, observation: Observation) -> None:
        if state := self._state():
            self.planner.see(observation.seen_from(state.correction))
