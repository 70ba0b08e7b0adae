"""The planner's and the controller's decisions, wired to the simulator without ROS.

Time is simulated and refinement is counted in samples, so a run is repeatable.
"""

from collections.abc import Callable, Iterable

import numpy as np

from .._navigation.controller_server import ControllerServer
from .._navigation.planner_server import PlannerServer
from .._navigation.policy_message import Decoder
from .._navigation.protocol import Report, Status
from .._navigation.settings import Settings
from .._perception.lidar import Scan
from .._perception.odometry import RobotState
from .._perception.sensors import Sensors
from .._planning.solver import Budget
from .._world.geometry import Pose, Velocity, compose, invert
from .._world.grid import OccupancyMap
from .simulator import LIDAR_ANGLES, LIDAR_LIMITS, Simulator
from .things import Thing


class Stack:
    """`world` is what is there. The planner is told `grid`, which is the same unless given."""

    def __init__(
        self,
        world: OccupancyMap,
        settings: Settings,
        start: Pose,
        things: Iterable[Thing] = (),
        grid: OccupancyMap | None = None,
    ) -> None:
        self.settings = settings
        self.simulator = Simulator(world, settings.robot_model, start, settings.latency, things)
        self.planner = PlannerServer(settings)
        self.controller = ControllerServer(settings)
        self.planner.map_store.set(grid or world)
        self.budget = Budget(samples=1000)  # for each control period
        self.pose_error: Callable[[], Pose] = lambda: (0.0, 0.0, 0.0)  # the localiser's
        self.track: list[Pose] = [start]
        self.commands: list[Velocity | None] = []
        self.statuses: list[Status] = []
        self._decoder = Decoder()
        self._sensors = Sensors([])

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
        """One control period. The lidar turns once in two."""
        simulator = self.simulator
        planner = self.planner
        controller = self.controller
        now = simulator.time
        x, y, yaw = np.add(simulator.pose, self.pose_error()).tolist()
        correction = compose((x, y, yaw), invert(simulator.pose))
        state = RobotState((x, y, yaw), simulator.velocity, correction)
        if self.settings.scans and len(self.commands) % 2 == 0:
            robot = self.settings.robot_model
            scan = Scan.read(simulator.scan(), LIDAR_ANGLES, LIDAR_LIMITS, (0, 0, 0), False, robot)
            self._sensors.hear("scan", scan.seen_from(simulator.pose), now)
            planner.see(scan.seen_from(state.pose))
        planner.hear(
            Report(controller.name, controller.goal_id, controller.status, state.pose), now
        )
        controller.hear(planner.heartbeat(), now)
        command = controller.command(now, lambda: (state, self._sensors.observations(now)))
        planner.work(now, now, self.budget)
        if data := planner.policy_to_publish(now):
            controller.link.receive(self._decoder.decode(data))
        if command is not None:
            simulator.send(command)
        simulator.step(1 / self.settings.controller_frequency)
        self.track.append(simulator.pose)
        self.commands.append(command)
        if self.statuses[-1:] != [controller.status]:
            self.statuses.append(controller.status)
