"""What a controller has heard from its planner, and whether that is good to drive by."""

import math
from collections.abc import Collection
from enum import Enum, auto

from ..protocol.messages import Heartbeat
from ..protocol.policy_message import PolicyMessage

_PLANNER_TIMEOUT = 0.6  # seconds on the wall clock, which a simulator cannot pause or hurry
_POLICY_TIMEOUT = 2.0  # seconds that the policy may lag behind the planner's map
_CATCHING_UP = 0.5  # seconds in which a cancel, and heartbeats that are truly new, get through


class LinkState(Enum):
    SILENT = auto()  # The heartbeat has stopped.
    STUCK = auto()  # It goes on, but the planner's work does not.
    CATCHING_UP = auto()  # We were frozen, and have yet to read what came meanwhile.
    NO_POLICY = auto()  # None has come for the live goal.
    USABLE = auto()
    OUTDATED = auto()  # The one for a changed map is overdue.


class PlannerLink:
    def __init__(self) -> None:
        self.heartbeat = Heartbeat()
        self.heard_at = -math.inf
        self.policy: PolicyMessage | None = None
        self._previous: PolicyMessage | None = None  # of another goal
        self._spent: set[str] = set()  # goals that have ended for us, and so may not stand in
        self._seconds_behind = 0.0
        self._catching_up_until = -math.inf

    def own_policy(self) -> PolicyMessage | None:
        """That of the live goal."""
        return self._newest_of([self.heartbeat.goal_id])

    def stand_in(self) -> PolicyMessage | None:
        """That of a goal which the live one has just pre-empted."""
        return self._newest_of(set(self.heartbeat.stand_ins) - self._spent)

    def bar_stand_ins(self) -> None:
        """The robot must not drive on by any goal that is known so far."""
        self._spent = {self.heartbeat.goal_id, *self.heartbeat.stand_ins}

    def thaw(self, wall_time: float) -> None:
        self._catching_up_until = wall_time + _CATCHING_UP

    def hear(self, heartbeat: Heartbeat, wall_time: float) -> None:
        if heartbeat.goal_id != self.heartbeat.goal_id:
            self._seconds_behind = 0.0
        self.heartbeat = heartbeat
        self.heard_at = wall_time

    def receive(self, policy: PolicyMessage) -> None:
        if self.policy is not None and self.policy.goal_id != policy.goal_id:
            self._previous = self.policy  # The new one may have overtaken its heartbeat.
        self.policy = policy
        self._seconds_behind = 0.0

    def advance(self, seconds: float, wall_time: float) -> LinkState:
        """Let one period pass."""
        if wall_time < self._catching_up_until:
            return LinkState.CATCHING_UP
        if wall_time - self.heard_at > _PLANNER_TIMEOUT:
            return LinkState.SILENT
        if self.heartbeat.is_stuck:
            return LinkState.STUCK
        if (policy := self.own_policy()) is None:
            return LinkState.NO_POLICY
        if policy.revision < self.heartbeat.revision:
            self._seconds_behind += seconds
        return LinkState.OUTDATED if self._seconds_behind > _POLICY_TIMEOUT else LinkState.USABLE

    def _newest_of(self, goal_ids: Collection[str]) -> PolicyMessage | None:
        policies = self.policy, self._previous
        return next((one for one in policies if one and one.goal_id in goal_ids), None)
