"""The actions that move the robot. Each kind says how it is read and answered; `Drives` runs it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

from rclpy.task import Future

from ..._navigation.protocol.status import Failure, Status, failed
from ..._navigation.tasks.task import Task
from ..._navigation.tasks.waypoint_follower import WaypointFollower
from .actions import conclude, serve
from .codes import Codes


class Drive(ABC):
    """One call of an action."""

    name: ClassVar[str]
    kind: ClassVar[Any]
    codes: ClassVar[Codes | None] = None

    def __init__(self, node: Any, request: Any) -> None:
        self.node = node
        self.request = request
        self._began = node.now()

    @property
    def seconds(self) -> float:
        """Since it began, on the node's clock."""
        return float(self.node.now() - self._began)

    @property
    def has_feedback(self) -> bool:
        return self.node.server.own_pose is not None

    @abstractmethod
    def task(self) -> Task | WaypointFollower:
        """Raises IPolicyError."""

    @abstractmethod
    def fill_feedback(self, feedback: Any) -> None: ...

    @abstractmethod
    def fill_result(self, result: Any, outcome: Status) -> None:
        """Apart from its error."""


@dataclass(frozen=True)
class _Call:
    drive: Drive
    handle: Any
    ending: Any  # a Future of the last status and the result


class Drives:
    """One call is live at a time, whichever action it is of."""

    def __init__(self, node: Any, kinds: list[type[Drive]]) -> None:
        self._node = node
        self._live: _Call | None = None
        self._servers = [
            serve(node, kind.kind, kind.name, partial(self._execute, kind)) for kind in kinds
        ]

    def preempt(self) -> None:
        self.update()
        self._finish(failed(Failure.PREEMPTED, "A newer goal took its place."))

    def update(self) -> None:
        """Send feedback, or the result."""
        call = self._live
        if call is None:
            return
        server = self._node.server
        if call.handle.is_cancel_requested:
            server.cancel()
        if not (outcome := server.outcome()).is_live:
            self._finish(outcome)
        elif call.drive.has_feedback:
            feedback = call.drive.kind.Feedback()
            call.drive.fill_feedback(feedback)
            call.handle.publish_feedback(feedback)

    async def _execute(self, kind: type[Drive], handle: Any) -> Any:
        drive = kind(self._node, handle.request)
        self._node.begin(drive.task)
        call = _Call(drive, handle, Future(executor=self._node.executor))
        self._live = call
        outcome, result = await call.ending
        return conclude(handle, result, outcome, kind.codes)

    def _finish(self, outcome: Status) -> None:
        call = self._live
        self._live = None
        if call is not None:
            result = call.drive.kind.Result()
            call.drive.fill_result(result, outcome)
            call.ending.set_result((outcome, result))
