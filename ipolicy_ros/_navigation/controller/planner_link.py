"""What a controller has heard from its planner, and whether that is good to drive by."""

import math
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
        self._seconds_behind = 0.0
        self._catching_up_until = -math.inf

    def thaw(self, wall_time: float) -> None:
        self._catching_up_until = wall_time + _CATCHING_UP

    def hear(self, heartbeat: Heartbeat, wall_time: float) -> None:
        if heartbeat.goal_id != self.heartbeat.goal_id:
            self._seconds_behind = 0.0
        self.heartbeat = heartbeat
        self.heard_at = wall_time

    def receive(self, policy: PolicyMessage) -> None:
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
        if self.policy is None or self.policy.goal_id != self.heartbeat.goal_id:
            return LinkState.NO_POLICY
        if self.policy.revision < self.heartbeat.revision:
            self._seconds_behind += seconds
        return LinkState.OUTDATED if self._seconds_behind > _POLICY_TIMEOUT else LinkState.USABLE
