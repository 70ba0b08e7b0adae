"""The lifecycle, the pause topics, and what the controller shows of its work."""

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from nav_msgs.msg import Path
from std_msgs.msg import Bool

from ipolicy_ros._ros.io import messages
from ipolicy_ros._ros.io.topics import LATCHED

from harness import FAR, NEAR, START


def state_of(rig, role):
    return rig.call(GetState, f"ipolicy_{role}/get_state").current_state.label


def change(rig, role, label):
    transition = Transition(label=label)
    return rig.call(ChangeState, f"ipolicy_{role}/change_state", transition=transition).success


def test_an_inactive_controller_has_stopped_the_robot_and_sends_nothing(rig):
    rig.bring_up().set_off()
    assert [state_of(rig, role) for role in ("planner", "controller")] == ["active"] * 2
    assert not change(rig, "controller", "cleanup")
    rig.until_logged("as the node is active. It can: deactivate, shutdown")
    assert change(rig, "controller", "deactivate")
    rig.until(lambda: rig.base.velocity == (0, 0))
    assert rig.commands[-1] == (0, 0)
    rig.commands.clear()
    rig.idle(0.6)
    assert not rig.commands
    assert rig.status == "driving: paused, as the controller is not active"
    assert change(rig, "controller", "activate")
    rig.until_fast()
    assert change(rig, "planner", "shutdown")
    rig.until_said("failed: The planner is not active")
    assert state_of(rig, "planner") == "finalized"


def test_nodes_that_are_not_to_start_by_themselves_wait_to_be_activated(rig):
    rig.bring_up(autostart_node=False)
    assert state_of(rig, "controller") == "unconfigured"
    rig.send_goal(NEAR)
    rig.until_said("not active. Activate it")
    for label in ("configure", "activate"):
        assert all(change(rig, role, label) for role in ("planner", "controller"))
    rig.until(lambda: rig.status == "idle")
    assert not rig.commands
    rig.reach(NEAR)


def test_a_lock_that_was_latched_holds_the_robot_and_so_does_one_that_is_sent(rig):
    latched = rig.node.create_publisher(Bool, "button", LATCHED)
    plain = rig.node.create_publisher(Bool, "scanner", 1)
    latched.publish(Bool(data=True))
    rig.bring_up(pause_topics="button scanner").until_said("paused by button")
    rig.send_goal(FAR)
    rig.until_said("driving: paused by button")
    latched.publish(Bool(data=False))
    rig.until_fast()
    plain.publish(Bool(data=True))
    rig.until_said("paused by scanner")
    rig.until(lambda: rig.base.velocity == (0, 0))


def test_a_path_on_its_topic_with_the_local_plan_and_the_diagnostics(rig):
    paths = rig.node.create_publisher(Path, "path_to_follow", 1)
    local_plans = rig.collect(Path, "local_plan")
    diagnostics = rig.collect(DiagnosticArray, "/diagnostics", 100)
    rig.bring_up().until(paths.get_subscription_count)

    def told(message):
        entries = (one for array in diagnostics for one in array.status)
        ours = (one for one in entries if one.name == f"{rig.namespace}/ipolicy_controller")
        return [{p.key: p.value for p in one.values} for one in ours if message in one.message]

    rig.until(lambda: told("idle"))
    for _ in range(8):  # The timer alone would show two of these at most.
        paths.publish(Path(header=rig.header("map")))
        rig.idle(0.1)
    rig.until(lambda: len({one["goal id"] for one in told("The path has 0 poses")}) > 2)
    assert told("The path has 0 poses")[0]["code"] == "60002"
    paths.publish(messages.path_message(rig.header("map"), [START, (2.5, 1.5, 0), (3, 2, 0.8)]))
    rig.until(lambda: told("arrived"))
    assert rig.base.pose == pytest.approx((3, 2, 0.8), abs=0.11)
    assert told("arrived")[0]["goal"] == "3.00, 2.00, 0.80"
    assert "max_vel_x" in {one["speed limited by"] for one in told("driving")}
    assert max(len(one.poses) for one in local_plans) > 10
    rig.until(lambda: not local_plans[-1].poses)
