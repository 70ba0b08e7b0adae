"""ipolicy_controller: the policy and odometry in, cmd_vel out."""

import time
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from std_msgs.msg import String
from std_srvs.srv import Trigger

from .._navigation.pilot import Pilot
from .._navigation.protocol import (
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
from .senses import Senses
from .topics import HEARTBEAT, LATCHED, LATEST, REPORTS
from .wiring import command_type_mismatch

_REPORT_PERIOD = 0.2  # seconds
_FROZEN_CLOCK = 0.4  # wall seconds without a tick, beyond two periods, that mean a stopped clock


class ControllerNode(BaseNode):
    def __init__(self, **options: Any) -> None:
        super().__init__(CONTROLLER, **options)
        self._pilot = Pilot(self.settings, self.get_namespace())
        self._senses = Senses(self)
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
        self._pilot.configure(settings)

    def halt(self, fault: Exception | None) -> None:
        if fault is not None:
            self._pilot.end(failed(Failure.INTERNAL, f"Internal error: {fault!r}. See the log."))
        for _ in range(3 if self._moving or self._pilot.status.is_live else 0):
            self._send(STOP)
            if fault is None:
                time.sleep(0.05)  # Let it leave before the process does.

    def on_clock_reset(self) -> None:
        self._senses.reset()
        self._pilot.end(failed(Failure.CLOCK_JUMPED, "The clock jumped back. Send the goal again."))

    def _hear_heartbeat(self, message: Any) -> None:
        heartbeat = read_heartbeat(message.data)
        self._planner_status = heartbeat.finished.get(self._pilot.name, heartbeat.status)
        self._pilot.hear(heartbeat, time.monotonic())

    def _tick(self) -> None:
        self._ticked_at = time.monotonic()
        try:
            if parcel := self._feed.take():
                self._pilot.receive(parcel)
        except MessageError as fault:
            self.complain(fault)
        if self.problem:
            self._pilot.end(failed(Failure.BAD_PARAMETER, self.problem))
        if (command := self._pilot.command(self._ticked_at, self._senses.all)) is not None:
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
            self._pilot.pause(
                "the clock stands still. Resume the simulator, or check use_sim_time."
            )
            self._announce()
        self._report()

    def _cancel(self, _: Any, response: Any) -> Any:
        response.success = self._pilot.cancel()
        response.message = "cancelled" if response.success else "there is no goal to cancel"
        if response.success:
            self._send(STOP)
            self._announce()
        return response

    def _send(self, command: Velocity) -> None:
        head = header(self, self._senses.body_frame) if self._stamped else None
        self._commands.publish(twist_message(command, head))
        self._moving = command != STOP

    def _announce(self) -> None:
        status = self._pilot.status
        if (self._pilot.goal, status) != self._shown:
            self._shown = self._pilot.goal, status
            self._statuses.publish(String(data=str(status)))
            self._report()
            if status != self._planner_status or not status.reason:  # The planner logs its own.
                self.log_status(status)

    def _report(self) -> None:
        pilot = self._pilot
        report = Report(pilot.name, pilot.goal, pilot.status, self._senses.pose())
        self._reports.publish(String(data=to_json(report)))

    def _describe(self) -> tuple[Status, str, dict[str, Any]]:
        if mismatch := command_type_mismatch(self, self._commands.topic_name, self._stamped):
            self.complain(mismatch, warning=True)
        pilot = self._pilot
        figures = {
            "samples": len(pilot.parcel.policy) if pilot.parcel else 0,
            "time to go": pilot.time_to_go,
            "planner age": time.monotonic() - pilot.heard_at,
        }
        return pilot.status, self._senses.lacking() or mismatch, figures | self._senses.ages()


def main() -> None:
    run(ControllerNode)
