"""ipolicy_planner: a map and a goal in, a policy out."""

import time
import warnings
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseArray, PoseStamped
from nav_msgs.msg import Path
from nav_msgs.srv import GetPlan
from std_msgs.msg import String, UInt8MultiArray

from .._errors import IPolicyError, IPolicyWarning, MapError, ParameterError
from .._navigation.course import Budget
from .._navigation.mission import Mission
from .._navigation.protocol import DRIVING, Failure, Status, failed, read_report, to_json
from .._navigation.route import route_from
from .._navigation.settings import PLANNER, Settings
from .._navigation.tracking import TransformError
from .._world.geometry import Pose, compose
from .._world.goal import MOST_GOALS
from .._world.robot import disc_tree_of
from . import messages
from .node import BaseNode, run
from .senses import Senses
from .topics import HEARTBEAT, LATCHED, POLICY, REPORTS, subscribe_to_grid

try:
    from map_msgs.msg import OccupancyGridUpdate
except ImportError:
    OccupancyGridUpdate = None
try:
    from .navigate_to_pose import NavigateToPoseServer
except ImportError:
    NavigateToPoseServer = None  # type: ignore[assignment, misc]

_SLICE = Budget(seconds=0.02)
_PAUSE_BUSY, _PAUSE_IDLE = 0.004, 0.05  # seconds between slices, in which messages are read
_HEARTBEAT_PERIOD, _PLAN_PERIOD = 0.1, 0.5  # seconds
_GRIDS = {"map": "grid", "keepout_filter_mask": "keepout", "speed_filter_mask": "speed"}


class PlannerNode(BaseNode):
    def __init__(self, **options: Any) -> None:
        super().__init__(PLANNER, **options)
        disc_tree_of(self.settings.body)  # It is cached, and would delay the first goal.
        self.mission = Mission(self.settings, self.get_namespace())
        self._senses = Senses(self, self.mission.see)
        self._policies = self.create_publisher(UInt8MultiArray, POLICY, LATCHED)
        self._heartbeats = self.create_publisher(String, HEARTBEAT, 1)
        self._plans = self.create_publisher(Path, "plan", 1)
        self._shown = ("", Status())
        self._plan_shown = False
        self._map_heard = float("-inf")
        for topic in _GRIDS:
            subscribe_to_grid(self, topic, partial(self._hear_grid, topic))
        if OccupancyGridUpdate is not None:
            patches = f"{self.resolve_topic_name('map')}_updates"
            self.create_subscription(OccupancyGridUpdate, patches, self._hear_patch, 50)
        self.create_subscription(PoseStamped, "goal_pose", lambda m: self.start(m, [m.pose]), 1)
        self.create_subscription(PoseArray, "goal_poses", lambda m: self.start(m, m.poses), 1)
        self.create_subscription(String, REPORTS, self._hear_report, 50)
        self.create_service(GetPlan, "get_plan", self._get_plan)
        self._action = None if NavigateToPoseServer is None else NavigateToPoseServer(self)
        self._work_timer = self.create_wall_timer(_PAUSE_IDLE, self._work)
        self.create_wall_timer(_HEARTBEAT_PERIOD, self._beat)
        self.create_wall_timer(_PLAN_PERIOD, self._publish_plan)
        self.publish_diagnostics(self._describe)

    def configure(self, settings: Settings) -> None:
        self.mission.configure(settings)

    def halt(self, fault: Exception | None) -> None:
        reason = f"Internal error in the planner: {fault!r}. See its log."
        self.mission.end(failed(Failure.INTERNAL, reason) if fault else Status(reason="shut down"))
        self._beat()

    def on_clock_reset(self) -> None:
        self._senses.reset()
        self.mission.restart_clock()

    def start(self, stamped: Any, poses: list[Any]) -> None:
        """Take a new goal. `stamped` is the message whose header names the poses' frame."""
        self.now()
        if self._action is not None:
            self._action.preempt()
        try:
            if not 0 < len(poses) <= MOST_GOALS:
                raise ParameterError(f"The goal has {len(poses)} poses. Give 1 to {MOST_GOALS}.")
            goals = [self._in_map(stamped, messages.goal_pose_of(pose)) for pose in poses]
        except TransformError as fault:
            self.mission.refuse(Failure.TF_ERROR, f"The goal is refused, as {fault}")
        except ParameterError as fault:
            self.mission.refuse(Failure.BAD_GOAL, fault)
        else:
            self.mission.start(goals)
        if self.problem:
            self.mission.refuse(Failure.BAD_PARAMETER, self.problem)
        self._beat()  # It ends the old goal before the planning for the new one takes any time.
        self._rest(0.001)

    def _in_map(self, stamped: Any, pose: Pose) -> Pose:
        frame = messages.frame_of(stamped)
        parent = self.settings.global_frame
        if not frame:
            text = f"A pose has no frame_id, and is taken to be in {parent}. Set header.frame_id."
            warnings.warn(text, IPolicyWarning, stacklevel=2)
        if frame == self._senses.body_frame and (here := self._senses.pose()):
            return compose(here, pose)
        return compose(self._senses.frames.locate(frame or parent, parent)[0], pose)

    def _hear_grid(self, topic: str, message: Any) -> None:
        try:
            if messages.frame_of(message) not in ("", self.settings.global_frame):
                raise MapError(
                    f"Its frame is {messages.frame_of(message)}, but global_frame is "
                    f"{self.settings.global_frame}. Make them the same."
                )
            self.mission.set_map(messages.grid_of(message, "It"), _GRIDS[topic])
        except MapError as fault:
            raise MapError(f"Refused a grid on {topic}; the last good one stays. {fault}") from None
        if topic == "map":
            self._map_heard = self.now()

    def _hear_patch(self, patch: Any) -> None:
        cells = messages.cells_of(patch.data, patch.height, patch.width, "A map patch")
        self.mission.patch_map(patch.x, patch.y, cells)

    def _hear_report(self, message: Any) -> None:
        self.mission.hear(read_report(message.data), time.monotonic())

    def _work(self) -> None:
        now = self.now()
        wall_time = time.monotonic()
        if pose := self._senses.pose():
            self.mission.locate(self.mission.name, pose, wall_time)
        busy = self.mission.work(now, wall_time, _SLICE)
        if data := self.mission.policy_to_publish(time.monotonic()):
            self._policies.publish(messages.bytes_message(data))
        if (self.mission.goal, self.mission.status) != self._shown:
            self._beat()
        self._rest(_PAUSE_BUSY if busy else _PAUSE_IDLE)

    def _rest(self, seconds: float) -> None:
        self._work_timer.timer_period_ns = round(seconds * 1e9)
        self._work_timer.reset()

    def _beat(self) -> None:
        self._heartbeats.publish(String(data=to_json(self.mission.heartbeat())))
        status = self.mission.status
        if (self.mission.goal, status) != self._shown:
            self._shown = self.mission.goal, status
            if status.reason and status != self.mission.reported:  # A controller logs its own.
                self.log_status(status)
        if self._action is not None:
            self._action.update()

    def _publish_plan(self) -> None:
        driving = self.mission.status.state == DRIVING
        if driving or self._plan_shown:
            self._plan_shown = driving
            self._plans.publish(
                self._path(self.mission.pose_of(self.mission.name) if driving else None)
            )

    def _get_plan(self, request: Any, response: Any) -> Any:
        """The policy at hand has its own goal, so the request's is not read."""
        try:
            start = self._in_map(request.start, messages.goal_pose_of(request.start.pose))
        except IPolicyError as fault:
            self.complain(f"get_plan cannot use its start: {fault}", warning=True)
            return response
        response.plan = self._path(start)
        if not response.plan.poses:
            self.complain("get_plan knows no way from its start. Send a goal first.", warning=True)
        return response

    def _path(self, start: Pose | None) -> Any:
        head = messages.header(self, self.settings.global_frame)
        return messages.path_message(head, route_from(self.mission.policy, start).poses)

    def _describe(self) -> tuple[Status, str, dict[str, Any]]:
        policy = self.mission.policy
        pose = self.mission.pose_of(self.mission.name)
        figures = {
            "samples": len(policy) if policy else 0,
            "time to go": route_from(policy, pose).seconds,
            "map age": self.now() - self._map_heard,
        }
        lacking = "" if self.mission.has_map else "no map yet on map. Start a map server or SLAM."
        return self.mission.status, lacking, figures | self._senses.ages()


def main() -> None:
    run(PlannerNode)
