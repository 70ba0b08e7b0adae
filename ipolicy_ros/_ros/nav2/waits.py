"""The action that only lets time pass, on the node's clock. It leaves the live goal alone."""

from dataclasses import dataclass
from typing import Any

from nav2_msgs.action import Wait
from rclpy.task import Future

from ..._navigation.protocol.status import CANCELLED, CLOCK_JUMPED, State, Status
from ..._navigation.sensing.readings import seconds_of
from .actions import conclude, duration, serve
from .codes import BEHAVING


@dataclass(frozen=True, eq=False)
class _WaitCall:
    handle: Any
    began: float
    ending: Any  # a Future of the last status


class Waits:
    def __init__(self, node: Any) -> None:
        self._node = node
        self._calls: set[_WaitCall] = set()
        if node.settings.offers("wait"):
            self._server = serve(node, Wait, "wait", self._execute)

    def update(self) -> None:
        """Send feedback, or the results."""
        for call in list(self._calls):
            waited = self._node.now() - call.began
            left = seconds_of(call.handle.request.time) - waited
            if call.handle.is_cancel_requested:
                self._finish(call, CANCELLED)
            elif waited < 0:
                self._finish(call, CLOCK_JUMPED)
            elif left <= 0:
                self._finish(call, Status(State.ARRIVED))
            else:
                call.handle.publish_feedback(Wait.Feedback(time_left=duration(left)))

    async def _execute(self, handle: Any) -> Any:
        call = _WaitCall(handle, self._node.now(), Future(executor=self._node.executor))
        self._calls.add(call)
        outcome = await call.ending
        result = Wait.Result(total_elapsed_time=duration(self._node.now() - call.began))
        return conclude(handle, result, outcome, BEHAVING)

    def _finish(self, call: _WaitCall, outcome: Status) -> None:
        self._calls.remove(call)
        call.ending.set_result(outcome)
