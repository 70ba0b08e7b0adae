"""These run wherever `ros2 launch` is installed, and this package is built and sourced."""

import math
import subprocess

import pytest
from ament_index_python.packages import get_packages_with_prefixes

from harness import NEAR
from helpers import ROOT

NAV2 = (
    "controller_server: {ros__parameters: {FollowPath: {vx_max: 0.15, wz_max: 1.5}, "
    "enable_stamped_cmd_vel: false}}\n"
    "local_costmap: {local_costmap: {ros__parameters: {robot_radius: 0.2}}}\n"
)


def start(rig, name, *arguments, needs=()):
    pytest.importorskip("ros2launch")
    if missing := {"ipolicy_ros", *needs} - get_packages_with_prefixes().keys():
        pytest.skip(f"not built and sourced: {missing}")
    command = ["ros2", "launch", "-n", "ipolicy_ros", f"{name}.launch.py", "rviz:=false"]
    with (rig.folder / "launch.log").open("w") as log:
        rig.processes["launch"] = subprocess.Popen(
            [*command, f"namespace:={rig.namespace}", *arguments], stdout=log, stderr=log, cwd="/"
        )


def launch(rig, name, *arguments, needs=()):
    start(rig, name, *arguments, needs=needs)
    rig.until_ready()
    rig.until(lambda: rig.track)


def arrives(rig, goal):
    rig.send_goal(goal)
    rig.until(lambda: rig.has_ended)
    assert (rig.status, rig.contact) == ("arrived", False)
    assert math.dist(rig.track[-1][:2], goal[:2]) < 0.12


def test_the_launch_file_for_a_robot(rig):
    rig.run_base()
    footprint = "footprint:=[[0.2, 0.1], [-0.2, 0.1], [-0.2, -0.1], [0.2, -0.1]]"
    files = f"map:={ROOT}/config/gazebo.yaml", f"params_file:={ROOT}/config/params.yaml"
    launch(rig, "ipolicy", *files, "max_vel_x:=0.3", footprint)
    rig.reach(NEAR)
    assert max(v for v, _ in rig.commands) == pytest.approx(0.3)


def params_file(rig, text):
    (rig.folder / "params.yaml").write_text(text)
    return f"params_file:={rig.folder}/params.yaml"


def test_a_nav2_file_as_params_file_is_read_and_so_are_our_own_sections_in_it(rig):
    rig.clock = 100.0
    rig.run_base(clock_topic="/clock")  # The launch file remaps no clock.
    rig.serve()
    ours = "/**: {ros__parameters: {use_sim_time: true}}"
    launch(rig, "ipolicy", params_file(rig, NAV2 + ours))
    rig.reach(NEAR)
    assert max(v for v, _ in rig.commands) == pytest.approx(0.15)


@pytest.mark.parametrize(
    "text",
    [
        "amcl: {ros__parameters: {alpha1: 0.2}}",
        "ipolicy_controller: {ros__parameters: {max_vel_x: 0.1}}",  # but it is in a namespace
    ],
)
def test_a_params_file_that_sets_nothing_of_ours_is_refused(rig, text):
    start(rig, "ipolicy", params_file(rig, text))
    rig.until(lambda: rig.processes["launch"].poll())
    assert "sets nothing for" in rig.logs()
    assert "process started" not in rig.logs()


def test_each_launch_argument_that_is_not_used_is_named(rig):
    arguments = "nodes:=controller", "xy_goal_tolerance:=0.3", "max_vel:=0.1", "slam:=true"
    start(rig, "ipolicy", params_file(rig, NAV2), "robot:=turtlebot4", *arguments)
    for words in (
        "xy_goal_tolerance is not used",
        "max_vel is none of ours, so we do not use it. Did you mean max_vel_x?",
        "slam is none of ours",
        "are not used, as robot is given too",
    ):
        rig.until_logged(words)


def test_the_demo_with_a_preset(rig):
    launch(rig, "demo", "robot:=turtlebot3_burger")
    arrives(rig, (1.8, 1.4, 0))


def test_the_demo_ignores_the_topics_of_a_nav2_file(rig):
    file = rig.folder / "nav2.yaml"
    file.write_text(
        "controller_server: {odom_topic: /wheels, FollowPath: {vx_max: 0.4, wz_max: 1.5}}\n"
        "local_costmap: {robot_radius: 0.2, layer: {observation_sources: a, a: {topic: /front}}}"
    )
    launch(rig, "demo", f"robot:={file}")
    arrives(rig, (1.8, 1.4, 0))


def test_turtlesim(rig, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    launch(rig, "turtlesim", needs=["turtlesim"])
    arrives(rig, (1, 1, 0))
    arrives(rig, (10.2, 7, 3))


@pytest.mark.parametrize("is_global", [False, True])
def test_a_robot_in_a_namespace_may_stay_on_the_global_tf(rig, is_global):
    rig.run_base()
    launch(rig, "ipolicy", f"global_tf:={is_global}", "nodes:=planner controller")
    topic = "/tf" if is_global else f"{rig.namespace}/tf"
    listeners = rig.node.get_subscriptions_info_by_topic
    rig.until(lambda: sum(one.node_namespace == rig.namespace for one in listeners(topic)) == 2)
