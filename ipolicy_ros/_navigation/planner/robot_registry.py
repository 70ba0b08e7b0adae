"""The robots that follow a planner: where they are, and when their controllers were heard."""

import math
from dataclasses import dataclass

from ..._model.geometry import Pose
from ..protocol.messages import Report

_TIMEOUT = 2.0  # seconds of silence after which a robot no longer counts


@dataclass(frozen=True)
class _Sighting:
    heard_at: float
    pose: Pose | None


@dataclass(frozen=True)
class _LastReport:
    heard_at: float
    report: Report


class RobotRegistry:
    """Robots go by their namespaces, and times by the wall clock."""

    def __init__(self) -> None:
        self._entries: dict[str, _Sighting] = {}
        self._reports: dict[str, _LastReport] = {}  # They are kept, to tell a restart.

    @property
    def names(self) -> list[str]:
        return list(self._entries)

    @property
    def poses(self) -> dict[str, Pose]:
        """Of the robots that know theirs."""
        return {name: one.pose for name, one in self._entries.items() if one.pose is not None}

    @property
    def starts(self) -> dict[str, Pose]:
        """Where each will begin to follow a policy: at its pose, or once it has left its dock."""
        return {name: self.leaves_by(name) or pose for name, pose in self.poses.items()}

    @property
    def controller_ids(self) -> dict[str, str]:
        return {name: last.report.controller_id for name, last in self._reports.items()}

    @property
    def any_blind_behind(self) -> bool:
        reports = (self._reports[name].report for name in self._entries if name in self._reports)
        return any(report.is_blind_behind for report in reports)

    def leaves_by(self, name: str) -> Pose | None:
        return self._reports[name].report.leaves_by if name in self._reports else None

    def fewest_passed(self, goal_id: str) -> int:
        """Of that goal's waypoints, among the robots that still follow it."""
        reports = [self._reports[name].report for name in self._entries if name in self._reports]
        counts = [
            report.passed if report.goal_id == goal_id else 0
            for report in reports
            if report.status.is_live or report.goal_id != goal_id
        ]
        return min(counts, default=0)

    def reported_at(self, name: str) -> float:
        return self._reports[name].heard_at if name in self._reports else -math.inf

    def is_restart(self, report: Report) -> bool:
        return self.controller_ids.get(report.robot, report.controller_id) != report.controller_id

    def hear(self, report: Report, wall_time: float) -> None:
        self._reports[report.robot] = _LastReport(wall_time, report)
        self.locate(report.robot, report.pose, wall_time)

    def locate(self, name: str, pose: Pose | None, wall_time: float) -> None:
        self._entries[name] = _Sighting(wall_time, pose)

    def drop_silent(self, wall_time: float) -> None:
        self._entries = {
            name: one for name, one in self._entries.items() if wall_time - one.heard_at < _TIMEOUT
        }
