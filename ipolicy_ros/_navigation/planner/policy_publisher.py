"""When to send the policy, so that news goes out at once and the topic stays light."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..._maps.walls import Walls
from ..protocol.policy_message import Encoder, PolicyMessage

_BYTES_PER_SECOND = 700_000  # which a poor Wi-Fi link still carries
_PERIOD = 1.0  # seconds between policies that are merely better


@dataclass(frozen=True)
class Edition:
    """What makes a policy news to the controllers."""

    goal_id: str = ""
    revision: int = 0
    is_blocked: bool = False
    robots_with_a_way: frozenset[str] = frozenset()
    is_settled: bool = False
    passed: int = 0  # waypoints
    is_spreading: bool = False
    districts: tuple[int, ...] = ()  # where the robots are, for a policy that is sent in part
    course: tuple[object, ...] = ()  # what tells one of a given path from the next
    restarts: int = 0  # of the planning, for another robot, horizon or place of the goal


class PolicyPublisher:
    """Times go by the wall clock."""

    def __init__(self) -> None:
        self.has_unsent = False  # Set it when the policy has changed.
        self._encoder = Encoder()
        self._sent = Edition()
        self._sent_walls: Walls | None = None
        self._sent_at = -math.inf
        self._quiet_until = -math.inf

    def begin_goal(self) -> None:
        """A new goal's first policy does not wait for the last goal's."""
        self._quiet_until = -math.inf

    def is_behind(self, goal_id: str, revision: int) -> bool:
        return self._sent.goal_id != goal_id or self._sent.revision != revision

    def is_due(self, edition: Edition, wall_time: float) -> bool:
        if wall_time < self._quiet_until:
            return False
        is_first = (edition.goal_id, edition.restarts) != (self._sent.goal_id, self._sent.restarts)
        if is_first and edition.is_spreading and not edition.robots_with_a_way:
            return False  # No robot could use it yet, and it would delay one that they can.
        return edition != self._sent or (self.has_unsent and wall_time - self._sent_at >= _PERIOD)

    def send_map(self, message: PolicyMessage) -> bytes | None:
        """The bytes of one without a goal, if its walls are news."""
        if message.walls is self._sent_walls:
            return None
        self._sent_walls = message.walls
        return self._encoder.encode(message)

    def send(
        self,
        message: PolicyMessage,
        edition: Edition,
        wall_time: float,
        places: Sequence[tuple[float, float]] = (),
    ) -> bytes:
        """The bytes to publish."""
        data = self._encoder.encode(message, places)
        self.has_unsent = False
        self._sent = edition
        self._sent_walls = message.walls
        self._sent_at = wall_time
        self._quiet_until = wall_time + len(data) / _BYTES_PER_SECOND
        return data
