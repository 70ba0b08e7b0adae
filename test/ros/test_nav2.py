"""These run wherever nav2_msgs is installed."""

import subprocess
import sys

import pytest
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient

from ipolicy_ros._ros.messages import pose_message

from harness import FAR, NEAR

NavigateToPose = pytest.importorskip("nav2_msgs.action").NavigateToPose
SUCCEEDED, CANCELED, ABORTED = 4, 5, 6

SCRIPT = """
import rclpy
from geometry_msgs.msg import PoseStamped
from nav2_simple_commander.robot_navigator import BasicNavigator, TaskResult
rclpy.init()
navigator = BasicNavigator()
navigator.waitUntilNav2Active(localizer="robot_localization")
goal = PoseStamped()
goal.header.frame_id, goal.pose.position.x, goal.pose.position.y = "map", 2.0, 1.5
navigator.goToPose(goal)
while not navigator.isTaskComplete():
    pass
assert navigator.getResult() == TaskResult.SUCCEEDED
"""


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
