import signal
import subprocess
import sys
from functools import partial

import pytest
from nav_msgs.msg import Odometry
from std_msgs.msg import String, UInt8MultiArray
from std_srvs.srv import Trigger

from ipolicy_ros._ros.io.messages import bytes_message, odometry_message
from ipolicy_ros._ros.io.topics import LATCHED
from ipolicy_ros._ros.nodes.controller import ControllerNode

from harness import REMAPS


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_with_a_zero_and_exit_code_0(rig, number):
    controller = rig.bring_up().set_off().processes["controller"]
    controller.send_signal(number)
    rig.until(lambda: controller.poll() is not None)
    rig.idle(0.3)
    assert (controller.returncode, rig.commands[-1]) == (0, (0, 0))
    assert "shut down" in rig.status


def test_a_killed_planner_stops_the_robot_and_a_new_one_does_not_resume(rig):
    rig.bring_up().set_off().processes["planner"].kill()
    assert rig.moves_before_zero() < 20
    rig.until_said("planner has gone silent")
    rig.start("planner")
    rig.until(lambda: rig.status == "idle")
    rig.idle(0.5)
    assert set(rig.commands[rig.commands.index((0, 0)) :]) == {(0, 0)}
    rig.until_ready()
    rig.reach(rig.ahead())


@pytest.mark.parametrize("patience", [1, 30])
@pytest.mark.long(but="^30$")
def test_no_restart_of_the_controller_sets_the_robot_off(rig, patience):
    rig.bring_up(patience=patience).set_off()
    rig.processes["controller"].kill()
    rig.processes["controller"].wait()
    if patience == 1:
        rig.until_logged("No controller has answered")
    rig.idle(0.3)
    rig.commands.clear()
    rig.start("controller")
    rig.until_said("failed: No controller" if patience == 1 else "failed: The controller was rest")
    rig.idle(0.5)
    assert rig.commands == []
    rig.reach(rig.ahead())


def test_a_cancel_that_waits_for_a_frozen_controller_lets_no_moving_command_out(rig):
    controller = rig.bring_up().processes["controller"]
    cancel = rig.node.create_client(Trigger, "cancel")
    rig.until(cancel.service_is_ready)
    for seconds in (0.25, 1.0):
        rig.set_off()
        controller.send_signal(signal.SIGSTOP)
        rig.idle(0.1)
        cancel.call_async(Trigger.Request())
        rig.idle(seconds - 0.1)
        rig.commands.clear()
        controller.send_signal(signal.SIGCONT)
        rig.until_said("cancelled")
        rig.idle(0.3)
        assert set(rig.commands) == {(0, 0)}


def test_of_odometry_that_queued_up_the_controller_reads_only_the_newest(rig):
    node = ControllerNode(context=rig.node.context, namespace=rig.namespace)
    heard = []
    node._sensing.perception.hear_odometry = lambda odometry, now: heard.append(odometry.pose[0])
    publisher = rig.node.create_publisher(Odometry, "odom", 10)
    rig.until(publisher.get_subscription_count)
    for x in range(8):
        publisher.publish(odometry_message(rig.header("map"), (x, 0, 0), (0, 0)))
        rig.idle(0.05)
    rig._executor.add_node(node)
    rig.until(lambda: heard)
    rig._executor.remove_node(node)
    node.destroy_node()
    assert heard == [7]


def test_lost_or_broken_odometry_stops_the_robot_until_it_is_back(rig):
    rig.bring_up().set_off()
    for rig.fault, words in [("silent", "odom has gone silent"), ("nan", "NaN")]:
        assert rig.moves_before_zero() < 10
        rig.until_said(words)
        rig.fault = None
        rig.until_fast()


def test_a_lidar_that_goes_silent_stops_the_robot(rig):
    timer = rig.run_lidar()
    rig.bring_up(scan_topics="scan").set_off()
    timer.cancel()
    assert rig.moves_before_zero() < 14
    rig.until_said("scan has gone silent")


def test_spinning_wheels_end_in_no_progress(rig):
    rig.base.send = lambda command: None
    rig.bring_up(movement_time_allowance=1).send_goal((5, 1.5, 0))
    rig.until_said("No progress")
    rig.until(lambda: rig.commands[-1] == (0, 0))


def test_stray_messages_on_our_topics_are_named_and_ignored(rig):
    rig.bring_up().set_off()
    rig.node.create_publisher(UInt8MultiArray, "policy", LATCHED).publish(bytes_message(b"hello"))
    for topic in ("policy_heartbeat", "policy_reports"):
        publisher = rig.node.create_publisher(String, topic, 1)
        rig.node.create_timer(0.5, partial(publisher.publish, String(data="[")))
    for kind in ("policy", "heartbeat", "report"):
        rig.until_logged(f"damaged {kind}")
    rig.until_fast()


BROKEN = """
from ipolicy_ros._control.follower import Follower
from ipolicy_ros._ros.nodes.controller import main
step = Follower.step
Follower.step = lambda *given: step(*given) if given[2].velocity[0] < 0.4 else 1 / 0
main()
"""


def test_an_exception_in_a_callback_sends_zero_and_is_reported(make_rig):
    rig = make_rig()
    rig.run_base()
    rig.serve()
    rig.start("planner")
    arguments = ["--ros-args", "-r", f"__ns:={rig.namespace}", *REMAPS]
    with (rig.folder / "broken.log").open("w") as log:
        broken = subprocess.Popen([sys.executable, "-c", BROKEN, *arguments], stderr=log, cwd="/")
    rig.processes["controller"] = broken
    rig.until_ready()
    rig.send_goal((9, 1.5, 0))
    rig.until_said("ZeroDivisionError")
    rig.until_logged("Please report it")
    rig.idle(0.3)
    assert (rig.commands[-1], broken.poll()) == ((0, 0), None)
