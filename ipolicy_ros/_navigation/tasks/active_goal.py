"""The planner's latest goal, and how it stands for each robot."""

import uuid
from collections.abc import Collection

from ..protocol.messages import State, Status
from .task import Task


class ActiveGoal:
    """Idle without a task. With one it is planning, then driving, and then it ends for good."""

    def __init__(self, task: Task | None = None) -> None:
        self.task = task or Task()
        self.id = "" if task is None else uuid.uuid4().hex
        self.status = Status(State.IDLE if task is None else State.PLANNING)
        self.endings: dict[str, Status] = {}  # by robot
        self.reported: Status | None = None  # the last ending that came from a controller
        self.first_seen_at: float | None = None  # on the wall clock
        self.robots: set[str] = set()  # all that were heard while it lived
        self.passed = 0  # the waypoints that all robots have passed
        self.travelled = 0.0  # metres or radians of its move, by the planner's own robot

    def status_for(self, robot: str) -> Status:
        return self.endings.get(robot, self.status)

    def move_to(self, status: Status) -> None:
        """A goal that has ended stays as it ended."""
        if self.status.is_live:
            self.status = status

    def end_for(self, robot: str, status: Status) -> None:
        self.endings.setdefault(robot, status)

    def conclude(self, robots: Collection[str]) -> None:
        """The goal is over once it is for all `robots`. It is reached only if all arrived."""
        if self.endings and all(robot in self.endings for robot in robots):
            self.move_to(min(self.endings.values(), key=lambda one: one.state is State.ARRIVED))
