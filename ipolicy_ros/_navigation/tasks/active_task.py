"""The planner's latest task: which goal is its present one, and how that stands for each robot."""

import uuid
from collections.abc import Collection

from ..._planning.path.path_planner import PathProgress
from ..protocol.status import State, Status
from .task import Task
from .waypoint_follower import WaypointFollower


class ActiveTask:
    """Idle without a task. With one it is planning, then driving, and then it ends for good.

    A tour goes from one goal to the next in a single transition, so it is live all the while.
    """

    def __init__(self, task: Task | WaypointFollower | None = None) -> None:
        self.id = "" if task is None else uuid.uuid4().hex
        self.tour = task if isinstance(task, WaypointFollower) else None
        self._begin_goal(task.task if isinstance(task, WaypointFollower) else task or Task())
        if task is None:
            self.goal_id = ""
            self.status = Status()

    def status_for(self, robot: str) -> Status:
        """Of the present goal."""
        return self.endings.get(robot, self.status)

    def outcome_for(self, robot: str) -> Status:
        """Of the whole task."""
        if self.tour is None:
            return self.status_for(robot)
        return Status(State.ARRIVED) if self.tour.is_complete else self.status

    def move_to(self, status: Status) -> None:
        """A task that has ended stays as it ended."""
        if not self.status.is_live:
            return
        if not status.is_live and self.tour is not None and self.tour.goes_on_after(status):
            self._begin_goal(self.tour.task)
        else:
            self.status = status

    def end_for(self, robot: str, status: Status) -> None:
        self.endings.setdefault(robot, status)

    def conclude(self, robots: Collection[str]) -> None:
        """The goal is over once it is for all `robots`. It is reached only if all arrived."""
        if self.endings and all(robot in self.endings for robot in robots):
            self.move_to(min(self.endings.values(), key=lambda one: one.state is State.ARRIVED))

    def _begin_goal(self, task: Task) -> None:
        self.task = task
        self.goal_id = uuid.uuid4().hex
        self.status = Status(State.PLANNING)
        self.endings: dict[str, Status] = {}  # by robot
        self.reported: Status | None = None  # the last ending that came from a controller
        self.first_seen_at: float | None = None  # on the wall clock
        self.robots: set[str] = set()  # all that were heard while it lived
        self.passed = 0  # the waypoints that all robots have passed
        self.travelled = 0.0  # metres or radians of its move, by the planner's own robot
        self.follower: str | None = None  # the one robot that its path is for
        self.path_progress = PathProgress()
