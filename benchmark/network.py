"""One planner on one host, and two robots on another. The link is cut while they drive.

The hosts are network namespaces that reach only each other. It needs root and iproute2.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from ipolicy_ros import Goal
from ipolicy_ros._ros.client import connect, isolate
from ipolicy_ros._ros.io.topics import HEARTBEAT, POLICY, REPORTS

import common  # noqa: F401
from harness import Rig

GOAL = (9.0, 1.5, 0.0)


def shell(command: str) -> None:
    subprocess.run(["sh", "-ec", command], check=True)


def drive(fleet: Rig, robots: list[Rig]) -> None:
    code = "from ipolicy_ros._ros.nodes.planner import main; main()"
    far_side = (
        "until ip link show far 2>/dev/null >&2; do sleep 0.1; done; ip link set lo up; "
        'ip address add 10.99.0.2/24 dev far; ip link set far up; sleep 2; exec "$@"'
    )
    planner = [sys.executable, "-c", code, "--ros-args", "-r", f"__ns:={fleet.namespace}"]
    host = subprocess.Popen(["unshare", "--net", "sh", "-c", far_side, "sh", *planner], cwd="/")
    fleet.processes["planner"] = host
    fleet.until(lambda: os.readlink(f"/proc/{host.pid}/ns/net") != os.readlink("/proc/self/ns/net"))
    shell(f"ip link set far netns {host.pid}")
    fleet.idle(2)
    fleet.serve()
    shared = [
        w for t in (POLICY, HEARTBEAT, REPORTS) for w in ("-r", f"{t}:={fleet.namespace}/{t}")
    ]
    for number, robot in enumerate(robots):
        robot.base.pose = 1.0, 1.0 + number, 0.0
        robot.run_base()
        robot.start("controller", more=shared)
    assert fleet.wait_for_planner(60)
    fleet.until(lambda: all(robot.statuses for robot in robots))
    fleet.idle(2)
    fleet.send_goal(GOAL)
    for robot in robots:
        robot.until_fast()
    shell("ip link set near down")
    print(f"Link cut: {robots[0].moves_before_zero()} more commands moved the first robot.")
    for robot in robots:
        robot.until_said("planner has gone silent")
    fleet.idle(5)
    assert all(robot.base.velocity == (0, 0) for robot in robots)
    shell("ip link set near up")
    for robot in robots:
        robot.until_said("arrived")
        assert Goal(GOAL, 0.12, 0.12).contains(robot.base.pose)
    print("Link restored: both robots arrived.")


def main() -> None:
    if "--inside" not in sys.argv:
        os.execvp("unshare", ["unshare", "--net", sys.executable, __file__, "--inside"])
    shell(
        "ip link set lo up; ip link add near type veth peer name far; "
        "ip address add 10.99.0.1/24 dev near; ip link set near up; ip link set far up; sleep 2"
    )
    prefix = isolate()
    # Shared memory would go round the link.
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET", FASTDDS_BUILTIN_TRANSPORTS="UDPv4")
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        rigs = []
        for name in ("fleet", "one", "two"):
            rigs.append(Rig(*stack.enter_context(connect("network", f"{prefix}/{name}")), folder))
            stack.callback(rigs[-1].stop)
            rigs[-1].join(rigs[0])
        drive(rigs[0], rigs[1:])


if __name__ == "__main__":
    main()
