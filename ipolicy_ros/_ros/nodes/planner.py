"""ipolicy_planner: a map and a goal in, a policy out."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseArray, PoseStamped
from nav_msgs.msg import Path
from nav_msgs.srv import GetPlan
from std_msgs.msg import String, UInt8MultiArray

from ..._errors import IPolicyError
from ..._model.geometry import Pose
from ..._model.robot import disc_tree_of
from ..._navigation.lifecycle import Stage
from ..._navigation.planner.core import TICK_PERIOD, PlannerCore
from ..._navigation.planner.path_queries import Verdict
from ..._navigation.planner.plan import Plan
from ..._navigation.planner.server import Slice
from ..._navigation.protocol.messages import Heartbeat, read_report, to_json
from ..._navigation.protocol.status import Failure, State, Status, failed
from ..._navigation.sensing.readings import frame_of
from ..._navigation.settings import PLANNER, Settings
from ..._navigation.tasks.task import Task
from ..._navigation.tasks.waypoint_follower import WaypointFollower
from ..._planning.solver import Budget
from ..._util.latest_worker import LatestWorker
from ..._visualisation.drawing import planner_shapes
from ..compat.slow_service import Reply, create_slow_service
from ..io import messages
from ..io.frames import listen_to_transforms
from ..io.goal_inputs import GoalReader, refusal
from ..io.map_inputs import MapInputs
from ..io.markers import MarkerOutput
from ..io.sensor_inputs import SensorInputs
from ..io.topics import HEARTBEAT, LATCHED, POLICY, REPORTS
from ..io.wire import read_path
from .base import run
from .managed import ManagedNode

try:
    from ..nav2.interface import Nav2Interface
except ImportError:
    Nav2Interface = None  # type: ignore[assignment, misc]

_SLICE = Budget(seconds=0.02)
_MARKER_HEIGHT = 0.1  # metres: over the flow
_MARKER_SECONDS = 3  # after which those of a planner that has died are gone
_PLAN_PERIOD = 0.5  # seconds. The plan is only for people to look at.


class PlannerNode(ManagedNode):
    """The `PlannerHost` in ROS."""

    def __init__(self, **options: Any) -> None:
        super().__init__(PLANNER, **options)
        disc_tree_of(self.settings.robot_model)  # It is cached, and would delay the first goal.
        transforms = listen_to_transforms(self)
        name = self.get_namespace()
        self.core = PlannerCore(self.settings, name, self, transforms, uses_threads=True)
        self.server = self.core.server
        self._sensors = SensorInputs(self, self.core.sensing)
        self.goals = GoalReader(self, self.core)
        self._policies = self.create_publisher(UInt8MultiArray, POLICY, LATCHED)
        self._heartbeats = self.create_publisher(String, HEARTBEAT, 1)
        self._last_beat: tuple[Heartbeat | None, Any] = None, None  # and its message
        self._plans = self.create_publisher(Path, "plan", 1)
        self._markers = MarkerOutput(self, _MARKER_HEIGHT, _MARKER_SECONDS)
        self._logged = "", Status()  # a goal, and its status
        self._logged_miss: tuple[int, Status] | None = None
        self._plan_shown = False
        self._maps = MapInputs(self, self.server.map_store)
        self._subscribe_to_goals()
        self.follow_footprint()
        self.create_subscription(String, REPORTS, self._hear_report, 50)
        create_slow_service(self, GetPlan, "get_plan", self._get_plan)
        self._nav2 = None if Nav2Interface is None else Nav2Interface(self)
        self._worker: LatestWorker[Slice] = LatestWorker(lambda: self.call_soon(self._end_slice))
        self.repeat(TICK_PERIOD, self.tick, on_wall=True)
        self.repeat(_PLAN_PERIOD, self._draw, on_wall=True)
        self.publish_diagnostics(self._describe)
        self.start_lifecycle()

    def tick(self) -> None:
        self._sensors.poll()
        self.core.tick(self.now())
        self._sensors.listen(self.core.listens)
        self._begin_slice()

    def enter(self, stage: Stage) -> None:
        self.server.enter(stage)
        self.tick()

    def configure(self, settings: Settings) -> None:
        self.core.configure(settings)

    def halt(self, fault: Exception | None) -> None:
        self.core.halt(fault)

    def send_heartbeat(self, heartbeat: Heartbeat) -> None:
        if heartbeat != self._last_beat[0]:
            self._last_beat = heartbeat, String(data=to_json(heartbeat))
        self._heartbeats.publish(self._last_beat[1])
        self._log_news()
        if self._nav2 is not None:
            self._nav2.update()

    def send_policy(self, data: bytes) -> None:
        self._policies.publish(messages.bytes_message(data))

    def begin(self, read: Callable[[], Task | WaypointFollower]) -> None:
        """Take a new goal. One that cannot be read ends the last one too."""
        self.core.sensing.note_time(self.now())
        if self._nav2 is not None:
            self._nav2.drives.preempt()
        try:
            task = read()
        except IPolicyError as fault:
            status = refusal(fault)
            self.server.refuse(status.failure, status.reason)
        else:
            self.server.begin(task)
        if self.problem:
            self.server.refuse(Failure.BAD_PARAMETER, self.problem)
        self.tick()

    def find_path(
        self, read: Callable[[], tuple[Pose, Task]], reply: Callable[[Status, Any], None]
    ) -> None:
        """Search from a start for a task. `reply` gets how that has ended, and the Path."""

        def answer(status: Status, plan: Plan) -> None:
            if status.state is State.FAILED:
                self.complain(f"No path was found. {status.reason}", warning=True)
            reply(status, self._path(plan))

        if self.problem:
            answer(failed(Failure.BAD_PARAMETER, self.problem), Plan())
            return
        try:
            start, task = read()
        except IPolicyError as fault:
            answer(refusal(fault), Plan())
            return
        self.server.queries.ask(start, task, answer)
        self._begin_slice()

    def check_path(self, path: Any, verdict: Verdict) -> None:
        """Whether a Path is free."""
        try:
            poses = self.goals.path(messages.raw_path_of(path))
        except IPolicyError as fault:
            self.complain(f"is_path_valid cannot use its path: {fault}", warning=True)
            verdict(None)
            return
        self.server.queries.check(poses, verdict)
        self._begin_slice()

    def _subscribe_to_goals(self) -> None:
        def subscribe(
            kind: Any, topic: str, read: Callable[[Any], Task], raw: bool = False
        ) -> None:
            def hear(message: Any) -> None:
                self.begin(partial(read, message))

            self.create_subscription(kind, topic, hear, 1, raw=raw)

        def read_given_path(data: bytes) -> Task:
            return Task.following(self.goals.path(read_path(data)))

        def read_waypoints(path: Any) -> Task:
            return Task.through(self.goals.poses(path.poses, frame_of(path)))

        def read_approach(stamped: Any) -> Task:
            return Task.approaching(self.settings.approach_to(self.goals.pose(stamped)))

        if self.settings.offers("navigate_to_pose"):  # Nav2's server of it takes this topic too.
            subscribe(PoseStamped, "goal_pose", lambda stamped: Task([self.goals.pose(stamped)]))
        subscribe(Path, "path_to_follow", read_given_path, raw=True)
        subscribe(PoseArray, "goal_poses", lambda array: Task(self.goals.array(array)))
        subscribe(Path, "waypoints", read_waypoints)
        subscribe(PoseStamped, "approach_pose", read_approach)

    def _hear_report(self, message: Any) -> None:
        self.core.hear_report(read_report(message.data), self.now())
        self._sensors.listen(self.core.listens)

    def _begin_slice(self) -> None:
        if long_work := self.core.begin_slice(_SLICE):
            self._worker.offer(long_work)

    def _end_slice(self) -> None:
        done = Slice()
        try:
            done = self._worker.take() or done
        finally:  # After an internal error too, the next slice may begin.
            is_urgent = self.core.end_slice(done)
        if is_urgent:
            self._begin_slice()

    def _log_news(self) -> None:
        active = self.server.active
        missed = active.tour.missed if active.tour else []
        if missed and missed[-1] is not self._logged_miss:
            self._logged_miss = missed[-1]
            index, why = missed[-1]
            self.complain(f"Missed waypoint {index}. {why.reason}", warning=True)
        if (active.goal_id, active.status) != self._logged:
            self._logged = active.goal_id, active.status
            if active.status.reason and active.status != active.reported:  # A controller logs that.
                self.log_status(active.status)

    def _publish_plan(self) -> None:
        if not self._plans.get_subscription_count():
            return  # The paper's scheme takes a tenth of a second to find a route.
        driving = self.server.active.status.state is State.DRIVING
        if driving or self._plan_shown:
            self._plan_shown = driving
            self._plans.publish(self._path(self.server.open_plan()))

    def _draw(self) -> None:
        self._publish_plan()
        if self._markers.is_watched:
            self._markers.show(planner_shapes(self.server), self.settings.global_frame)

    def _get_plan(self, request: Any, reply: Reply) -> None:
        """A goal without a frame stands for the live one."""
        if frame_of(request.goal):
            self.find_path(
                lambda: (self.goals.pose(request.start), Task([self.goals.pose(request.goal)])),
                lambda _, path: reply(GetPlan.Response(plan=path)),
            )
        else:
            reply(GetPlan.Response(plan=self._path(self._live_plan(request.start))))

    def _live_plan(self, start: Any) -> Plan:
        try:
            plan = self.server.plan_from(self.goals.pose(start))
        except IPolicyError as fault:
            self.complain(f"get_plan cannot use its start: {fault}", warning=True)
            return Plan()
        if not len(plan.poses):
            self.complain("get_plan knows no way from its start. Send a goal first.", warning=True)
        return plan

    def _path(self, plan: Plan) -> Any:
        return messages.path_message(messages.header(self, self.settings.global_frame), plan.poses)

    def _describe(self) -> tuple[Status, str, dict[str, Any]]:
        values = self.server.values
        pose = self.server.own_pose
        figures = {
            "samples": values.sample_count if values else 0,
            "time to go": values.time_at(pose) if values and pose else math.inf,
        }
        if self.settings.use_map:
            figures["map age"] = self.now() - self._maps.map_heard_at
        store = self.server.map_store
        lacking = " ".join(store.mask_faults.values())
        if store.maps is None and self.settings.use_map:
            lacking = "no map yet on map. Start a map server or SLAM."
        return self.server.active.status, lacking, figures | self.core.timings(self.now())


def main() -> None:
    run(PlannerNode)
