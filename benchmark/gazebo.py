"""Drive to goals in headless Gazebo. It fails on any contact, or any goal not reached."""

import argparse
import math
import os
import signal
import subprocess
import sys
import tempfile

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from ros_gz_interfaces.msg import Contacts

from ipolicy_ros import OccupancyMap
from ipolicy_ros._navigation.sensing.readings import pose_of, seconds_of
from ipolicy_ros._ros.client import Client, connect, isolate
from ipolicy_ros._ros.launching import config_file
from ipolicy_ros._simulation.simulator import STREET_GOAL

from common import connected_poses

CRATE = (1.7, 2.6)
BEHIND_CRATE = (1.7, 4.0, math.pi / 2)
# The walker of gazebo.sdf, and goals on both sides of its ring.
RING = (8.3, 6.45)
RING_RADIUS = 0.9
WALKER_TURN_RATE = 0.5
BODIES = 0.38  # metres between its centre and the robot's, when they touch
ACROSS_RING = (9.55, 7.55, 0.0), (6.9, 5.5, 0.0), (9.55, 5.35, 0.0), (6.8, 7.4, math.pi)
# The car parks five times, at the kerb and in the bay, and drives off in between.
PARKINGS = [
    *(STREET_GOAL, (8.0, 1.8, 0.0)),
    *((4.5, 3.55, -math.pi / 2), (1.0, 1.5, 0.0)),
    *(STREET_GOAL, (1.5, 2.0, math.pi)),
    *((4.5, 3.2, math.pi / 2), (7.5, 1.5, math.pi)),
    *(STREET_GOAL, (8.0, 1.8, 0.0)),
]


def gap_to_walker(odometry: Odometry) -> float:
    angle = WALKER_TURN_RATE * seconds_of(odometry.header.stamp)
    walker = RING[0] + RING_RADIUS * math.sin(angle), RING[1] - RING_RADIUS * math.cos(angle)
    return math.dist(pose_of(odometry.pose.pose)[:2], walker) - BODIES


def goals_in_rooms(count: int) -> list:
    poses = connected_poses(OccupancyMap.load(config_file("gazebo.yaml")), 2 * count, seed=0)
    poses = [at for at in poses if math.dist(at[:2], CRATE) > 0.9 and math.dist(at[:2], RING) > 1.7]
    return [BEHIND_CRATE, *ACROSS_RING, *poses][:count]


def drive(client: Client, goals: list, has_walker: bool) -> bool:
    count = len(goals)
    bumps: list[Contacts] = []
    client.node.create_subscription(Contacts, "bumper", bumps.append, 10)
    gaps: list[float] = []
    client.node.create_subscription(Odometry, "odom", lambda m: gaps.append(gap_to_walker(m)), 10)
    if not (client.wait_for_planner(120) and client.wait(lambda: client.track, 120)):
        print("Gazebo or the nodes did not start.")
        return False
    reached = 0
    for goal in goals:
        client.send_goal(goal)
        client.wait(lambda: client.has_ended, 300)
        miss = math.dist(client.track[-1][:2], goal[:2])
        reached += client.status == "arrived" and miss < 0.11
        print(f"({goal[0]:.1f}, {goal[1]:.1f}): {client.status}, {miss:.2f} m off", flush=True)
    contacts = len(bumps)
    print(f"{reached} of {count} goals reached; {contacts} contacts")
    if has_walker:
        print(f"The least gap to the walker was {min(gaps):.2f} m.")
    # No contact means nothing unless the bumper works: drive into a wall.
    push = Twist()
    commands = client.node.create_publisher(Twist, "cmd_vel", 1)
    push.linear.x = 0.4
    client.node.create_timer(0.1, lambda: commands.publish(push))
    works = client.wait(lambda: len(bumps) > contacts, 120)
    print(f"The bumper {'felt' if works else 'MISSED'} a deliberate collision.")
    return reached == count and contacts == 0 and works


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--goals", type=int, default=20)
    parser.add_argument("--car", action="store_true", help="park the car, in place of those goals")
    options = parser.parse_args()
    goals = PARKINGS if options.car else goals_in_rooms(options.goals)
    namespace = isolate()
    os.environ.update(GZ_PARTITION=namespace.strip("/"), GZ_IP="127.0.0.1")
    command = [
        "ros2",
        "launch",
        "-n",
        "ipolicy_ros",
        "gazebo_car.launch.py" if options.car else "gazebo.launch.py",
        "gui:=false",
        "rviz:=false",
    ]
    with tempfile.TemporaryFile() as log, connect("gazebo_run", namespace) as (node, executor):
        launch = subprocess.Popen(
            [*command, f"namespace:={namespace}"], stdout=log, stderr=log, start_new_session=True
        )
        try:
            passed = drive(Client(node, executor), goals, has_walker=not options.car)
        finally:
            os.killpg(launch.pid, signal.SIGINT)
            launch.wait()
        if not passed:
            log.seek(0)
            print(log.read().decode()[-5000:])
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
