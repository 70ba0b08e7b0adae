"""Nav2's navigate_to_pose action, on the planner node. Importing it needs nav2_msgs."""

from dataclasses import dataclass
from typing import Any

from lifecycle_msgs.msg import State as LifecycleState
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.duration import Duration
from rclpy.task import Future

from .._navigation.plan import plan_from
from .._navigation.protocol import CANCELLED, Failure, State, Status, failed
from .messages import header, pose_message


@dataclass(frozen=True)
class _Call:
    handle: Any
    outcome: Any  # a Future of the goal's last status
    began: float  # seconds, on the node's clock


class NavigateToPoseServer:
    def __init__(self, node: Any) -> None:
        self._node = node
        self._live: _Call | None = None
        self._server = ActionServer(
            node,
            NavigateToPose,
            "navigate_to_pose",
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        # nav2_simple_commander waits until a node of this name says that it is active.
        node.create_service(GetState, "bt_navigator/get_state", self._get_state)

    def preempt(self) -> None:
        self.update()
        self._finish(failed(Failure.PREEMPTED, "A newer goal took its place."))

    def update(self) -> None:
        """Send feedback, or the result."""
        if self._live is None:
            return
        handle = self._live.handle
        server = self._node.server
        if handle.is_cancel_requested:
            server.goal.move_to(CANCELLED)
        if not (outcome := server.goal.status_for(server.name)).is_live:
            self._finish(outcome)
        elif pose := server.own_pose:
            route = plan_from(server.values, pose)
            feedback = NavigateToPose.Feedback()
            feedback.current_pose.header = header(self._node, self._node.settings.global_frame)
            feedback.current_pose.pose = pose_message(pose)
            feedback.navigation_time = Duration(
                seconds=max(0.0, self._node.now() - self._live.began)
            ).to_msg()
            if len(route.poses):
                seconds = server.values.travel_time(pose, self._node.speed())
                feedback.estimated_time_remaining = Duration(seconds=seconds).to_msg()
                feedback.distance_remaining = route.metres
            handle.publish_feedback(feedback)

    async def _execute(self, handle: Any) -> Any:
        self._node.start(handle.request.pose, [handle.request.pose.pose])
        future = Future(executor=self._node.executor)
        self._live = _Call(handle, future, self._node.now())
        outcome: Status = await future
        result = NavigateToPose.Result()
        if hasattr(result, "error_code"):  # not in Humble
            result.error_code = int(outcome.failure)
        if hasattr(result, "error_msg"):
            result.error_msg = outcome.reason
        if outcome.state is State.ARRIVED:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return result

    def _finish(self, outcome: Status) -> None:
        if self._live is not None:
            future = self._live.outcome
            self._live = None
            future.set_result(outcome)

    def _get_state(self, _: Any, response: Any) -> Any:
        response.current_state = LifecycleState(
            id=LifecycleState.PRIMARY_STATE_ACTIVE, label="active"
        )
        return response
