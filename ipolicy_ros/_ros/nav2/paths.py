"""The actions that only plan, and leave the live goal alone."""

import time
from collections.abc import Callable
from typing import Any

from nav2_msgs.action import ComputePathThroughPoses, ComputePathToPose
from rclpy.task import Future

from ..._model.geometry import Pose
from ..._navigation.protocol.status import Failure
from ..._navigation.tasks.task import Task
from .actions import conclude, duration, serve, stamped_poses

_CODES = {Failure.TIMEOUT: 207}  # Its others are ours too.
# The action for several poses has the same ones, a hundred higher.
_SEVERAL_CODES = {
    failure: code + 100
    for failure, code in ({one: int(one) for one in Failure} | _CODES).items()
    if 200 <= code < 300
}


class Paths:
    def __init__(self, node: Any) -> None:
        self._node = node
        self._servers = [
            serve(node, ComputePathToPose, "compute_path_to_pose", self._to_pose),
            serve(node, ComputePathThroughPoses, "compute_path_through_poses", self._through_poses),
        ]

    async def _to_pose(self, handle: Any) -> Any:
        request = handle.request
        poses = [*getattr(request, "viapoints", ()), request.goal]  # Those came after Kilted.
        return await self._answer(
            handle, lambda: self._node.goals.poses(poses), ComputePathToPose.Result(), _CODES
        )

    async def _through_poses(self, handle: Any) -> Any:
        return await self._answer(
            handle,
            lambda: self._node.goals.poses(*stamped_poses(handle.request.goals)),
            ComputePathThroughPoses.Result(),
            _SEVERAL_CODES,
        )

    async def _answer(
        self, handle: Any, poses: Callable[[], list[Pose]], result: Any, codes: dict[Failure, int]
    ) -> Any:
        request = handle.request
        goals = self._node.goals

        def question() -> tuple[Pose, Task]:
            start = goals.pose(request.start) if request.use_start else goals.robot_pose()
            return start, Task.through(poses())

        began = time.monotonic()
        answer = Future(executor=self._node.executor)
        self._node.find_path(question, lambda *parts: answer.set_result(parts))
        outcome, result.path = await answer
        result.planning_time = duration(time.monotonic() - began)
        return conclude(handle, result, outcome, codes)
