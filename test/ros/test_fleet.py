"""Two robots of one fleet, on either side of a door of the demo map."""

import math
import subprocess

import pytest
from ament_index_python.packages import get_packages_with_prefixes
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String

from ipolicy_ros._ros.io.topics import FLEET, SENSOR

STARTS = [[2.4, 3.0, 0.0], [4.8, 3.0, math.pi]]
RADIUS = 0.27  # Two smaller ones may pass each other in the door, which is 1 m wide.


@pytest.fixture
def rigs(make_rig):
    one, two = make_rig("robot1"), make_rig("robot2")
    two.join(one)
    yield one, two
    assert "Traceback" not in one.logs() + two.logs()


def see_each_other_and_take_turns(one, two):
    scans = one.collect(LaserScan, "scan", SENSOR)
    for rig in (one, two):
        rig.until_ready()
    one.until(lambda: scans and scans[-1].ranges[180] == pytest.approx(2.4 - RADIUS, abs=0.02))
    one.send_goal((4.6, 4.4, 0.0))
    one.until_said("driving")
    two.send_goal((1.0, 2.9, math.pi))
    two.until_said(f"{one.namespace} goes first")


def test_the_nodes_hear_each_other_and_outlive_a_damaged_reservation(rigs):
    one, two = rigs
    fleet = one.namespace.rpartition("/")[0]
    for rig, start in zip(rigs, STARTS, strict=True):
        nodes = "sim", "planner", "controller"
        rig.start(*nodes, fleet=fleet, start=str(start), robot_radius=RADIUS)
    publisher = two.node.create_publisher(String, f"{fleet}/claims", FLEET)
    two.node.create_timer(0.2, lambda: publisher.publish(String(data="nonsense")))
    see_each_other_and_take_turns(one, two)
    two.until_logged("Ignored a damaged fleet message")


def test_the_launch_file_for_a_fleet(rigs):
    pytest.importorskip("ros2launch")
    if "ipolicy_ros" not in get_packages_with_prefixes():
        pytest.skip("not built and sourced: ipolicy_ros")
    one, two = rigs
    command = ["ros2", "launch", "-n", "ipolicy_ros", "fleet.launch.py", "rviz:=false"]
    command += [f"robot_radius:={RADIUS}"]
    command += [f"namespace:={one.namespace.rpartition('/')[0]}", f"starts:={STARTS}"]
    with (one.folder / "launch.log").open("w") as log:
        one.processes["launch"] = subprocess.Popen(command, stdout=log, stderr=log, cwd="/")
    see_each_other_and_take_turns(one, two)
