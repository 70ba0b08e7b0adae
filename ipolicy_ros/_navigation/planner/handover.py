"""Goals that a newer one has pre-empted. Their policies keep the robot going meanwhile."""

from ..tasks.active_task import ActiveTask

_HANDOVER = 1.0  # seconds for which one may stand in


class Handover:
    """It also picks what to plan for, so that goals which come fast do not starve each other.

    It never gives up two in a row before their first policy. Times go by the wall clock.
    """

    def __init__(self) -> None:
        self._stand_ins: dict[str, float | None] = {}  # when each was first seen to be pre-empted
        self._planned = ActiveTask()  # that the worker is at
        self._published_id = ""
        self._has_given_up_one = False

    @property
    def stand_ins(self) -> list[str]:
        return list(self._stand_ins)

    def preempt(self, old: ActiveTask) -> None:
        if not old.status.is_live or old.endings:
            self._stand_ins.clear()
        elif old is self._planned and old.task.poses:
            self._stand_ins[old.goal_id] = None

    def keep_time(self, wall_time: float) -> None:
        times = {one: wall_time if at is None else at for one, at in self._stand_ins.items()}
        self._stand_ins = {one: at for one, at in times.items() if wall_time - at < _HANDOVER}

    def next_to_plan(self, active: ActiveTask) -> ActiveTask:
        last = self._planned
        if last is not active:
            is_unfinished = last.goal_id in self._stand_ins and last.goal_id != self._published_id
            if is_unfinished and self._has_given_up_one:
                return last
            self._has_given_up_one = is_unfinished
            self._planned = active
        return active

    def note_policy(self, goal_id: str) -> None:
        self._published_id = goal_id

    def note_refusal(self, goal_id: str) -> None:
        self._stand_ins.pop(goal_id, None)
