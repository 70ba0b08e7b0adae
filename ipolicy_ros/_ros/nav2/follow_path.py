"""The action of Nav2's controller server. Its ids of plugins have no meaning here."""

import math
from typing import Any

from nav2_msgs import action

from ..._model.geometry import compose, invert
from ..._navigation.protocol.status import Status
from ..._navigation.tasks.task import Task
from ..io.messages import header, pose_message, raw_path_of
from .codes import FOLLOWING
from .drives import Drive


class FollowPath(Drive):
    name = "follow_path"
    kind = action.FollowPath
    codes = FOLLOWING

    def task(self) -> Task:
        return Task.following(self.node.goals.path(raw_path_of(self.request.path)))

    @property
    def has_feedback(self) -> bool:
        return super().has_feedback and self.node.server.path is not None

    def fill_feedback(self, feedback: Any) -> None:
        server = self.node.server
        path = server.path
        along = server.along
        speed = abs(self.node.core.speed(self.node.now()))
        if not hasattr(feedback, "tracking_feedback"):  # before Lyrical
            feedback.distance_to_goal = path.metres - along
            feedback.speed = speed
            return
        pose = server.own_pose
        tracking = feedback.tracking_feedback
        _, left, turned = compose(invert(path.pose_at(along)), pose)
        tracking.header = header(self.node, self.node.settings.global_frame)
        tracking.position_tracking_error = left
        tracking.heading_tracking_error = -turned
        tracking.current_path_index = path.index_at(along)
        tracking.robot_pose.header = tracking.header
        tracking.robot_pose.pose = pose_message(pose)
        tracking.distance_to_goal = math.dist(pose[:2], path.end[:2])
        tracking.speed = speed
        tracking.remaining_path_length = path.metres - along

    def fill_result(self, result: Any, outcome: Status) -> None:
        """It holds nothing else."""
