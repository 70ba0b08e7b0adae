"""ipolicy_sim: a simulated base with a lidar, and whatever faults it is given."""

import dataclasses
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan, PointCloud2
from std_msgs.msg import Bool

from ..._errors import ParameterError
from ..._model.checks import as_pose
from ..._model.geometry import compose
from ..._navigation.sensing.readings import frame_of, pose_of, velocity_of
from ..._navigation.settings import SIM, Settings
from ..._perception.localisation.frames import Transform
from ..._perception.localisation.odometry import Odometry as OdometryReading
from ..._perception.sensors.cloud import CloudReading
from ..._perception.sensors.lidar import LaserReading
from ..._simulation import camera
from ..._simulation.drivers import Drivers
from ..._simulation.faults import read_faults
from ..._simulation.simulator import DEMO_START, Simulator
from ..._simulation.things import read_things
from ..._simulation.transforms import lidar_mount
from ..._util.yaml_text import parse_yaml
from ..io.frames import HAS_TF, Broadcaster
from ..io.messages import header_at, odometry_message
from ..io.sensor_messages import cloud_message, scan_message
from ..io.shared_floor import SharedFloor
from ..io.topics import LATCHED, SIM_BODIES
from .base import run
from .map import MapNode

_STEP = 0.02  # seconds between odometry messages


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
            faults = read_faults(settings.faults)
        except ParameterError as fault:
            self.complain(fault)
            return
        if self.grid is None or self.problem:
            return
        self._simulator = Simulator(
            self.grid, settings.robot_model, start, settings.latency, things, faults
        )
        self._drivers = Drivers(self._simulator)
        self._began = self.now()
        self._touching = False
        self._odometry = self.create_publisher(Odometry, "odom", 10)
        self._scans = self.create_publisher(LaserScan, "scan", 5)
        self._clouds = self.create_publisher(PointCloud2, "points", 5) if faults.camera else None
        self._contact = self.create_publisher(Bool, "contact", LATCHED)
        self._contact.publish(Bool(data=False))
        self._broadcaster = Broadcaster(self)
        bodies = settings.fleet_topic(SIM_BODIES)
        self._floor = SharedFloor(self, bodies) if bodies else None
        kind = TwistStamped if settings.enable_stamped_cmd_vel else Twist
        self.create_subscription(kind, "cmd_vel", self._hear_command, 1)
        self.create_subscription(PoseWithCovarianceStamped, "initialpose", self._hear_pose, 1)
        self.repeat(_STEP, self._step)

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

    def _hear_pose(self, message: Any) -> None:
        """RViz's "2D Pose Estimate" carries the robot there."""
        if frame_of(message) not in ("", self.settings.global_frame):
            raise ParameterError(
                f"Ignored a pose in the frame {frame_of(message)}. Set RViz's Fixed Frame to "
                f"{self.settings.global_frame}."
            )
        self._catch_up().place(as_pose("initialpose", pose_of(message.pose.pose)))
        self._drivers.note_carried()

    def _step(self) -> None:
        simulator = self._catch_up()
        if self._floor is not None:
            simulator.other_robots = self._floor.exchange(simulator.body)
        readings = self._drivers.read(self.now())
        for odometry in readings.odometry:
            self._publish_odometry(odometry, simulator.faults.localiser_error > 0)
        if (scan := readings.scan) is not None:
            self._publish_scan(scan, lidar_mount(simulator.faults))
        if readings.cloud is not None:
            self._publish_cloud(readings.cloud)
        if simulator.contacts and not self._touching:
            self._touching = True
            self._contact.publish(Bool(data=True))
            self.complain(f"Contact at ({simulator.pose[0]:.2f}, {simulator.pose[1]:.2f}).")

    def _publish_odometry(self, odometry: OdometryReading, has_localiser: bool) -> None:
        """Without a localiser, or without tf2_ros for its transform, it is in the map's frame."""
        frame = self.settings.global_frame
        correction = self._drivers.correction
        pose = compose(correction, odometry.pose)
        if has_localiser and HAS_TF:
            self._broadcaster.send(header_at(self.now(), frame), odometry.frame, correction)
            frame = odometry.frame
            pose = odometry.pose
        head = header_at(odometry.stamp, frame)
        self._odometry.publish(odometry_message(head, pose, odometry.velocity))
        self._broadcaster.send(head, odometry.body_frame, pose)

    def _publish_scan(self, scan: LaserReading, mount: Transform | None) -> None:
        if mount is not None:
            self._broadcaster.send_mount(header_at(self.now(), mount.parent), mount)
        frame = "base_link" if mount is None else mount.child
        self._scans.publish(scan_message(header_at(scan.stamp, frame), scan))

    def _publish_cloud(self, cloud: CloudReading) -> None:
        """In the robot's own frame, so that it needs no transform."""
        assert self._clouds is not None
        cloud = dataclasses.replace(cloud, z=cloud.z + camera.EXTRINSICS.position[2])
        self._clouds.publish(cloud_message(header_at(cloud.stamp, "base_link"), cloud))


def main() -> None:
    run(SimNode)
