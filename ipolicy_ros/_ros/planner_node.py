"""ipolicy_planner: a map and a goal in, a policy out."""

import math
import time
import warnings
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseArray, PoseStamped
from nav_msgs.msg import Path
from nav_msgs.srv import GetPlan
from std_msgs.msg import String, UInt8MultiArray

from .._errors import IPolicyError, IPolicyWarning, MapError, ParameterError
from .._navigation.map_store import Layer
from .._navigation.plan import plan_from
from .._navigation.planner_server import PlannerServer
from .._navigation.protocol import Failure, State, Status, failed, read_report, to_json
from .._navigation.settings import PLANNER, Settings
from .._perception.errors import InputError, TransformError
from .._planning.solver import Budget
from .._world.geometry import Pose, compose
from .._world.goal import MOST_GOALS
from .._world.robot import disc_tree_of
from . import messages
from .node import BaseNode, run
from .sensor_inputs import SensorInputs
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
_PAUSE_BUSY = 0.004  # seconds between slices, in which messages are read
_PAUSE_IDLE = 0.05
_HEARTBEAT_PERIOD = 0.1  # seconds: six may be lost before a robot stops
_PLAN_PERIOD = 0.5  # seconds. The plan is only for people to look at.


class PlannerNode(BaseNode):
    def __init__(self, **options: Any) -> None:
        super().__init__(PLANNER, **options)
        disc_tree_of(self.settings.robot_model)  # It is cached, and would delay the first goal.
        self.server = PlannerServer(self.settings, self.get_namespace())
        self._inputs = SensorInputs(self, self.server.see)
        self._policies = self.create_publisher(UInt8MultiArray, POLICY, LATCHED)
        self._heartbeats = self.create_publisher(String, HEARTBEAT, 1)
        self._plans = self.create_publisher(Path, "plan", 1)
        self._shown = ("", Status())
        self._plan_shown = False
        self._map_heard = float("-inf")
        for layer in Layer:
            subscribe_to_grid(self, layer.value, partial(self._hear_grid, layer))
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
        self.server.settings = settings
        self._inputs.perception.configure(settings.robot_model)

    def halt(self, fault: Exception | None) -> None:
        reason = f"Internal error in the planner: {fault!r}. See its log."
        self.server.goal.move_to(
            failed(Failure.INTERNAL, reason) if fault else Status(reason="shut down")
        )
        self._beat()

    def on_clock_reset(self) -> None:
        self._inputs.reset()
        self.server.restart_clock()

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
            self.server.refuse(Failure.TF_ERROR, f"The goal is refused, as {fault}")
        except ParameterError as fault:
            self.server.refuse(Failure.BAD_GOAL, fault)
        else:
            self.server.start(goals)
        if self.problem:
            self.server.refuse(Failure.BAD_PARAMETER, self.problem)
        self._beat()  # It ends the old goal before the planning for the new one takes any time.
        self._rest(0.001)

    def speed(self) -> float:
        """Of our own robot, in m/s; 0 if it is not known."""
        try:
            return self._inputs.state().velocity[0]
        except InputError:
            return 0.0

    def _in_map(self, stamped: Any, pose: Pose) -> Pose:
        frame = messages.frame_of(stamped)
        parent = self.settings.global_frame
        if not frame:
            text = f"A pose has no frame_id, and is taken to be in {parent}. Set header.frame_id."
            warnings.warn(text, IPolicyWarning, stacklevel=2)
        if frame == self._inputs.body_frame and (here := self._inputs.pose()):
            return compose(here, pose)
        return compose(self._inputs.frames.locate(frame or parent, parent).pose, pose)

    def _hear_grid(self, layer: Layer, message: Any) -> None:
        try:
            if messages.frame_of(message) not in ("", self.settings.global_frame):
                raise MapError(
                    f"Its frame is {messages.frame_of(message)}, but global_frame is "
                    f"{self.settings.global_frame}. Make them the same."
                )
            self.server.map_store.set(messages.grid_of(message, "It"), layer)
        except MapError as fault:
            raise MapError(self.server.map_store.refuse(layer, fault)) from None
        if layer is Layer.MAP:
            self._map_heard = self.now()

    def _hear_patch(self, patch: Any) -> None:
        cells = messages.cells_of(patch.data, patch.height, patch.width, "A map patch")
        self.server.map_store.patch(patch.x, patch.y, cells)

    def _hear_report(self, message: Any) -> None:
        self.server.hear(read_report(message.data), time.monotonic())

    def _work(self) -> None:
        now = self.now()
        wall_time = time.monotonic()
        self._inputs.perception.match_to(self.server.walls)
        if pose := self._inputs.pose():
            self.server.robots.locate(self.server.name, pose, wall_time)
        busy = self.server.work(now, wall_time, _SLICE)
        if data := self.server.policy_to_publish(time.monotonic()):
            self._policies.publish(messages.bytes_message(data))
        if (self.server.goal.id, self.server.goal.status) != self._shown:
            self._beat()
        self._rest(_PAUSE_BUSY if busy else _PAUSE_IDLE)

    def _rest(self, seconds: float) -> None:
        self._work_timer.timer_period_ns = round(seconds * 1e9)
        self._work_timer.reset()

    def _beat(self) -> None:
        self._heartbeats.publish(String(data=to_json(self.server.heartbeat())))
        status = self.server.goal.status
        if (self.server.goal.id, status) != self._shown:
            self._shown = self.server.goal.id, status
            if status.reason and status != self.server.goal.reported:  # A controller logs its own.
                self.log_status(status)
        if self._action is not None:
            self._action.update()

    def _publish_plan(self) -> None:
        if not self._plans.get_subscription_count():
            return  # The paper's scheme takes a tenth of a second to find a route.
        driving = self.server.goal.status.state is State.DRIVING
        if driving or self._plan_shown:
            self._plan_shown = driving
            self._plans.publish(self._path(self.server.own_pose if driving else None))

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
        return messages.path_message(head, plan_from(self.server.values, start).poses)

    def _describe(self) -> tuple[Status, str, dict[str, Any]]:
        values = self.server.values
        pose = self.server.own_pose
        figures = {
            "samples": values.sample_count if values else 0,
            "time to go": values.time_at(pose) if values and pose else math.inf,
            "map age": self.now() - self._map_heard,
        }
        store = self.server.map_store
        lacking = " ".join(store.mask_faults.values())
        if store.maps is None:
            lacking = "no map yet on map. Start a map server or SLAM."
        return self.server.goal.status, lacking, figures | self._inputs.timings()


def main() -> None:
    run(PlannerNode)
