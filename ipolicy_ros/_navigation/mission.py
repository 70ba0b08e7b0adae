"""The planner node's decisions: which goal is live, when to refine, and when to publish."""

import math
import uuid
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .._errors import (
    GoalOccupiedError,
    GoalOffMapError,
    GoalUnknownError,
    IPolicyError,
    MapError,
    ParameterError,
)
from .._planning.policy import Policy
from .._world.geometry import Pose
from .._world.goal import Goal
from .._world.grid import OccupancyMap
from .._world.terrain import Cells
from .course import Budget, Course, Maps, has_way
from .obstacles import Obstacles
from .policy_message import Encoder, Parcel
from .protocol import ARRIVED, DRIVING, PLANNING, Failure, Heartbeat, Report, Status, failed
from .scans import Scan
from .settings import Settings

_BYTES_PER_SECOND = 700_000  # on the policy topic
_REPAIR_PERIOD = 0.2  # seconds between repairs for sensed obstacles
_PUBLISH_PERIOD = 1.0  # seconds between policies that are merely better
_ROBOT_TIMEOUT = 2.0  # seconds of silence after which a robot no longer counts
_FAILURES = {
    GoalOccupiedError: Failure.GOAL_OCCUPIED,
    GoalOffMapError: Failure.GOAL_OFF_MAP,
    MapError: Failure.GOAL_OFF_MAP,  # The map cannot grow that far.
    GoalUnknownError: Failure.GOAL_UNKNOWN,
    ParameterError: Failure.BAD_PARAMETER,
}


class Mission:
    """One goal at a time, for any number of robots. `name` is the robot whose sensors it hears."""

    def __init__(self, settings: Settings, name: str = "/") -> None:
        self.name = name
        self.goal = ""
        self.status = Status()
        self.reported: Status | None = None  # the last ending that came from a controller
        self._settings = settings
        self._maps = Maps()
        self._poses: list[Pose] = []  # of the goal
        self._course: Course | None = None
        self._mapped: tuple[Maps, Cells] | None = None
        self._obstacles = Obstacles()
        self._encoder = Encoder()
        self._robots: dict[str, tuple[float, Pose | None]] = {}  # when heard, and where
        self._finished: dict[str, Status] = {}
        self._had_way: set[str] = set()
        self._revision = self._turn = 0
        self._published: tuple[object, ...] = ()
        self._unpublished = self._replans = False
        self._repaired_at = self._published_at = self._quiet_until = -math.inf

    @property
    def policy(self) -> Policy | None:
        """The latest policy. It stays at hand after its goal has ended."""
        return None if self._course is None else self._course.policy

    @property
    def has_map(self) -> bool:
        return self._maps.grid is not None

    def heartbeat(self) -> Heartbeat:
        return Heartbeat(self.goal, self.status, self._revision, dict(self._finished))

    def outcome(self) -> Status:
        """How the goal stands for our own robot."""
        return self._finished.get(self.name, self.status)

    def pose_of(self, robot: str) -> Pose | None:
        return self._robots.get(robot, (0.0, None))[1]

    def configure(self, settings: Settings) -> None:
        """Plan the live goal anew with other settings. The robots drive on meanwhile."""
        self._settings = settings
        self._replans = True
        self._mapped = None

    def set_map(self, grid: OccupancyMap, role: str = "grid") -> None:
        """`role` is "grid", "keepout" or "speed"."""
        self._maps = replace(self._maps, **{role: grid})
        self._repaired_at = -math.inf

    def patch_map(self, column: int, row: int, patch: NDArray[np.int8]) -> None:
        """Raises MapError unless the patch lies on the map."""
        grid = self._maps.grid
        if grid is None:
            return  # The whole map that is still to come will hold it.
        cells = grid.cells.copy()
        window = cells[row : row + patch.shape[0], column : column + patch.shape[1]]
        if min(row, column) < 0 or window.shape != patch.shape:
            raise MapError("A patch reaches beyond the map. Publish the whole map first.")
        window[:] = patch
        self.set_map(OccupancyMap(cells, grid.resolution, grid.origin))

    def see(self, scan: Scan) -> None:
        """Take in a scan that is given in the map's frame."""
        if (grid := self._maps.grid) is not None:
            if self._mapped is None or self._mapped[0] is not self._maps:
                self._mapped = self._maps, Cells.of(grid, self._settings.allow_unknown)
            self._obstacles.see(scan, self._mapped[1])

    def start(self, poses: list[Pose]) -> None:
        """A new goal, which ends the last one. With several poses, the soonest reached counts."""
        self.goal = uuid.uuid4().hex
        self._poses = poses
        self._course = None
        self._finished = {}
        self._had_way = set()
        self._unpublished = False
        self._quiet_until = -math.inf
        self.status = Status(PLANNING)

    def refuse(self, failure: Failure, reason: object) -> None:
        """A new goal that cannot even be read. It too ends the last one."""
        self.start([])
        self.end(failed(failure, reason))

    def end(self, status: Status) -> None:
        if self.status.is_live:
            self.status = status

    def restart_clock(self) -> None:
        """The clock has jumped back, so the world has been reset."""
        self.end(failed(Failure.CLOCK_JUMPED, "The clock jumped back. Send the goal again."))
        self._obstacles = Obstacles()

    def locate(self, robot: str, pose: Pose | None, wall_time: float) -> None:
        self._robots[robot] = wall_time, pose

    def hear(self, report: Report, wall_time: float) -> None:
        self.locate(report.robot, report.pose, wall_time)
        if report.goal == self.goal and self.status.is_live and not report.status.is_live:
            self.reported = report.status
            self._finish(report.robot, report.status)

    def work(self, now: float, wall_time: float, budget: Budget) -> bool:
        """Repair and refine for one slice. Return whether there was anything to do.

        Obstacles fade by `now`, which may be simulated. All else goes by the wall clock.
        """
        self._robots = {
            robot: entry
            for robot, entry in self._robots.items()
            if wall_time - entry[0] < _ROBOT_TIMEOUT
        }
        under_way = self.status.is_live and self._course is not None and self._course.hold is None
        self._obstacles.fade(now, self._settings.obstacle_memory, under_way)
        self._conclude()
        course = self._prepare(wall_time) if self.status.is_live else None
        if course is None:
            return False
        poses = {
            robot: pose
            for robot, (_, pose) in self._robots.items()
            if pose is not None and robot not in self._finished
        }
        lost = [robot for robot, pose in poses.items() if not has_way(course.policy, pose)]
        changed = self._published[:2] != (self.goal, self._revision)
        if course.settled and not lost and not changed:
            return False
        self._turn += 1
        focus = poses.get(self.name) if course.hold is not None else None
        turns = lost or list(poses)
        course.refine(budget, focus or (poses[turns[self._turn % len(turns)]] if turns else None))
        self._unpublished = True
        self._judge(course, poses)
        return True

    def policy_to_publish(self, wall_time: float) -> bytes | None:
        """The policy's message, if one is due."""
        course = self._course
        if course is None or not (self._unpublished and self.status.is_live):
            return None
        ways = frozenset(
            robot
            for robot, (_, pose) in self._robots.items()
            if pose and has_way(course.policy, pose)
        )
        news = self.goal, self._revision, course.hold is None, ways, course.settled
        waited = wall_time - self._published_at
        if wall_time < self._quiet_until or (news == self._published and waited < _PUBLISH_PERIOD):
            return None
        if course.is_spreading and not ways and self._published[:1] != (self.goal,):
            return None  # The robot could not use it yet, and it would delay one that it can.
        frame = self._settings.global_frame
        data = self._encoder.encode(
            Parcel(course.policy, self.goal, self._revision, frame, course.hold)
        )
        self._published = news
        self._published_at = wall_time
        self._unpublished = False
        self._quiet_until = wall_time + len(data) / _BYTES_PER_SECOND
        return data

    def _prepare(self, wall_time: float) -> Course | None:
        """The live goal's course, up to date with the map and the obstacles."""
        if self._maps.grid is None:
            self.status = Status(PLANNING, "waiting for a map on map. Start a map server or SLAM.")
            return None
        try:
            if self._course is None or self._replans:
                tolerances = self._settings.xy_goal_tolerance, self._settings.yaw_goal_tolerance
                goals = [Goal(pose, *tolerances) for pose in self._poses]
                self._course = Course(self._maps, self._settings, goals)
                self._replans = False
                self._revision = self._revision + 1
                self._repaired_at = -math.inf
            if wall_time - self._repaired_at >= _REPAIR_PERIOD:
                self._repaired_at = wall_time
                sensed = self._obstacles.around(
                    self._settings.body, self.pose_of(self.name), self._course.mapped.layout
                )
                self._revision += self._course.update(self._maps, sensed)
        except IPolicyError as fault:
            self.end(failed(_FAILURES.get(type(fault), Failure.BAD_GOAL), fault))
            return None
        self.status = Status(DRIVING)
        return self._course

    def _judge(self, course: Course, poses: dict[str, Pose]) -> None:
        """End the goal for a robot that never had a way, and never will on this map."""
        for robot, pose in poses.items():
            if has_way(course.policy, pose):
                self._had_way.add(robot)
            if robot in self._had_way or course.is_spreading:
                continue
            if course.is_walled_in(robot, pose):
                x, y, _ = self._poses[0]
                reason = (
                    f"Goal ({x:.2f}, {y:.2f}) is cut off: no way wide enough for the padded "
                    "robot leads there. Move the goal, or lower footprint_padding."
                )
                self._finish(robot, failed(Failure.NO_WAY, reason))

    def _finish(self, robot: str, status: Status) -> None:
        self._finished.setdefault(robot, status)
        self._conclude()

    def _conclude(self) -> None:
        """The goal is over once it is for every robot. It counts as reached only if all arrived."""
        if self._finished and self._robots.keys() <= self._finished.keys():
            self.end(min(self._finished.values(), key=lambda status: status.state == ARRIVED))
