"""From a path on path_to_follow until the robot is told to move: a long one against a short one."""

import tempfile
import time
from pathlib import Path as FilePath

import numpy as np
from geometry_msgs.msg import Twist
from nav_msgs.msg import Path
from rclpy.serialization import serialize_message
from std_srvs.srv import Trigger

from ipolicy_ros._ros.io.messages import header, path_message
from ipolicy_ros._simulation.simulator import DEMO_MAP

from .nav2 import OURS, running

CENTRE = 1.7, 1.7  # of a circle in the demo's first room
RADIUS = 0.5
SPACING = 0.05
SIZES = 100, 100_000
TRIALS = 7
REST_SECONDS = 1.5
PATIENCE = 30  # seconds


def laps(poses: int) -> np.ndarray:
    angles = np.arange(poses) * SPACING / RADIUS
    x, y = CENTRE
    return np.column_stack([x + RADIUS * np.sin(angles), y - RADIUS * np.cos(angles), angles])


def run(_options):
    start = tuple(laps(1)[0].tolist())
    with (
        tempfile.TemporaryDirectory() as folder,
        running(OURS, DEMO_MAP, start, FilePath(folder)) as (_, client, _),
    ):
        node = client.node
        paths = node.create_publisher(Path, "path_to_follow", 1)
        cancel = node.create_client(Trigger, "cancel")
        speeds = []
        node.create_subscription(Twist, "cmd_vel", lambda one: speeds.append(one.linear.x), 10)
        data = {n: serialize_message(path_message(header(node, "map"), laps(n))) for n in SIZES}
        seconds = {size: [] for size in SIZES}
        for size in SIZES * TRIALS:
            client.wait(lambda: False, REST_SECONDS)
            speeds.clear()
            began = time.monotonic()
            paths.publish(data[size])
            if not client.wait(lambda: any(speeds), PATIENCE):
                raise RuntimeError(f"The robot did not set off: {client.status}")
            seconds[size].append(time.monotonic() - began)
            cancel.call_async(Trigger.Request())
    short, long = (float(np.median(seconds[size])) for size in SIZES)
    yield {"100 poses ms": 1e3 * short, "100,000 poses ms": 1e3 * long, "ratio": long / short}
