"""Nav2's own programs beside our nodes. These run wherever those are installed."""

import math
import subprocess
from pathlib import Path

import pytest
from ament_index_python.packages import get_packages_with_prefixes
from geometry_msgs.msg import TransformStamped
from lifecycle_msgs.srv import GetState
from std_srvs.srv import Trigger

from ipolicy_ros._ros.io.messages import pose_message
from ipolicy_ros._simulation.simulator import Simulator
from ipolicy_ros._simulation.things import Thing

from harness import GRID, REMAPS, START, SUCCEEDED, Action
from helpers import ROUND

actions = pytest.importorskip("nav2_msgs.action")
services = pytest.importorskip("nav2_msgs.srv")
MANAGER = "lifecycle_manager_navigation"
LEFT_TO_THE_TREE = "navigate_to_pose navigate_through_poses is_active"
NAVIGATORS = {
    "navigators": ["navigate_to_pose"],
    "navigate_to_pose.plugin": "nav2_bt_navigator::NavigateToPoseNavigator",
    # In ms. Answers are slow while other tests run, and so is the reading of feedback.
    "wait_for_service_timeout": 20_000,
    "default_server_timeout": 2000,
    "bt_loop_duration": 50,
}
OURS = ["ipolicy_planner", "ipolicy_controller"]


def start(rig, package, program, name, **parameters):
    prefix = get_packages_with_prefixes().get(package)
    if prefix is None:
        pytest.skip(f"{package} is not installed")
    command = [Path(prefix, "lib", package, program), "--ros-args", *REMAPS]
    command += ["-r", f"__ns:={rig.namespace}", "-r", f"__node:={name}"]
    for key, value in parameters.items():
        command += ["-p", f"{key}:={value}"]
    with (rig.folder / f"{name}.log").open("ab") as log:
        rig.processes[name] = subprocess.Popen(command, stdout=log, stderr=log)


def manage(rig, names):
    start(
        rig,
        "nav2_lifecycle_manager",
        "lifecycle_manager",
        MANAGER,
        autostart=True,
        node_names=names,
    )
    rig.until_logged("Managed nodes are active")
    assert rig.call(Trigger, f"{MANAGER}/is_active").success


def broadcast_pose(rig):
    from tf2_msgs.msg import TFMessage

    publisher = rig.node.create_publisher(TFMessage, "tf", 10)

    def publish():
        pose = pose_message(rig.base.pose)
        one = TransformStamped(header=rig.header("map"), child_frame_id="base_link")
        one.transform.translation.x, one.transform.translation.y = rig.base.pose[:2]
        one.transform.rotation = pose.orientation
        publisher.publish(TFMessage(transforms=[one]))

    rig.node.create_timer(0.05, publish)


@pytest.mark.parametrize("autostart", [False, True])
def test_the_lifecycle_manager_pauses_and_resumes_a_drive(rig, autostart):
    pytest.importorskip("bondpy.bondpy")
    kind = services.ManageLifecycleNodes
    rig.bring_up(autostart_node=autostart, left_to_others="is_active")
    manage(rig, OURS)
    rig.set_off()
    for _ in range(2):
        assert rig.call(kind, f"{MANAGER}/manage_nodes", command=kind.Request.PAUSE).success
        rig.until(lambda: rig.base.velocity == (0, 0))
        assert rig.call(GetState, "bt_navigator/get_state").current_state.label == "inactive"
        assert rig.call(kind, f"{MANAGER}/manage_nodes", command=kind.Request.RESUME).success
        rig.until_fast()
    rig.idle(5)  # longer than a bond lasts without its heartbeat
    assert rig.status == "driving"
    rig.processes["planner"].kill()
    rig.until_logged("ipolicy_planner IS DOWN")


def test_the_stock_behaviour_tree_drives_through_us_and_recovers(rig):
    shutter = Thing(6.5, 1.5, width=0.2, depth=3.0)
    rig.base = Simulator(GRID, ROUND, START, things=[shutter])
    rig.run_lidar()
    broadcast_pose(rig)
    rig.run_base()
    rig.serve()
    rig.start("planner", "controller", left_to_others=LEFT_TO_THE_TREE)
    assert rig.call(GetState, "ipolicy_planner/get_state")
    start(rig, "nav2_bt_navigator", "bt_navigator", "bt_navigator", **NAVIGATORS)
    manage(rig, ["bt_navigator"])
    navigate = Action(rig, actions.NavigateToPose, "navigate_to_pose")
    for goal in [(2.5, 2, 0), (4, 1, -1.5), (3, 0.8, 3), (3.5, 2.2, 1.5), (5, 1.5, 0)]:
        assert navigate.ends(SUCCEEDED, pose=rig.stamped(goal)), rig.logs()
        assert math.dist(rig.base.pose[:2], goal[:2]) < 0.12
    assert max(one.number_of_recoveries for one in navigate.feedback) == 0, rig.logs()
    handle = navigate.send(pose=rig.stamped((8, 1.5, 0)))
    rig.until(lambda: abs(rig.base.pose[2]) > 1)  # It spins.
    shutter.vanishes = rig.base.time
    assert navigate.ending(handle)[0] == SUCCEEDED, rig.logs()
    assert navigate.feedback[-1].number_of_recoveries > 0
    assert math.dist(rig.base.pose[:2], (8, 1.5)) < 0.12
    assert rig.base.contacts == 0
