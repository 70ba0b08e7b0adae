"""The planner's and the controller's decisions, wired to the simulator without ROS.

Time is simulated and refinement is counted in samples, so a run is repeatable.
"""

from collections.abc import Callable, Iterable

import numpy as np

from .._navigation.course import Budget
from .._navigation.mission import Mission
from .._navigation.pilot import Pilot
from .._navigation.policy_message import Decoder
from .._navigation.protocol import Report, Status
from .._navigation.scans import Lidars, Scan
from .._navigation.settings import Settings
from .._navigation.tracking import Fix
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
        self.simulator = Simulator(world, settings.body, start, settings.latency, things)
        self.mission = Mission(settings)
        self.pilot = Pilot(settings)
        self.mission.set_map(grid or world)
        self.budget = Budget(samples=1000)  # for each control period
        self.pose_error: Callable[[], Pose] = lambda: (0.0, 0.0, 0.0)  # the localiser's
        self.track: list[Pose] = [start]
        self.commands: list[Velocity | None] = []
        self.statuses: list[Status] = []
        self._decoder = Decoder()
        self._lidars = Lidars([])

    def drive(self, goal: Pose, seconds: float) -> Status:
        """Send a goal, and run until it ends or the time is up."""
        self.mission.start([goal])
        return self.run(seconds)

    def run(self, seconds: float) -> Status:
        """Run until the goal ends or the time is up."""
        for _ in range(round(seconds * self.settings.controller_frequency)):
            self.tick()
            if not self.pilot.status.is_live:
                break
        return self.pilot.status

    def tick(self) -> None:
        """One control period. The lidar turns once in two."""
        simulator = self.simulator
        mission = self.mission
        pilot = self.pilot
        now = self.simulator.time
        x, y, yaw = np.add(simulator.pose, self.pose_error()).tolist()
        fix = Fix((x, y, yaw), simulator.velocity, compose((x, y, yaw), invert(simulator.pose)))
        if self.settings.scans and len(self.commands) % 2 == 0:
            mount = 0.0, 0.0, 0.0
            scan = Scan.read(
                simulator.scan(), LIDAR_ANGLES, LIDAR_LIMITS, mount, False, self.settings.body
            )
            self._lidars.hear("scan", scan.seen_from(simulator.pose), now)
            mission.see(scan.seen_from(fix.pose))
        mission.hear(Report(pilot.name, pilot.goal, pilot.status, fix.pose), now)
        pilot.hear(mission.heartbeat(), now)
        command = pilot.command(now, lambda: (fix, self._lidars.scans(now)))
        mission.work(now, now, self.budget)
        if data := mission.policy_to_publish(now):
            pilot.receive(self._decoder.decode(data))
        if command is not None:
            simulator.send(command)
        simulator.step(1 / self.settings.controller_frequency)
        self.track.append(simulator.pose)
        self.commands.append(command)
        if self.statuses[-1:] != [pilot.status]:
            self.statuses.append(pilot.status)
