"""ipolicy_controller: the policy and odometry in, cmd_vel out."""

import math
import time
from functools import partial
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from std_msgs.msg import String
from std_srvs.srv import Trigger

from ..._model.geometry import STOP, Velocity
from ..._navigation.controller.server import ControllerServer
from ..._navigation.protocol.messages import (
    CLOCK_JUMPED,
    Failure,
    MessageError,
    Status,
    failed,
    read_heartbeat,
    to_json,
)
from ..._navigation.protocol.speed_limit import SpeedLimit
from ..._navigation.settings import CONTROLLER, Settings
from ..._visualisation.drawing import robot_shapes
from ..io.markers import MarkerOutput
from ..io.messages import header, twist_message
from ..io.policy_feed import PolicyFeed
from ..io.sensor_inputs import SensorInputs
from ..io.topics import FLEET, HEARTBEAT, LATCHED, LATEST, REPORTS, RESERVATIONS, WARNING
from ..wiring import driving_blind, unheard_commands
from .base import BaseNode, run

try:
    from nav2_msgs.msg import SpeedLimit as SpeedLimitMessage
except ImportError:
    SpeedLimitMessage = None

_REPORT_PERIOD = 0.2  # seconds
_LAST_ZEROS = 3  # before an exit. Several, since a base may miss one.
_FROZEN_CLOCK = 0.4  # wall seconds without a tick, beyond two periods, that mean a stopped clock
_STALLED = 0.2  # wall seconds without a callback, after which a command may be out of date
_FROZEN = 0.5  # the same, after which the messages that waited may be out of date too
_LEAP = 0.2  # seconds on the ROS clock by which a tick is late
_DISCOVERY = 3.0  # wall seconds from the start, in which a lidar or a base is found if there is one
_MARKER_HEIGHT = 0.2  # metres: over the planner's
_MARKER_SECONDS = 2  # after which those of a controller that has died are gone
_LOCALISER_LOST = (
    "The scan does not fit the map at the localiser's pose, so the robot keeps to a pose at which "
    'it does. Give the localiser the pose again, with "2D Pose Estimate".'
)


class ControllerNode(BaseNode):
    def __init__(self, **options: Any) -> None:
        super().__init__(CONTROLLER, **options)
        self._server = ControllerServer(self.settings, self.get_namespace())
        self._inputs = SensorInputs(self)
        self._feed = PolicyFeed(self)
        self._stamped = self.settings.enable_stamped_cmd_vel
        self._commands = self.create_publisher(
            TwistStamped if self._stamped else Twist, "cmd_vel", 1
        )
        self._statuses = self.create_publisher(String, "status", LATCHED)
        self._reports = self.create_publisher(String, REPORTS, 10)
        self._markers = MarkerOutput(self, _MARKER_HEIGHT, _MARKER_SECONDS)
        self._shown: tuple[str, Status] | None = None
        self._planner_status = Status()
        self._moving = False
        self._commanded_at = math.inf  # on the ROS clock
        self._started_at = time.monotonic()
        self._blind_warning = ""
        self._overruled_limits: dict[str, float] = {}
        self._ticked_at = time.monotonic()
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
        self.follow_footprint()
        self.repeat(1 / self.settings.controller_frequency, self._tick)
        self.repeat(_REPORT_PERIOD, self._watch, on_wall=True)
        self.publish_diagnostics(self._describe)
        self._announce()

    def configure(self, settings: Settings) -> None:
        self._server.configure(settings)
        self._inputs.perception.configure(settings.robot_model)

    def halt(self, fault: Exception | None) -> None:
        if fault is not None:
            self._server.end(failed(Failure.INTERNAL, f"Internal error: {fault!r}. See the log."))
        was_driving = self._moving or self._server.status.is_live
        if fault is None and self._server.status.is_live:
            reason = "The controller was shut down. Start it, and send the goal again."
            self._server.end(failed(Failure.CONTROLLER_GONE, reason))
            self._announce()
        for _ in range(_LAST_ZEROS if was_driving else 0):
            self._send(STOP)
            if fault is None:
                time.sleep(0.05)  # Let it leave before the process does.

    def on_clock_reset(self) -> None:
        self._inputs.reset()
        self._server.end(CLOCK_JUMPED)

    def _hear_heartbeat(self, message: Any) -> None:
        heartbeat = read_heartbeat(message.data)
        self._planner_status = heartbeat.endings.get(self._server.name, heartbeat.status)
        self._server.hear(heartbeat, time.monotonic())

    def _hear_peer(self, message: Any) -> None:
        self._server.fleet.hear(message.data, self.now())

    def _tick(self) -> None:
        self._ticked_at = time.monotonic()
        try:
            if policy := self._feed.take():
                self._server.link.receive(policy)
        except MessageError as fault:
            self.complain(fault)
        if policy := self._server.link.policy:
            self._inputs.perception.match_to(policy.walls)
        if self.problem:
            self._server.end(failed(Failure.BAD_PARAMETER, self.problem))
        command = self._next_command()
        stall = self.take_stall()
        if stall > _FROZEN:
            self._server.link.thaw(time.monotonic())
        # After a stall, a cancel or newer odometry may be waiting behind this very callback.
        if command not in (None, STOP) and stall > _STALLED:
            command = self._server.follower.stop(self.now())
        if command is not None:
            self._send(command)
        if self._reservations is not None and (
            reservation := self._server.fleet.reservation_to_send()
        ):
            self._reservations.publish(String(data=reservation))
        self._announce()

    def _next_command(self) -> Velocity | None:
        """After a leap of a simulated clock it stands for one period, rather than blame an input.

        The messages that came with the leap may have been read, and timed, just before it.
        """
        now = self.now()
        has_leapt = now - self._commanded_at > _LEAP + 1 / self.settings.controller_frequency
        self._commanded_at = math.inf if has_leapt else now  # It never skips two in a row.
        if has_leapt:
            return self._server.follower.stop(now) if self._moving else None
        return self._server.command(now, self._ticked_at, self._inputs.situation)

    def _watch(self) -> None:
        """Runs on the wall clock. Should /clock die, the base would hold the last command."""
        self.now()
        if (
            time.monotonic() - self._ticked_at
            > _FROZEN_CLOCK + 2 / self.settings.controller_frequency
        ):
            if self._moving:
                self._send(STOP)
            self._server.hold(
                "the clock stands still. Resume the simulator, or check use_sim_time."
            )
            self._announce()
        self._report()
        if self._markers.is_watched:
            self._draw()

    def _draw(self) -> None:
        dynamic_obstacles = self._inputs.perception.dynamic_obstacles(self.now())
        robot = self.settings.robot_model
        shapes = robot_shapes(robot, self._inputs.pose(), self._server.status, dynamic_obstacles)
        self._markers.show(shapes, self.settings.global_frame)

    def _cancel(self, _: Any, response: Any) -> Any:
        response.success = self._server.cancel()
        response.message = "cancelled" if response.success else "there is no goal to cancel"
        if response.success:
            self._send(STOP)
            self._announce()
        return response

    def _set_paused(self, is_paused: bool, _: Any, response: Any) -> Any:
        self._server.set_paused(is_paused)
        response.success = True
        response.message = "paused, until resume is called" if is_paused else "resumed"
        if is_paused and self._moving:
            self._send(STOP)
        self._announce()
        return response

    def _hear_speed_limit(self, message: Any) -> None:
        self._server.limit_speed(SpeedLimit(message.speed_limit, message.percentage))

    def _send(self, command: Velocity) -> None:
        head = header(self, self._inputs.body_frame) if self._stamped else None
        self._commands.publish(twist_message(command, head))
        self._moving = command != STOP

    def _announce(self) -> None:
        status = self._server.status
        if (self._server.goal_id, status) != self._shown:
            self._shown = self._server.goal_id, status
            self._statuses.publish(String(data=str(status)))
            self._report()
            if status != self._planner_status or not status.reason:  # The planner logs its own.
                self.log_status(status)

    def _report(self) -> None:
        report = self._server.report(self._inputs.pose(), self._inputs.perception.is_blind_behind)
        self._reports.publish(String(data=to_json(report)))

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
            self.settings.scan_topics == "auto" and not self._inputs.perception.observes_free_space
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
        timings = self._inputs.timings()
        timings["odom clock offset"] += follower.response.clock_offset
        timings["odom delay"] = max(0.0, timings["odom delay"] + follower.response.clock_offset)
        lost = _LOCALISER_LOST if self._inputs.perception.overrules_localiser else ""
        if lost:
            self.complain(lost, warning=True)
        figures = {
            WARNING: self._warn_if_blind() or lost,
            "samples": server.link.policy.values.sample_count if server.link.policy else 0,
            "time to go": server.time_to_go,
            "latency": follower.latency,
            "deadband": follower.deadband.size,
            "planner age": time.monotonic() - server.link.heard_at,
        }
        return server.status, self._inputs.lacking() or server.unheard, figures | timings


def main() -> None:
    run(ControllerNode)
