"""Nav2's planner and controller servers, run as its default behaviour tree runs them.

That tree plans once a second, and hands each path to the controller. Its recoveries are left out.
"""

import math
import subprocess
import time
from pathlib import Path

import numpy as np
import yaml
from action_msgs.msg import GoalStatus
from ament_index_python import get_package_prefix, get_package_share_path
from geometry_msgs.msg import PoseStamped
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from nav2_msgs.action import ComputePathToPose, FollowPath
from rclpy.action import ActionClient

from ipolicy_ros import Robot
from ipolicy_ros._ros.client import Client, stop_nodes
from ipolicy_ros._ros.io.messages import header, pose_message

STOCK_FILE = get_package_share_path("nav2_bringup") / "params" / "nav2_params.yaml"
SERVERS = {"planner_server": "nav2_planner", "controller_server": "nav2_controller"}
COSTMAPS = ("local_costmap", "global_costmap")
PURE_PURSUIT = "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
SMAC = "Nav2 Smac Hybrid-A*"  # It only plans.
REPLAN_SECONDS = 1.0
PATIENCE = 180  # seconds for any reply. Smac takes a minute to fill its tables for a fine map.
DISCOVERY_SECONDS = 2  # for a server to find its client. An earlier reply is lost.


def stock_mppi(parameters: dict, robot: Robot) -> None:
    follow = parameters["controller_server"]["FollowPath"]
    follow["vx_max"] = robot.max_vel_x
    follow["wz_max"] = robot.max_vel_theta


def tuned_mppi(parameters: dict, robot: Robot) -> None:
    """Tuned for time: it is drawn harder along the path, and slows for the goal later."""
    stock_mppi(parameters, robot)
    follow = parameters["controller_server"]["FollowPath"]
    follow["visualize"] = False
    follow["vx_std"] = 0.3
    follow["wz_std"] = 0.6
    follow["PathFollowCritic"].update(cost_weight=10.0, threshold_to_consider=0.8)
    follow["GoalCritic"].update(cost_weight=10.0, threshold_to_consider=0.8)
    follow["PreferForwardCritic"].update(cost_weight=20.0)  # Or it would follow in reverse.
    follow["GoalAngleCritic"].update(cost_weight=6.0)


def stock_pure_pursuit(parameters: dict, robot: Robot) -> None:
    parameters["controller_server"]["FollowPath"] = {
        "plugin": PURE_PURSUIT,
        "desired_linear_vel": robot.max_vel_x,
        "max_angular_accel": robot.acc_lim_theta,
    }


def stock_smac(parameters: dict, robot: Robot) -> None:
    parameters["planner_server"]["GridBased"] = {
        "plugin": "nav2_smac_planner::SmacPlannerHybrid",
        "motion_model_for_search": "REEDS_SHEPP",
        "minimum_turning_radius": robot.minimum_turning_radius,
    }


VARIANTS = {
    "Nav2 pure pursuit": stock_pure_pursuit,
    "Nav2 MPPI": stock_mppi,
    "Nav2 MPPI tuned": tuned_mppi,
}


def parameter_file(variant: str, robot: Robot, namespace: str) -> str:
    """Nav2's own file, with the robot's size and speeds, and the topics of the namespace."""
    text = STOCK_FILE.read_text()
    stock = yaml.safe_load(text.replace("topic: /scan", f"topic: {namespace}/scan"))
    parameters = {name: stock[name]["ros__parameters"] for name in SERVERS}
    (stock_smac if variant == SMAC else VARIANTS[variant])(parameters, robot)
    for name in COSTMAPS:
        costmap = stock[name][name]["ros__parameters"]
        if robot.footprint:
            costmap["footprint"] = str([list(corner) for corner in robot.footprint])
            costmap["footprint_padding"] = robot.footprint_padding
        else:
            costmap["robot_radius"] = robot.robot_radius
        costmap["static_layer"]["map_topic"] = f"{namespace}/map"
        parameters[f"{name}/{name}"] = costmap
    nodes = {f"{namespace}/{name}": {"ros__parameters": one} for name, one in parameters.items()}
    return yaml.safe_dump(nodes)


class Nav2Stack:
    def __init__(self, client: Client, variant: str, robot: Robot, folder: Path) -> None:
        self._client = client
        node = client.node
        file = folder / "nav2.yaml"
        file.write_text(parameter_file(variant, robot, node.get_namespace()))
        arguments = ["--ros-args", "--params-file", file, "-r", f"__ns:={node.get_namespace()}"]
        self.processes = []
        self._follows = variant != SMAC
        self._servers = list(SERVERS) if self._follows else ["planner_server"]
        for name in self._servers:
            package = SERVERS[name]
            program = Path(get_package_prefix(package), "lib", package, name)
            with (folder / f"{name}.log").open("wb") as log:
                process = subprocess.Popen([program, *arguments], stdout=log, stderr=log)
            self.processes.append(process)
        self._planner = ActionClient(node, ComputePathToPose, "compute_path_to_pose")
        self._follower = ActionClient(node, FollowPath, "follow_path")

    def wait_until_ready(self) -> None:
        for name in self._servers:
            service = self._client.node.create_client(ChangeState, f"{name}/change_state")
            self._wait(service.service_is_ready)
            self._client.wait(lambda: False, DISCOVERY_SECONDS)
            for step in (Transition.TRANSITION_CONFIGURE, Transition.TRANSITION_ACTIVATE):
                request = ChangeState.Request(transition=Transition(id=step))
                if not self._reply(service.call_async(request)).success:
                    raise RuntimeError(f"Nav2's {name} did not start. See its log.")
        self._wait(self._planner.server_is_ready)
        if self._follows:
            self._wait(self._follower.server_is_ready)
        self._client.wait(lambda: False, DISCOVERY_SECONDS)

    def drive(self, goal, seconds: float) -> bool:
        """Whether it says that it has arrived within that time."""
        deadline = time.monotonic() + seconds
        pose = PoseStamped(header=header(self._client.node, "map"), pose=pose_message(goal))
        following = ending = None
        while time.monotonic() < deadline:
            request = ComputePathToPose.Goal(goal=pose, planner_id="GridBased")
            planning = self._reply(self._planner.send_goal_async(request))
            planned = self._reply(planning.get_result_async())
            if has_succeeded(ending):
                break
            if planned.status == GoalStatus.STATUS_SUCCEEDED:
                request = FollowPath.Goal(path=planned.result.path, controller_id="FollowPath")
                following = self._reply(self._follower.send_goal_async(request))
                ending = following.get_result_async()
            # After a failure it tries again, which stands in for the recoveries.
            self._client.wait(lambda ending=ending: has_succeeded(ending), REPLAN_SECONDS)
            if has_succeeded(ending):
                break
        if following is not None and not has_succeeded(ending):
            self._reply(following.cancel_goal_async())
        return has_succeeded(ending)

    def plan(self, start, goal) -> tuple[float, np.ndarray]:
        """The seconds that its server reports, and rows (x, y). With no path, NaN and none."""
        head = header(self._client.node, "map")
        request = ComputePathToPose.Goal(
            start=PoseStamped(header=head, pose=pose_message(start)),
            goal=PoseStamped(header=head, pose=pose_message(goal)),
            use_start=True,
            planner_id="GridBased",
        )
        planned = self._reply(
            self._reply(self._planner.send_goal_async(request)).get_result_async()
        )
        if planned.status != GoalStatus.STATUS_SUCCEEDED:
            return math.nan, np.zeros((0, 2))
        places = [(one.pose.position.x, one.pose.position.y) for one in planned.result.path.poses]
        took = planned.result.planning_time
        return took.sec + took.nanosec / 1e9, np.array(places)

    def stop(self) -> None:
        stop_nodes(self.processes)

    def _wait(self, condition) -> None:
        if not self._client.wait(condition, PATIENCE):
            raise RuntimeError("Nav2 does not answer. See its logs.")

    def _reply(self, future):
        self._wait(future.done)
        return future.result()


def has_succeeded(ending) -> bool:
    is_done = ending is not None and ending.done()
    return is_done and ending.result().status == GoalStatus.STATUS_SUCCEEDED
