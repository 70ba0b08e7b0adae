"""ipolicy_sim: a simulated base with a lidar. Its odom is exact, and in the map's frame."""

import array
import dataclasses
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Bool

from .._errors import ParameterError
from .._navigation.settings import SIM, Settings
from .._simulation.simulator import DEMO_START, LIDAR_ANGLES, LIDAR_LIMITS, Simulator
from .._simulation.things import read_things
from .._world.checks import as_pose
from .._world.yaml_text import parse_yaml
from .frames import Broadcaster
from .map_node import MapNode
from .messages import header, odometry_message, velocity_of
from .node import run
from .topics import LATCHED

_STEP, _STEPS_PER_SCAN = 0.02, 5  # 50 Hz odometry, 10 Hz lidar


class SimNode(MapNode):
    def __init__(self, **options: Any) -> None:
        super().__init__(SIM, **options)
        settings = self.settings
        self._simulator: Simulator | None = None
        try:
            start = as_pose(
                "start", parse_yaml(settings.start, "start", ParameterError) or DEMO_START
            )
            things = read_things(settings.obstacles)
        except ParameterError as fault:
            self.complain(fault)
            return
        if self.grid is None or self.problem:
            return
        self._simulator = Simulator(
            self.grid, settings.robot_model, start, settings.latency, things
        )
        self._began = self.now()
        self._steps = 0
        self._touching = False
        self._odometry = self.create_publisher(Odometry, "odom", 10)
        self._scans = self.create_publisher(LaserScan, "scan", 5)
        self._contact = self.create_publisher(Bool, "contact", LATCHED)
        self._contact.publish(Bool(data=False))
        self._broadcaster = Broadcaster(self)
        kind = TwistStamped if settings.enable_stamped_cmd_vel else Twist
        self.create_subscription(kind, "cmd_vel", self._hear_command, 1)
        self.create_timer(_STEP, self._step)

    def configure(self, settings: Settings) -> None:
        if dataclasses.replace(settings, obstacles=self.settings.obstacles) != self.settings:
            raise ParameterError("Only obstacles can change while the simulator runs. Restart it.")
        if self._simulator is not None:
            self._simulator.things = read_things(settings.obstacles)

    def _catch_up(self) -> Simulator:
        assert self._simulator is not None
        behind = self.now() - self._began - self._simulator.time
        if not 0 <= behind <= 1:  # The clock has jumped.
            self._began += behind
        elif behind > 0:
            self._simulator.step(behind)
        return self._simulator

    def _hear_command(self, message: Any) -> None:
        self._catch_up().send(velocity_of(message))

    def _step(self) -> None:
        simulator = self._catch_up()
        head = header(self, self.settings.global_frame)
        self._odometry.publish(odometry_message(head, simulator.pose, simulator.velocity))
        self._broadcaster.send(head, "base_link", simulator.pose)
        if simulator.contacts and not self._touching:
            self._touching = True
            self._contact.publish(Bool(data=True))
            self.complain(f"Contact at ({simulator.pose[0]:.2f}, {simulator.pose[1]:.2f}).")
        self._steps += 1
        if self._steps % _STEPS_PER_SCAN == 0:
            scan = LaserScan(
                header=header(self, "base_link"), ranges=array.array("f", simulator.scan())
            )
            scan.angle_min, scan.angle_increment = LIDAR_ANGLES
            scan.angle_max = scan.angle_min + (len(scan.ranges) - 1) * scan.angle_increment
            scan.range_min, scan.range_max = LIDAR_LIMITS
            self._scans.publish(scan)


def main() -> None:
    run(SimNode)
