"""The cores of the planner and the controller, hosted by the simulator in place of ROS.

Time is simulated and refinement is counted in samples, so a run is repeatable.
"""

import math
from collections.abc import Callable, Iterable

import numpy as np

from .._maps.grid import OccupancyMap
from .._model.geometry import Pose, Velocity, compose, invert
from .._navigation.controller.core import WATCH_PERIOD, ControllerCore
from .._navigation.planner.core import PlannerCore
from .._navigation.protocol.messages import Heartbeat, Report
from .._navigation.protocol.policy_message import Decoder
from .._navigation.protocol.status import Status
from .._navigation.sensing.inputs import Sensing
from .._navigation.settings import Settings
from .._perception.perception import Perception
from .._planning.solver import Budget
from .drivers import Drivers, Readings
from .faults import Faults
from .simulator import Simulator
from .things import Thing
from .transforms import CAMERA_FRAME, SimulatedTransforms

_EPOCH = 100.0  # seconds on the clock at the start, since a stamp of 0 is none
_NO_FAULTS = Faults()
_ROUNDING = 1e-6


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
        self.pose_error: Callable[[], Pose] = lambda: (0.0, 0.0, 0.0)  # beyond the faults' own
        self.is_planner_busy = False  # If so it does no long work, though its heartbeat goes on.
        self.stall = 0.0  # seconds for which the controller seems to have been frozen just now
        self.track: list[Pose] = [start]
        self.commands: list[Velocity | None] = []
        self.statuses: list[Status] = []
        self.shown_status = Status()  # on the status topic
        self.reservation: str | None = None  # the latest, until a `Fleet` takes it
        self._transforms = SimulatedTransforms(settings.global_frame, faults)
        self._decoder = Decoder()
        self._command: Velocity | None = None
        self.planner_core = PlannerCore(settings, name, self, self._transforms)
        self.planner = self.planner_core.server
        if settings.use_map:
            self.planner.map_store.set(grid or world)
        self.start_controller()

    @property
    def now(self) -> float:
        return _EPOCH + self.simulator.time

    @property
    def perception(self) -> Perception:
        return self.controller_core.sensing.perception

    def start_controller(self) -> None:
        """A new one, as after a crash."""
        name = self.planner.name
        self.controller_core = ControllerCore(self.settings, name, self, self._transforms)
        self.controller = self.controller_core.server
        self._watched_at = -math.inf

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
        now = self.now
        self._sense(now)
        if now - self._watched_at > WATCH_PERIOD - _ROUNDING:
            self._watched_at = now
            self.controller_core.watch(now)
        planner = self.planner_core
        planner.tick(now)
        if not self.is_planner_busy and (long_work := planner.begin_slice(self.budget)):
            planner.end_slice(long_work())
        self.controller_core.tick(now)
        self.simulator.step(1 / self.settings.controller_frequency)
        self.track.append(self.simulator.pose)
        self.commands.append(self._command)
        self._command = None
        if self.statuses[-1:] != [self.controller.status]:
            self.statuses.append(self.controller.status)

    # What the cores ask of their host:

    def wall_time(self) -> float:
        return self.now

    def take_stall(self) -> float:
        stall = self.stall
        self.stall = 0.0
        return stall

    def send_command(self, command: Velocity) -> None:
        self._command = command
        self.simulator.send(command)

    def send_status(self, status: Status) -> None:
        self.shown_status = status

    def send_report(self, report: Report) -> None:
        self.planner_core.hear_report(report, self.now)

    def send_reservation(self, text: str) -> None:
        self.reservation = text

    def send_heartbeat(self, heartbeat: Heartbeat) -> None:
        self.controller_core.hear_heartbeat(heartbeat)

    def send_policy(self, data: bytes) -> None:
        self.controller_core.hear_policy(self._decoder.decode(data))

    def _sense(self, now: float) -> None:
        readings = self.drivers.read(now)
        pose = self.simulator.pose
        x, y, yaw = np.add(pose, self.pose_error()).tolist()
        error = compose((x, y, yaw), invert(pose))
        self._transforms.localise(compose(error, self.drivers.correction))
        self._feed(self.controller_core.sensing, readings, now)
        if self.planner_core.listens:
            self._feed(self.planner_core.sensing, readings, now)

    def _feed(self, sensing: Sensing, readings: Readings, now: float) -> None:
        for odometry in readings.odometry:
            sensing.hear_odometry(odometry, now)
        if readings.scan is not None and self.settings.scans:
            sensing.hear_scan("scan", self._transforms.lidar_frame, readings.scan, now)
        if (cloud := readings.cloud) is not None and self.settings.cloud_topics:
            sensing.hear_cloud("points", CAMERA_FRAME, cloud.stamp, lambda: cloud, now)
