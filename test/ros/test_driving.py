import json
import math

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseArray, PoseStamped, Quaternion
from nav_msgs.msg import OccupancyGrid, Path
from nav_msgs.srv import GetPlan
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from visualization_msgs.msg import MarkerArray

from ipolicy_ros._cli.main import main
from ipolicy_ros._navigation.sensing.readings import grid_of, pose_of
from ipolicy_ros._ros.io.messages import pose_message
from ipolicy_ros._ros.io.topics import LATCHED

from harness import FAR, NEAR, START
from helpers import ROOT, room


def test_the_four_nodes_drive_round_an_unmapped_box(rig):
    box = "[{x: 2.2, y: 1.2, width: 0.3, depth: 0.4}]"
    fields = rig.collect(OccupancyGrid, "time_to_go", LATCHED)
    flows, plans = rig.collect(PoseArray, "policy_flow", LATCHED), rig.collect(Path, "plan")
    markers = rig.collect(MarkerArray, "markers")

    def drawn():
        latest = {one.ns: one for array in markers for one in array.markers}
        return {name: one.text for name, one in latest.items() if one.action == one.ADD}

    rig.start("sim", "planner", "controller", "costmap", obstacles=box, scan_topics="scan")
    rig.until_ready()
    rig.send_goal((3.0, 1.2, 0.0))
    rig.until(
        lambda: rig.has_ended and drawn().get("status") == "arrived" and "flow" not in drawn()
    )
    assert (rig.status, rig.contact) == ("arrived", False)
    assert math.dist(rig.track[-1][:2], (3, 1.2)) <= 0.1
    assert max(abs(y - 1.2) for _, y, _ in rig.track) > 0.4
    assert max(grid_of(field).cells.max() for field in fields) == 98
    assert max(len(flow.poses) for flow in flows) > 100
    rig.until(lambda: not (grid_of(fields[-1]).cells.any() or flows[-1].poses))
    ever = {one.ns for array in markers for one in array.markers if one.action == one.ADD}
    assert ever >= {"goal", "robot", "remembered obstacles", "flow", "legend", "status"}
    route = next(plan for plan in plans if plan.poses)
    assert math.dist(pose_of(route.poses[-1].pose)[:2], (3, 1.2)) <= 0.1


def test_a_pose_estimate_carries_the_simulated_robot_but_not_into_a_wall(rig):
    from geometry_msgs.msg import PoseWithCovarianceStamped

    rig.start("sim")
    estimates = rig.node.create_publisher(PoseWithCovarianceStamped, "initialpose", 1)
    rig.until(lambda: rig.track and estimates.get_subscription_count())
    for pose in ((2.5, 2.5, 1.0), (6.0, 4.2, 0.0)):
        message = PoseWithCovarianceStamped(header=rig.header("map"))
        message.pose.pose = rig.stamped(pose).pose
        estimates.publish(message)
        rig.until(lambda: math.dist(rig.track[-1], (2.5, 2.5, 1.0)) < 1e-6)
    rig.until_logged("would touch something")


def test_the_simulator_reports_contact(rig):
    from geometry_msgs.msg import Twist

    rig.start("sim", start="[0.35, 1.2, 3.14]")
    push, commands = Twist(), rig.node.create_publisher(Twist, "cmd_vel", 1)
    push.linear.x = 0.5
    rig.node.create_timer(0.05, lambda: commands.publish(push))
    rig.until(lambda: rig.contact and rig.track)
    assert rig.track[-1][0] > 0.29


@pytest.mark.long
def test_the_demo_on_a_map_of_ones_own(make_rig, tmp_path, capsys):
    poses = ["--start", "1", "1", "0", "--goal", "2", "1", "0"]
    out, grid = str(tmp_path / "demo.png"), str(ROOT / "config/gazebo.yaml")
    assert main(["demo", "--map", grid, *poses, "--out", out, "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["status"], facts["contact"]) == ("arrived", False)
    assert facts["promised_seconds"] == pytest.approx(1.9, abs=0.05)
    assert (tmp_path / "demo.png").stat().st_size > 10_000


@pytest.mark.long
def test_the_demo_parks_a_car(make_rig, tmp_path, capsys):
    assert main(["demo", "--robot", "car", "--out", str(tmp_path / "demo.png"), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["status"], facts["contact"]) == ("arrived", False)


@pytest.mark.long
def test_the_papers_scheme_runs_in_the_nodes(rig):
    rig.run_base()
    rig.serve(room(4, 3))
    rig.start("planner", "controller", scheme="paper", memory_limit_mb=10)
    rig.until_ready()
    rig.reach((3.3, 2.0, 0.5))


def test_bad_goals_are_named_and_the_next_good_one_works(rig):
    rig.bring_up()
    for goal, frame, words in [
        ((50, 1, 0), "map", "off the map"),
        ((5, 0.02, 0), "map", "inside an obstacle"),
        ((math.nan, 1, 0), "map", "finite"),
        ((2, 1, math.nan), "map", "orientation"),
        (NEAR, "nowhere", "nowhere"),
    ]:
        rig.send_goal(goal, frame)
        rig.until_said(words)
        assert rig.status.startswith("failed")
        rig.until_logged(rig.status)
        assert rig.logs().count(rig.status) == 1
    assert rig.commands == []
    rig.reach(NEAR, frame="")
    assert "no frame_id" in rig.logs()


def test_odd_quaternions_and_a_goal_in_the_robots_frame(rig):
    rig.bring_up()
    for z, w, yaw in [(3.0, 3.0, math.pi / 2), (0.0, 0.0, 0)]:
        goal = PoseStamped(header=rig.header("map"), pose=pose_message(START))
        goal.pose.orientation = Quaternion(z=z, w=w)
        rig.statuses.clear()
        rig._goals.publish(goal)
        rig.until_said("arrived")
        assert rig.base.pose[2] == pytest.approx(yaw, abs=0.12)
    assert "all zeros" in rig.logs()
    x, y, yaw = rig.base.pose
    rig.reach((0.7, 0, 0), "base_link", there=(x + 0.7 * math.cos(yaw), y + 0.7 * math.sin(yaw)))


def test_of_fifty_goals_the_last_wins_and_of_several_the_nearest(rig):
    rig.bring_up()
    goals = rig.node.create_publisher(PoseArray, "goal_poses", 1)
    for i in range(49):
        rig.send_goal((29 - 0.3 * i, 1, 0))
        rig.idle(0.02)
    rig.reach(rig.ahead())
    rig.until(goals.get_subscription_count)
    rig.statuses.clear()
    goals.publish(PoseArray(header=rig.header("map"), poses=list(map(pose_message, [FAR, START]))))
    rig.until_said("arrived")
    assert math.dist(rig.base.pose[:2], START[:2]) < 0.12


def test_get_plan_diagnostics_and_a_new_speed_limit(rig):
    diagnostics = rig.collect(DiagnosticArray, "/diagnostics")
    rig.bring_up().set_off()
    start = PoseStamped(header=rig.header("map"), pose=pose_message((20, 0.5, 1)))
    poses = rig.call(GetPlan, "get_plan", start=start).plan.poses
    assert pose_of(poses[0].pose) == pytest.approx((20, 0.5, 1))
    assert math.dist(pose_of(poses[-1].pose)[:2], FAR[:2]) <= 0.1

    def figures():
        entries = [one for m in diagnostics for one in m.status if one.message == "driving"]
        ours = [one for one in entries if one.name == f"{rig.namespace}/ipolicy_controller"]
        return {pair.key: pair.value for pair in ours[-1].values} if ours else None

    rig.until(figures)
    assert int(figures()["samples"]) > 0
    assert 0 < float(figures()["time to go"]) < 57
    assert {"odom age", "planner age", "waiting for"} <= figures().keys()

    def set_speed(value):
        changes = [Parameter("max_vel_x", value=value).to_parameter_msg()]
        return rig.call(
            SetParameters, "ipolicy_controller/set_parameters", parameters=changes
        ).results[0]

    assert "max_vel_x" in set_speed(-1).reason
    assert set_speed(0.2).successful
    rig.until(lambda: rig.commands[-1][0] == pytest.approx(0.2))
