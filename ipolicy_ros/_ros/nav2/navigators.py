"""The actions that lead somewhere on the map."""

import math
from typing import Any

from nav2_msgs import action, msg

from ..._errors import ParameterError
from ..._navigation.protocol.status import State, Status
from ..._navigation.tasks.task import Task
from ..._navigation.tasks.waypoint_follower import WaypointFollower
from ..io.messages import header, pose_message
from .actions import duration, set_present, stamped_poses
from .codes import DOCKING, TOURING
from .drives import Drive

_MILLISECONDS = 1e3


class NavigateToPose(Drive):
    name = "navigate_to_pose"
    kind = action.NavigateToPose

    def task(self) -> Task:
        return Task([self.node.goals.pose(self.request.pose)])

    def fill_feedback(self, feedback: Any) -> None:
        server = self.node.server
        pose = server.own_pose
        feedback.current_pose.header = header(self.node, self.node.settings.global_frame)
        feedback.current_pose.pose = pose_message(pose)
        feedback.navigation_time = duration(self.seconds)
        seconds = server.travel_time(pose, self.node.core.speed(self.node.now()))
        if seconds < math.inf:
            feedback.estimated_time_remaining = duration(seconds)
            feedback.distance_remaining = server.plan_from(pose).metres

    def fill_result(self, result: Any, outcome: Status) -> None:
        """It holds nothing else."""


class NavigateThroughPoses(NavigateToPose):
    name = "navigate_through_poses"
    kind = action.NavigateThroughPoses

    def task(self) -> Task:
        return Task.through(self.node.goals.poses(*stamped_poses(self.request.poses)))

    def fill_feedback(self, feedback: Any) -> None:
        super().fill_feedback(feedback)
        goal = self.node.server.active
        feedback.number_of_poses_remaining = len(goal.task.via) + 1 - goal.passed
        self._fill_statuses(feedback, goal.passed)

    def fill_result(self, result: Any, outcome: Status) -> None:
        goal = self.node.server.active
        has_arrived = outcome.state is State.ARRIVED
        self._fill_statuses(result, len(goal.task.via) + 1 if has_arrived else goal.passed)

    def _fill_statuses(self, message: Any, passed: int) -> None:
        if not hasattr(message, "waypoint_statuses"):  # before Kilted
            return
        kind = msg.WaypointStatus
        message.waypoint_statuses = [
            kind(
                waypoint_status=kind.COMPLETED if index < passed else kind.PENDING,
                waypoint_index=index,
                waypoint_pose=pose,
            )
            for index, pose in enumerate(stamped_poses(self.request.poses)[0])
        ]


class FollowWaypoints(Drive):
    name = "follow_waypoints"
    kind = action.FollowWaypoints
    codes = TOURING
    _tour: WaypointFollower | None = None

    def task(self) -> WaypointFollower:
        stops = self.node.goals.poses(self.request.poses)
        first = getattr(self.request, "goal_index", 0)  # Humble has neither.
        loops = getattr(self.request, "number_of_loops", 0)
        if first >= len(stops):
            raise ParameterError(f"goal_index is {first}, with {len(stops)} poses. Lower it.")
        settings = self.node.settings
        dwell = settings.waypoint_pause_duration / _MILLISECONDS
        self._tour = WaypointFollower(stops, dwell, first, loops, settings.stop_on_failure)
        return self._tour

    def fill_feedback(self, feedback: Any) -> None:
        feedback.current_waypoint = self._tour.index if self._tour else 0

    def fill_result(self, result: Any, outcome: Status) -> None:
        missed = self._tour.missed if self._tour else []
        result.missed_waypoints = [self._missed(result, index, why) for index, why in missed]

    def _missed(self, result: Any, index: int, why: Status) -> Any:
        pose = self.request.poses[index]
        element = result.get_fields_and_field_types()["missed_waypoints"]
        if "MissedWaypoint" in element:  # Jazzy
            return msg.MissedWaypoint(index=index, goal=pose, error_code=int(why.failure))
        if "WaypointStatus" in element:  # from Kilted on
            return msg.WaypointStatus(
                waypoint_status=msg.WaypointStatus.FAILED,
                waypoint_index=index,
                waypoint_pose=pose,
                error_code=int(why.failure),
                error_msg=why.reason,
            )
        return index


class DockRobot(Drive):
    """A final approach. Humble has no such action."""

    name = "dock_robot"
    kind = getattr(action, "DockRobot", None)
    codes = DOCKING

    def task(self) -> Task:
        if self.request.use_dock_id:
            raise ParameterError(
                "There is no list of docks. Set use_dock_id to false, and give the dock_pose."
            )
        pose = self.node.goals.pose(self.request.dock_pose)
        return Task.approaching(self.node.settings.approach_to(pose))

    def fill_feedback(self, feedback: Any) -> None:
        server = self.node.server
        is_on_line = server.robots.leaves_by(server.name) is not None
        feedback.state = feedback.CONTROLLING if is_on_line else feedback.NAV_TO_STAGING_POSE
        feedback.docking_time = duration(self.seconds)

    def fill_result(self, result: Any, outcome: Status) -> None:
        set_present(result, success=outcome.state is State.ARRIVED)
