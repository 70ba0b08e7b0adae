"""ipolicy_controller: the policy and odometry in, cmd_vel out."""

import time
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from std_msgs.msg import String
from std_srvs.srv import Trigger

from .._navigation.controller_server import ControllerServer
from .._navigation.protocol import (
    CLOCK_JUMPED,
    Failure,
    MessageError,
    Report,
    Status,
    failed,
    read_heartbeat,
    to_json,
)
from .._navigation.settings import CONTROLLER, Settings
from .._world.geometry import STOP, Velocity
from .messages import header, twist_message
from .node import BaseNode, run
from .policy_feed import PolicyFeed
from .sensor_inputs import SensorInputs
from .topics import HEARTBEAT, LATCHED, LATEST, REPORTS
from .wiring import command_type_mismatch

_REPORT_PERIOD = 0.2  # seconds
_FROZEN_CLOCK = 0.4  # wall seconds without a tick, beyond two periods, that mean a stopped clock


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
        self._shown: tuple[str, Status] | None = None
        self._planner_status = Status()
        self._moving = False
        self._ticked_at = time.monotonic()
        self.create_subscription(String, HEARTBEAT, self._hear_heartbeat, LATEST)
        self.create_service(Trigger, "cancel", self._cancel)
        self.create_timer(1 / self.settings.controller_frequency, self._tick)
        self.create_wall_timer(_REPORT_PERIOD, self._watch)
        self.publish_diagnostics(self._describe)
        self._announce()

    def configure(self, settings: Settings) -> None:
        self._server.configure(settings)

    def halt(self, fault: Exception | None) -> None:
        if fault is not None:
            self._server.end(failed(Failure.INTERNAL, f"Internal error: {fault!r}. See the log."))
        for _ in range(3 if self._moving or self._server.status.is_live else 0):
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

    def _tick(self) -> None:
        self._ticked_at = time.monotonic()
        try:
            if policy := self._feed.take():
                self._server.link.receive(policy)
        except MessageError as fault:
            self.complain(fault)
        if self.problem:
            self._server.end(failed(Failure.BAD_PARAMETER, self.problem))
        if (command := self._server.command(self._ticked_at, self._inputs.sense)) is not None:
            self._send(command)
        self._announce()

    def _watch(self) -> None:
        """Runs on the wall clock. Should /clock die, the base would hold the last command."""
        self.now()
        if (
            time.monotonic() - self._ticked_at
            > _FROZEN_CLOCK + 2 / self.settings.controller_frequency
        ):
            if self._moving:
                self._send(STOP)
            self._server.pause(
                "the clock stands still. Resume the simulator, or check use_sim_time."
            )
            self._announce()
        self._report()

    def _cancel(self, _: Any, response: Any) -> Any:
        response.success = self._server.cancel()
        response.message = "cancelled" if response.success else "there is no goal to cancel"
        if response.success:
            self._send(STOP)
            self._announce()
        return response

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
        server = self._server
        report = Report(server.name, server.goal_id, server.status, self._inputs.pose())
        self._reports.publish(String(data=to_json(report)))

    def _describe(self) -> tuple[Status, str, dict[str, Any]]:
        if mismatch := command_type_mismatch(self, self._commands.topic_name, self._stamped):
            self.complain(mismatch, warning=True)
        server = self._server
        figures = {
            "samples": server.link.policy.values.sample_count if server.link.policy else 0,
            "time to go": server.time_to_go,
            "planner age": time.monotonic() - server.link.heard_at,
        }
        return server.status, self._inputs.lacking() or mismatch, figures | self._inputs.ages()


def main() -> None:
    run(ControllerNode)
