"""These run wherever nav2_msgs is installed."""

import subprocess
import sys

import pytest
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, PoseStamped
from rclpy.action import ActionClient
from std_srvs.srv import Trigger

from ipolicy_ros._navigation.sensing.readings import pose_of
from ipolicy_ros._ros.io.messages import path_message, pose_message

from harness import ABORTED, CANCELED, FAR, NEAR, START, SUCCEEDED, Action

actions = pytest.importorskip("nav2_msgs.action")
NavigateToPose = actions.NavigateToPose

SCRIPT = """
import rclpy
from geometry_msgs.msg import PoseStamped
from nav2_simple_commander.robot_navigator import BasicNavigator, TaskResult
rclpy.init()
navigator = BasicNavigator()
navigator.waitUntilNav2Active(localizer="bt_navigator")  # There is no AMCL to wait for.
goal = PoseStamped()
goal.header.frame_id, goal.pose.position.x, goal.pose.position.y = "map", 2.0, 1.5
navigator.clearAllCostmaps()
assert len(navigator.getPath(PoseStamped(), goal).poses) > 5
assert len(navigator.getPathThroughPoses(PoseStamped(), [goal, goal]).poses) > 5
navigator.goToPose(goal)
while not navigator.isTaskComplete():
    pass
assert navigator.getResult() == TaskResult.SUCCEEDED
"""


def listed(field, rig, poses):
    """From Kilted on, a list of poses is wrapped in Goals."""
    stamped = [rig.stamped(pose) for pose in poses]
    return type(field)(goals=stamped) if hasattr(field, "goals") else stamped


def test_through_poses_and_paths_beside_it(rig):
    rig.bring_up()
    through = Action(rig, actions.NavigateThroughPoses, "navigate_through_poses")
    paths = Action(rig, actions.ComputePathToPose, "compute_path_to_pose")
    field = through.kind.Goal().poses
    assert through.ends(ABORTED, 60002, poses=listed(field, rig, []))
    handle = through.send(poses=listed(field, rig, [(2, 2, 0), (3, 1, 0), (4, 1.5, 0)]))
    assert paths.ends(
        SUCCEEDED, use_start=True, start=rig.stamped((9, 1, 0)), goal=rig.stamped(FAR)
    )
    ends = [pose_of(paths.result.path.poses[i].pose)[0] for i in (0, -1)]
    assert ends == pytest.approx([9, 29], abs=0.1)
    assert paths.ends(ABORTED, 204, goal=rig.stamped((50, 1, 0)))
    assert through.ending(handle)[0] == SUCCEEDED
    assert {one.number_of_poses_remaining for one in through.feedback} == {3, 2, 1}
    assert 3 < max(one.distance_remaining for one in through.feedback) < 4.2
    assert rig.base.pose == pytest.approx((4, 1.5, 0), abs=0.11)


def test_a_round_reports_what_it_missed_and_can_be_cancelled_at_a_stop(rig):
    rig.bring_up(waypoint_pause_duration=1500)
    stops = Action(rig, actions.FollowWaypoints, "follow_waypoints")
    assert stops.ends(
        SUCCEEDED, poses=[rig.stamped(pose) for pose in ((5, 0, 0), NEAR, (50, 1, 0))]
    )
    missed = [
        getattr(one, "index", getattr(one, "waypoint_index", one))
        for one in stops.result.missed_waypoints
    ]
    assert missed == [0, 2]
    assert 1 in {one.current_waypoint for one in stops.feedback}
    rig.statuses.clear()
    handle = stops.send(poses=[rig.stamped(NEAR), rig.stamped(FAR)])
    rig.until_said("at the waypoint")
    handle.cancel_goal_async()
    assert stops.ending(handle)[0] == CANCELED
    rig.idle(2)
    assert rig.base.pose[:2] == pytest.approx(NEAR[:2], abs=0.11)


def test_spin_backup_and_drive_on_heading(rig):
    rig.bring_up()
    spin = Action(rig, actions.Spin, "spin")
    backup = Action(rig, actions.BackUp, "backup")
    drive = Action(rig, actions.DriveOnHeading, "drive_on_heading")
    assert backup.ends(SUCCEEDED, target=Point(x=0.3), speed=0.2)
    assert spin.ends(SUCCEEDED, target_yaw=1.5708)
    assert rig.base.pose == pytest.approx((0.7, 1.5, 1.5708), abs=0.03)
    assert max(one.angular_distance_traveled for one in spin.feedback) > 1.3
    assert spin.result.total_elapsed_time.sec >= 1
    assert drive.ends(ABORTED, 724, target=Point(x=1.0), speed=-0.2)
    assert backup.ends(ABORTED, 713, target=Point(x=1.0, y=1.0), speed=0.2)
    second = Duration(sec=1)
    assert drive.ends(ABORTED, 721, target=Point(x=1.0), speed=0.05, time_allowance=second)
    assert drive.ends(ABORTED, 723, target=Point(x=3.0), speed=0.5)
    assert rig.base.contacts == 0
    spin.feedback.clear()
    assert backup.ends(SUCCEEDED, target=Point(x=0.3), speed=0.2)
    assert spin.ends(SUCCEEDED, target_yaw=-1.0)
    assert -1.05 < min(one.angular_distance_traveled for one in spin.feedback) < -0.8


def test_follow_path_with_its_feedback_and_its_codes(rig):
    rig.bring_up()
    follow = Action(rig, actions.FollowPath, "follow_path")

    def path(*poses, frame="map"):
        return path_message(rig.header(frame), poses)

    assert follow.ends(ABORTED, 103, path=path())
    assert follow.ends(ABORTED, 102, path=path(START, frame="nowhere"))
    assert follow.ends(ABORTED, 103, path=path(START, (1, 0.05, 0)))
    first = follow.send(path=path(START, FAR))
    rig.until_fast()
    follow.feedback.clear()
    assert follow.ends(SUCCEEDED, path=path((0, 0, 0), (1.5, 0, 0), frame="base_link"))
    assert follow.ending(first) in ((ABORTED, 60005), (ABORTED, None))
    feedback = [getattr(one, "tracking_feedback", one) for one in follow.feedback]
    assert min(one.distance_to_goal for one in feedback) < 0.4
    assert max(one.speed for one in feedback) > 0.45


def test_is_path_valid_and_wait_leave_the_goal_alone(rig):
    from nav2_msgs.srv import IsPathValid

    def validity(*poses):
        answer = rig.call(IsPathValid, "is_path_valid", path=path_message(rig.header("map"), poses))
        return answer.is_valid, list(answer.invalid_pose_indices)

    rig.bring_up().set_off()
    in_wall = 20, 0.1, 0
    assert validity(START, FAR) == (True, [])
    assert validity(START, in_wall, FAR) == (False, [1])
    assert validity(in_wall, START, FAR) == (True, [])  # That one lies behind the robot.
    assert validity() == (False, [])
    wait = Action(rig, actions.Wait, "wait")
    assert wait.ends(SUCCEEDED, time=Duration(sec=1))
    assert wait.result.total_elapsed_time.sec >= 1
    assert wait.feedback
    handle = wait.send(time=Duration(sec=1000))
    handle.cancel_goal_async()
    assert wait.ending(handle)[0] == CANCELED
    rig.until_fast()


def test_what_is_left_to_others_is_not_offered(rig):
    rig.bring_up(left_to_others="dock_robot /spin is_path_valid")
    Action(rig, actions.BackUp, "backup")
    names = " ".join(name for name, _ in rig.node.get_service_names_and_types())
    assert "is_active" in names
    assert [word for word in ("dock_robot", "spin", "is_path_valid") if word in names] == []


def test_docking(rig):
    if not hasattr(actions, "DockRobot"):
        pytest.skip("Humble has no dock_robot")
    rig.bring_up(approach_speed=0.3)
    dock = Action(rig, actions.DockRobot, "dock_robot")
    assert dock.ends(ABORTED, 902, use_dock_id=True, dock_id="home")
    assert dock.ends(SUCCEEDED, use_dock_id=False, dock_pose=rig.stamped((2.3, 1.5, 0)))
    assert (dock.result.success, rig.base.pose) == (True, pytest.approx((2.3, 1.5, 0), abs=0.02))


def test_the_speed_limit_the_clearing_services_and_the_panels_question(rig):
    from nav2_msgs.msg import SpeedLimit
    from nav2_msgs.srv import ClearCostmapAroundRobot, ClearEntireCostmap

    limits = rig.node.create_publisher(SpeedLimit, "speed_limit", 1)
    rig.bring_up().set_off()
    assert rig.call(Trigger, "lifecycle_manager_navigation/is_active").success
    assert rig.call(ClearEntireCostmap, "local_costmap/clear_entirely_local_costmap")
    assert rig.call(ClearCostmapAroundRobot, "global_costmap/clear_around_global_costmap")
    limits.publish(SpeedLimit(percentage=True, speed_limit=50.0))
    rig.until(lambda: rig.commands[-1][0] == pytest.approx(0.25))
    limits.publish(SpeedLimit())
    rig.until_fast()
    rig.processes["controller"].kill()
    rig.until(lambda: not rig.call(Trigger, "lifecycle_manager_navigation/is_active").success)


def test_feedback_cancel_preemption_and_errors(rig):
    client, feedback = ActionClient(rig.node, NavigateToPose, "navigate_to_pose"), []
    rig.bring_up().until(client.server_is_ready)
    rig.idle(1)

    def outcome(future):
        rig.until(future.done)
        return future.result()

    def send(pose):
        goal = NavigateToPose.Goal(
            pose=PoseStamped(header=rig.header("map"), pose=pose_message(pose))
        )
        return outcome(client.send_goal_async(goal, lambda m: feedback.append(m.feedback)))

    def ending(handle):
        answer = outcome(handle.get_result_async())
        return answer.status, getattr(answer.result, "error_code", None)

    def code(number):  # Humble's result has no code.
        return number if hasattr(NavigateToPose.Result(), "error_code") else None

    assert ending(send((50, 1, 0))) == (ABORTED, code(204))
    assert ending(send((5, 0.02, 0))) == (ABORTED, code(206))
    first = send(FAR)
    rig.until_fast()
    assert 26 < feedback[-1].distance_remaining < 28
    assert 52 <= feedback[-1].estimated_time_remaining.sec <= 56
    second = send(FAR)
    assert ending(first) == (ABORTED, code(60005))
    rig.until_fast()
    outcome(second.cancel_goal_async())
    assert ending(second) == (CANCELED, code(60006))
    assert rig.moves_before_zero() < 5
    assert ending(send(rig.ahead())) == (SUCCEEDED, code(0))


def test_the_action_gets_its_result_when_the_controller_is_gone(rig):
    client = ActionClient(rig.node, NavigateToPose, "navigate_to_pose")
    rig.bring_up(patience=1).until(client.server_is_ready)
    rig.idle(1)
    pose = PoseStamped(header=rig.header("map"), pose=pose_message(FAR))
    accepted = client.send_goal_async(NavigateToPose.Goal(pose=pose))
    rig.until(accepted.done)
    result = accepted.result().get_result_async()
    rig.until_fast()
    rig.processes["controller"].kill()
    rig.until(result.done)
    assert result.result().status == ABORTED
    assert getattr(result.result().result, "error_code", 60009) == 60009


def test_a_simple_commander_script(rig):
    pytest.importorskip("nav2_simple_commander.robot_navigator")
    rig.bring_up()
    command = [sys.executable, "-c", SCRIPT, "--ros-args", "-r", f"__ns:={rig.namespace}"]
    script = rig.processes["script"] = subprocess.Popen(command, cwd="/")
    rig.until(lambda: script.poll() is not None)
    assert script.returncode == 0
    assert rig.base.pose[:2] == pytest.approx(NEAR[:2], abs=0.12)
