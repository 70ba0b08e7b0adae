"""From the poses in a message to those in the map's frame."""

import contextlib
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._errors import IPolicyError, IPolicyWarning, ParameterError
from ..._model.checks import shown
from ..._model.geometry import Floats, Pose, compose, transform
from ..._model.goal import MOST_GOALS
from ..._navigation.planner.core import PlannerCore
from ..._navigation.protocol.status import Failure, Status, failed
from ..._navigation.sensing.readings import frame_of
from ..._perception.errors import InputError, TransformError
from ..._planning.path.given_path import as_path
from ..nodes.base import BaseNode
from .messages import goal_pose_of
from .wire import RawPath


class GoalReader:
    """Its methods raise what `refusal` takes."""

    def __init__(self, node: BaseNode, core: PlannerCore) -> None:
        self._node = node
        self._core = core

    def pose(self, stamped: Any, usual_frame: str = "") -> Pose:
        """Of a PoseStamped, which is in `usual_frame` if it names none."""
        return self._in_map(frame_of(stamped) or usual_frame, stamped.pose)

    def poses(self, stamped: Sequence[Any], usual_frame: str = "") -> list[Pose]:
        _check_count(stamped)
        return [self.pose(one, usual_frame) for one in stamped]

    def array(self, message: Any) -> list[Pose]:
        """Of a PoseArray."""
        _check_count(message.poses)
        return [self._in_map(frame_of(message), pose) for pose in message.poses]

    def path(self, path: RawPath) -> Floats:
        """Rows (x, y, yaw)."""
        frames = {frame or path.frame for frame in path.pose_frames}
        if len(frames) > 1:
            raise ParameterError(
                f"The path's poses are in the frames {shown(sorted(frames))}. Give all in one."
            )
        origin = self._frame_in_map(frames.pop())
        x, y, z, w = path.numbers[:, 3:].T
        with np.errstate(all="ignore"):  # `as_path` names a pose that is not finite.
            yaws = np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
            rows = np.column_stack([transform(origin, path.numbers[:, :2]), yaws])
        rows = as_path(rows)
        if rows[:-1, 2].any():  # Headings that are all left at 0 say nothing, in any frame.
            rows[:-1, 2] += origin[2]
        rows[-1, 2] += origin[2]
        return rows

    def _in_map(self, frame: str, message: Any) -> Pose:
        pose = goal_pose_of(message)
        return compose(self._frame_in_map(frame), pose)

    def _frame_in_map(self, frame: str) -> Pose:
        parent = self._node.settings.global_frame
        if not frame:
            text = f"A pose has no frame_id, and is taken to be in {parent}. Set header.frame_id."
            warnings.warn(text, IPolicyWarning, stacklevel=2)
        if frame == self._core.body_frame:
            with contextlib.suppress(InputError):  # The transforms may know it still.
                return self._core.robot_state(self._node.now()).present_pose
        frames = self._core.sensing.frames
        frames.catch_up()
        return frames.pose(frame or parent, parent, self._node.now())


def refusal(fault: IPolicyError) -> Status:
    """For a request that cannot even be read."""
    if isinstance(fault, InputError):
        failure = Failure.TF_ERROR if isinstance(fault, TransformError) else Failure.INPUT_LOST
        return failed(failure, f"The goal is refused, as {fault}")
    return failed(Failure.BAD_GOAL, fault)


def _check_count(poses: Sequence[Any]) -> None:
    if not 0 < len(poses) <= MOST_GOALS:
        raise ParameterError(f"The goal has {len(poses)} poses. Give 1 to {MOST_GOALS}.")
