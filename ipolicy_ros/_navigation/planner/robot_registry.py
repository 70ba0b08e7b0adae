"""The robots that follow a planner: where they are, and when their controllers were heard."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from ..._model.geometry import Pose
from ..protocol.messages import Report
from ..protocol.overrides import Overrides

_TIMEOUT = 2.0  # seconds of silence after which a robot no longer counts
_MOST_ABSENT = 32  # robots whose pause or speed limit is kept, in case they come back


@dataclass(frozen=True)
class _Sighting:
    heard_at: float
    pose: Pose | None


@dataclass(frozen=True)
class _LastReport:
    heard_at: float
    report: Report
    overrides: Overrides  # with those from before a restart


class RobotRegistry:
    """Robots go by their namespaces, and times by the wall clock."""

    def __init__(self) -> None:
        self._present: dict[str, _Sighting] = {}
        self._reports: dict[str, _LastReport] = {}  # the longest silent first

    @property
    def names(self) -> list[str]:
        return list(self._present)

    @property
    def poses(self) -> dict[str, Pose]:
        """Of the robots that know theirs."""
        return {name: one.pose for name, one in self._present.items() if one.pose is not None}

    @property
    def starts(self) -> dict[str, Pose]:
        """Where each will begin to follow a policy: at its pose, or once it has left its dock."""
        return {name: self.leaves_by(name) or pose for name, pose in self.poses.items()}

    @property
    def controller_ids(self) -> dict[str, str]:
        """Of all that are remembered."""
        return {name: last.report.controller_id for name, last in self._reports.items()}

    @property
    def overrides(self) -> dict[str, Overrides]:
        lasts = self._reports.items()
        return {name: last.overrides for name, last in lasts if last.overrides.hold_back}

    @property
    def are_active(self) -> bool:
        """Whether there are controllers, and all are."""
        reports = self._present_reports()
        return bool(reports) and all(report.is_active for report in reports)

    @property
    def any_blind_behind(self) -> bool:
        return any(report.is_blind_behind for report in self._present_reports())

    def leaves_by(self, name: str) -> Pose | None:
        return self._reports[name].report.leaves_by if name in self._reports else None

    def fewest_passed(self, goal_id: str) -> int:
        """Of that goal's waypoints, among the robots that still follow it."""
        counts = [
            report.passed if report.goal_id == goal_id else 0
            for report in self._present_reports()
            if report.status.is_live or report.goal_id != goal_id
        ]
        return min(counts, default=0)

    def reported_at(self, name: str) -> float:
        return self._reports[name].heard_at if name in self._reports else -math.inf

    def fresh_report(self, name: str, wall_time: float) -> Report | None:
        is_fresh = wall_time - self.reported_at(name) < _TIMEOUT
        return self._reports[name].report if is_fresh else None

    def is_restart(self, report: Report) -> bool:
        last = self._reports.get(report.robot)
        return last is not None and last.report.controller_id != report.controller_id

    def hear(self, report: Report, wall_time: float) -> None:
        last = self._reports.pop(report.robot, None)
        overrides = report.overrides if last is None else report.overrides.over(last.overrides)
        self._reports[report.robot] = _LastReport(wall_time, report, overrides)
        self.locate(report.robot, report.pose, wall_time)

    def locate(self, name: str, pose: Pose | None, wall_time: float) -> None:
        self._present[name] = _Sighting(wall_time, pose)

    def drop_silent(self, wall_time: float, awaited: Collection[str]) -> None:
        """They are forgotten too, unless they are `awaited`, or are to be held back."""
        self._present = {
            name: one for name, one in self._present.items() if wall_time - one.heard_at < _TIMEOUT
        }
        held_back = [name for name in self.overrides if name not in self._present]
        kept = {*self._present, *awaited, *held_back[-_MOST_ABSENT:]}
        self._reports = {name: last for name, last in self._reports.items() if name in kept}

    def _present_reports(self) -> list[Report]:
        return [self._reports[name].report for name in self._present if name in self._reports]
