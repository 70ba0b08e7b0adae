"""ipolicy_controller: the policy and odometry in, cmd_vel out."""

import time
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Path
from std_msgs.msg import String
from std_srvs.srv import Trigger

from ..._model.geometry import STOP, Pose, Velocity
from ..._model.robot import is_car
from ..._navigation.controller.core import WATCH_PERIOD, ControllerCore
from ..._navigation.lifecycle import Stage
from ..._navigation.protocol.messages import MessageError, Report, read_heartbeat, to_json
from ..._navigation.protocol.overrides import SpeedLimit
from ..._navigation.protocol.status import Status
from ..._navigation.sensing.inputs import Sensing
from ..._navigation.settings import CONTROLLER, Settings
from ..._visualisation.drawing import robot_shapes
from ..io.frames import listen_to_transforms
from ..io.markers import MarkerOutput
from ..io.messages import header, path_message, twist_message
from ..io.policy_feed import PolicyFeed
from ..io.sensor_inputs import SensorInputs
from ..io.topics import (
    FLEET,
    HEARTBEAT,
    HELD_BY,
    LATCHED,
    LATEST,
    REPORTS,
    RESERVATIONS,
    WARNING,
    subscribe_to_flag,
)
from ..wiring import driving_blind, unheard_commands
from .base import run
from .managed import ManagedNode

try:
    from nav2_msgs.msg import SpeedLimit as SpeedLimitMessage
except ImportError:
    SpeedLimitMessage = None

_LAST_ZEROS = 3  # before it falls silent. Several, since a base may miss one.
_BETWEEN_ZEROS = 0.05  # seconds
_DISCOVERY = 3.0  # wall seconds from the start, in which a lidar or a base is found if there is one
_MARKER_HEIGHT = 0.2  # metres: over the planner's
_MARKER_SECONDS = 2  # after which those of a controller that has died are gone


class ControllerNode(ManagedNode):
    """The `ControllerHost` in ROS."""

    def __init__(self, **options: Any) -> None:
        super().__init__(CONTROLLER, **options)
        transforms = listen_to_transforms(self)
        name = self.get_namespace()
        self._core = ControllerCore(self.settings, name, self, transforms, uses_threads=True)
        self._server = self._core.server
        self._sensing: Sensing = self._core.sensing
        self._sensors = SensorInputs(self, self._sensing)
        self._feed = PolicyFeed(self)
        self._stamped = self.settings.enable_stamped_cmd_vel
        self._commands = self.create_publisher(
            TwistStamped if self._stamped else Twist, "cmd_vel", 1
        )
        self._statuses = self.create_publisher(String, "status", LATCHED)
        self._reports = self.create_publisher(String, REPORTS, 10)
        self._local_plans = self.create_publisher(Path, "local_plan", 1)
        self._is_plan_shown = False
        self._markers = MarkerOutput(self, _MARKER_HEIGHT, _MARKER_SECONDS)
        self._started_at = time.monotonic()
        self._blind_warning = ""
        self._overruled_limits: dict[str, float] = {}
        self.create_subscription(String, HEARTBEAT, self._hear_heartbeat, LATEST)
        self._reservations = None
        if topic := self.settings.fleet_topic(RESERVATIONS):
            self._reservations = self.create_publisher(String, topic, FLEET)
            self.create_subscription(String, topic, self._hear_peer, FLEET)
        self.create_service(Trigger, "cancel", self._cancel)
        self.create_service(Trigger, "pause", partial(self._set_paused, True))
        self.create_service(Trigger, "resume", partial(self._set_paused, False))
        if SpeedLimitMessage is not None:
            self.create_subscription(SpeedLimitMessage, "speed_limit", self._hear_speed_limit, 1)
        for topic in self.settings.pause_topics.split():
            subscribe_to_flag(self, topic, partial(self._hear_lock, topic))
        self.follow_footprint()
        self.repeat(1 / self.settings.controller_frequency, self._tick)
        self.repeat(WATCH_PERIOD, self._watch, on_wall=True)
        self._publish_diagnostics = self.publish_diagnostics(self._describe)
        self.start_lifecycle()
        self._watch()

    def configure(self, settings: Settings) -> None:
        self._core.configure(settings)

    def enter(self, stage: Stage) -> None:
        for _ in range(_LAST_ZEROS if self._core.enter(stage, self.now()) else 0):
            time.sleep(_BETWEEN_ZEROS)
            self.send_command(STOP)

    def halt(self, fault: Exception | None) -> None:
        was_driving = self._core.halt(fault, self.now())
        for _ in range(_LAST_ZEROS if was_driving else 0):
            self.send_command(STOP)
            if fault is None:
                time.sleep(_BETWEEN_ZEROS)  # Let it leave before the process does.

    def send_command(self, command: Velocity) -> None:
        head = header(self, self._sensing.body_frame) if self._stamped else None
        self._commands.publish(twist_message(command, head))

    def send_status(self, status: Status) -> None:
        self._statuses.publish(String(data=str(status)))
        heartbeat = self._server.link.heartbeat
        is_planners = status == heartbeat.endings.get(self._server.name, heartbeat.status)
        if not (is_planners and status.reason):  # The planner logs its own.
            self.log_status(status)
        self._publish_diagnostics()

    def send_report(self, report: Report) -> None:
        self._reports.publish(String(data=to_json(report)))

    def send_reservation(self, text: str) -> None:
        if self._reservations is not None:
            self._reservations.publish(String(data=text))

    def _hear_heartbeat(self, message: Any) -> None:
        self._core.hear_heartbeat(read_heartbeat(message.data))
        self.doze(self._core.is_parked)

    def _hear_peer(self, message: Any) -> None:
        self._server.fleet.hear(message.data, self.now())

    def _hear_lock(self, topic: str, message: Any) -> None:
        self._core.set_lock(topic, message.data, self.now())

    def _hear_speed_limit(self, message: Any) -> None:
        self._server.limit_speed(SpeedLimit(message.speed_limit, message.percentage))

    def _tick(self) -> None:
        try:
            if policy := self._feed.take():
                self._core.hear_policy(policy)
        except MessageError as fault:
            self.complain(fault)
        self._core.problem = self.problem
        self._sensors.poll()
        self._core.tick(self.now())

    def _watch(self) -> None:
        if self._core.is_parked:
            self._tick()
        else:
            self._sensors.poll()
        now = self.now()
        self._core.watch(now)
        self.doze(self._core.is_parked)
        if self._local_plans.get_subscription_count():
            self._publish_local_plan()
        if self._markers.is_watched:
            traffic = self._sensing.perception.dynamic_obstacles(now)
            robot = self.settings.robot_model
            shapes = robot_shapes(robot, self._sensing.pose(now), self._server.status, traffic)
            self._markers.show(shapes, self.settings.global_frame)

    def _publish_local_plan(self) -> None:
        poses = self._server.follower.planned_poses()
        if poses or self._is_plan_shown:
            head = header(self, self.settings.global_frame)
            self._local_plans.publish(path_message(head, np.array(poses)))
        self._is_plan_shown = bool(poses)

    def _cancel(self, _: Any, response: Any) -> Any:
        response.success = self._core.cancel(self.now())
        response.message = "cancelled" if response.success else "there is no goal to cancel"
        return response

    def _set_paused(self, is_paused: bool, _: Any, response: Any) -> Any:
        self._core.set_paused(is_paused, self.now())
        response.success = True
        response.message = "paused, until resume is called" if is_paused else "resumed"
        if not is_paused and self._server.pause:
            response.message = f"resumed, but still {self._server.pause}"
        return response

    @property
    def _has_looked_around(self) -> bool:
        return time.monotonic() - self._started_at > _DISCOVERY

    def _name_overruled_limits(self) -> None:
        limits = self._server.overruled_limits
        if limits and limits != self._overruled_limits:
            listed = ", ".join(f"{name} {value:g}" for name, value in limits.items())
            text = f"The planner's limits are stricter, and hold: {listed}. Raise them there too."
            self.complain(text, warning=True)
        self._overruled_limits = limits

    def _warn_if_blind(self) -> str:
        """Each new warning is logged once."""
        is_blind = (
            self.settings.scan_topics == "auto" and not self._sensing.perception.observes_free_space
        )
        warning = driving_blind(self) if is_blind and self._has_looked_around else ""
        if warning and warning != self._blind_warning:
            self.complain(warning, warning=True)
        self._blind_warning = warning
        return warning

    def _describe(self) -> tuple[Status, str, dict[str, Any]]:
        server = self._server
        server.unheard = unheard_commands(self, self._commands.topic_name, self._stamped)
        if server.unheard and self._has_looked_around:
            self.complain(server.unheard, warning=True)
        self._name_overruled_limits()
        follower = server.follower
        timings = self._sensing.timings(self.now())
        timings["odom clock offset"] += follower.response.clock_offset
        timings["odom delay"] = max(0.0, timings["odom delay"] + follower.response.clock_offset)
        lost = self._core.localiser_warning
        if lost:
            self.complain(lost, warning=True)
        figures = {
            WARNING: self._warn_if_blind() or lost,
            "goal": _text_of(server.link.heartbeat.goal),
            "goal id": server.goal_id,
            "speed limited by": server.speed_limiter,
            "samples": server.link.policy.values.sample_count if server.link.policy else 0,
            "time to go": server.navigator.time_to_go,
            "latency": follower.latency,
            "deadband": follower.deadband.size,
            "planner age": time.monotonic() - server.link.heard_at,
        }
        if is_car(self.settings.robot_model):
            figures["steering time"] = follower.wheels.sweep_seconds
        lacking = self._sensing.lacking(self.now()) or server.unheard
        if server.pause:
            remedy = " Call resume." if server.pause == "paused" else ""
            figures[HELD_BY] = f"The robot is {server.pause}.{remedy}"
        return server.shown_status, lacking, figures | timings


def _text_of(goal: Pose | None) -> str:
    return "" if goal is None else ", ".join(f"{part:.2f}" for part in goal)


def main() -> None:
    run(ControllerNode)
