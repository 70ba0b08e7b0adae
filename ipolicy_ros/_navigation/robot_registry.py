"""The robots that follow a planner, and where they are."""

from dataclasses import dataclass

from .._world.geometry import Pose

_TIMEOUT = 2.0  # seconds of silence after which a robot no longer counts


@dataclass(frozen=True)
class _Entry:
    heard_at: float
    pose: Pose | None


class RobotRegistry:
    """Robots go by their namespaces, and times by the wall clock."""

    def __init__(self) -> None:
        self._entries: dict[str, _Entry] = {}
        self._turn = 0

    @property
    def names(self) -> list[str]:
        return list(self._entries)

    @property
    def poses(self) -> dict[str, Pose]:
        """Of the robots that know theirs."""
        return {name: one.pose for name, one in self._entries.items() if one.pose is not None}

    def locate(self, name: str, pose: Pose | None, wall_time: float) -> None:
        self._entries[name] = _Entry(wall_time, pose)

    def drop_silent(self, wall_time: float) -> None:
        self._entries = {
            name: one for name, one in self._entries.items() if wall_time - one.heard_at < _TIMEOUT
        }

    def take_turn(self, poses: list[Pose]) -> Pose | None:
        """Each of `poses` in turn, from call to call."""
        self._turn += 1
        return poses[self._turn % len(poses)] if poses else None
