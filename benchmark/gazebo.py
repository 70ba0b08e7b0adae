"""Drive to random goals in headless Gazebo. It fails on any contact, or any goal not reached."""

import argparse
import math
import os
import signal
import subprocess
import sys
import tempfile

from geometry_msgs.msg import Twist
from ros_gz_interfaces.msg import Contacts

from ipolicy_ros import OccupancyMap
from ipolicy_ros._ros.client import Client, connect, isolate
from ipolicy_ros._ros.launching import config_file

from common import connected_poses

CRATE = (1.7, 2.6)
BEHIND_CRATE = (1.7, 4.0, math.pi / 2)


def drive(client: Client, count: int) -> bool:
    bumps: list[Contacts] = []
    client.node.create_subscription(Contacts, "bumper", bumps.append, 10)
    if not (client.wait_for_planner(120) and client.wait(lambda: client.track, 120)):
        print("Gazebo or the nodes did not start.")
        return False
    poses = connected_poses(OccupancyMap.load(config_file("gazebo.yaml")), 2 * count, seed=0)
    goals = [BEHIND_CRATE, *(pose for pose in poses if math.dist(pose[:2], CRATE) > 0.9)][:count]
    reached = 0
    for goal in goals:
        client.send_goal(goal)
        client.wait(lambda: client.has_ended, 300)
        miss = math.dist(client.track[-1][:2], goal[:2])
        reached += client.status == "arrived" and miss < 0.11
        print(f"({goal[0]:.1f}, {goal[1]:.1f}): {client.status}, {miss:.2f} m off", flush=True)
    contacts = len(bumps)
    print(f"{reached} of {count} goals reached; {contacts} contacts")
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
    count = parser.parse_args().goals
    namespace = isolate()
    os.environ.update(GZ_PARTITION=namespace.strip("/"), GZ_IP="127.0.0.1")
    command = [
        "ros2",
        "launch",
        "-n",
        "ipolicy_ros",
        "gazebo.launch.py",
        "gui:=false",
        "rviz:=false",
    ]
    with tempfile.TemporaryFile() as log, connect("gazebo_run", namespace) as (node, executor):
        launch = subprocess.Popen(
            [*command, f"namespace:={namespace}"], stdout=log, stderr=log, start_new_session=True
        )
        try:
            passed = drive(Client(node, executor), count)
        finally:
            os.killpg(launch.pid, signal.SIGINT)
            launch.wait()
        if not passed:
            log.seek(0)
            print(log.read().decode()[-5000:])
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
