"""Whether a 640 by 480 cloud at 15 Hz delays the controller's commands."""

import multiprocessing
import tempfile
import time
from pathlib import Path

import numpy as np
from geometry_msgs.msg import Twist
from sensor_msgs.msg import PointCloud2

from ipolicy_ros._ros.client import connect, isolate
from ipolicy_ros._ros.io.messages import header
from ipolicy_ros._ros.io.sensor_messages import cloud_message
from ipolicy_ros._simulation import camera
from ipolicy_ros._simulation.simulator import Simulator

import common  # noqa: F401  It puts the tests' helpers on the path.
from harness import Rig
from helpers import ROUND, room

SECONDS = 20


def film(namespace, pixels):
    """Publish an empty floor. It has a process of its own, so that it does not hold up the base."""
    seen = camera.take_cloud(Simulator(room(20, 20), ROUND, (10, 10, 0)), 0, pixels)
    seen.z[:] += camera.EXTRINSICS.position[2]
    for part, value in ((seen.x, 2.0), (seen.y, 0.0), (seen.z, 2.5)):  # No point is left out.
        part[np.isnan(part)] = value
    with connect("camera", namespace) as (node, executor):
        message = cloud_message(header(node, "base_link"), seen)
        publisher = node.create_publisher(PointCloud2, "points", 1)

        def publish():
            message.header = header(node, "base_link")
            publisher.publish(message)

        node.create_timer(1 / 15, publish)
        executor.spin()


def measure(rig: Rig):
    beats = []
    figures = rig.figures("controller")
    rig.node.create_subscription(Twist, "cmd_vel", lambda _: beats.append(time.perf_counter()), 10)
    rig.run_lidar()
    rig.bring_up(cloud_topics="points").set_off()
    beats.clear()
    rig.commands.clear()
    rig.idle(SECONDS)
    gaps = 1e3 * np.diff(beats)
    return {
        "gap p99 ms": float(np.percentile(gaps, 99)),
        "longest gap ms": float(gaps.max()),
        "zeros": rig.commands.count((0, 0)),
        "cloud delay s": figures()["points delay"],
    }


def run(_options):
    for pixels in ((64, 48), (640, 480)):
        namespace = isolate()
        filming = multiprocessing.get_context("spawn").Process(
            target=film, args=(namespace, pixels)
        )
        filming.start()
        with tempfile.TemporaryDirectory() as folder, connect("benchmark", namespace) as both:
            rig = Rig(*both, Path(folder))
            try:
                yield {"points": pixels[0] * pixels[1], **measure(rig)}
            finally:
                rig.stop()
                filming.terminate()
