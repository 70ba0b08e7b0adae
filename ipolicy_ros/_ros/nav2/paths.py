"""The actions that only plan, and leave the live goal alone."""

import time
from collections.abc import Callable
from typing import Any

from nav2_msgs.action import ComputePathThroughPoses, ComputePathToPose
from rclpy.task import Future

from ..._model.geometry import Pose
from ..._navigation.tasks.task import Task
from .actions import conclude, duration, serve, stamped_poses
from .codes import PLANNING


class Paths:
    def __init__(self, node: Any) -> None:
        self._node = node
        actions = [
            (ComputePathToPose, "compute_path_to_pose", self._to_pose),
            (ComputePathThroughPoses, "compute_path_through_poses", self._through_poses),
        ]
        self._servers = [serve(node, *one) for one in actions if node.settings.offers(one[1])]

    async def _to_pose(self, handle: Any) -> Any:
        request = handle.request
        poses = [*getattr(request, "viapoints", ()), request.goal]  # Those came after Kilted.
        return await self._answer(
            handle, lambda: self._node.goals.poses(poses), ComputePathToPose.Result()
        )

    async def _through_poses(self, handle: Any) -> Any:
        return await self._answer(
            handle,
            lambda: self._node.goals.poses(*stamped_poses(handle.request.goals)),
            ComputePathThroughPoses.Result(),
        )

    async def _answer(self, handle: Any, poses: Callable[[], list[Pose]], result: Any) -> Any:
        request = handle.request

        def question() -> tuple[Pose, Task]:
            node = self._node
            if request.use_start:
                return node.goals.pose(request.start), Task.through(poses())
            return node.core.last_pose(node.now()), Task.through(poses())

        began = time.monotonic()
        answer = Future(executor=self._node.executor)
        self._node.find_path(question, lambda *parts: answer.set_result(parts))
        outcome, result.path = await answer
        result.planning_time = duration(time.monotonic() - began)
        return conclude(handle, result, outcome, PLANNING)
