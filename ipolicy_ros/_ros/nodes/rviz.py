"""ipolicy_rviz: waits for the map and the robot's pose, and starts RViz with a view that fits."""

import os
import sys
import tempfile
import time
from typing import Any

import rclpy
import yaml
from ament_index_python.packages import get_package_prefix, get_package_share_path
from std_msgs.msg import String

from ..._maps.grid import OccupancyMap
from ..._model.geometry import Pose
from ..._navigation.protocol.messages import read_report
from ..._navigation.sensing.readings import grid_of
from ..._navigation.settings import RVIZ, Settings
from ..._visualisation.screen import Screen
from ..compat.executor import FairExecutor
from ..io.topics import REPORTS, subscribe_to_grid
from .base import BaseNode

_ROUTE_PIXELS = 3
_WAIT_FOR_MAP = 8.0  # seconds
_WAIT_FOR_POSE = 1.5  # seconds more. A localiser may have none until RViz gives it one.


class Lookout(BaseNode):
    def __init__(self) -> None:
        super().__init__(RVIZ)
        self.grid: OccupancyMap | None = None
        self.pose: Pose | None = None
        self._deadline = time.monotonic() + _WAIT_FOR_MAP
        subscribe_to_grid(self, "map", self._hear_map)
        self.create_subscription(String, REPORTS, self._hear_report, 10)

    def is_done(self) -> bool:
        return time.monotonic() > self._deadline or None not in (self.grid, self.pose)

    def _hear_map(self, message: Any) -> None:
        self.grid = grid_of(message)
        self._deadline = min(self._deadline, time.monotonic() + _WAIT_FOR_POSE)

    def _hear_report(self, message: Any) -> None:
        report = read_report(message.data)
        if report.robot == self.get_namespace():
            self.pose = report.pose


def fitted(config: str, screen: Screen, settings: Settings) -> str:
    """RViz's configuration, for this map and this robot's frame and lidars."""
    keys = yaml.safe_load(config)
    manager = keys["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = settings.global_frame
    x, y = screen.centre
    manager["Views"]["Current"] |= {"X": x, "Y": y, "Scale": screen.pixels_per_metre}
    displays = {one["Name"]: one for one in manager["Displays"]}
    displays["Route"]["Line Width"] = _ROUTE_PIXELS / screen.pixels_per_metre
    scan = displays["Scan"]
    manager["Displays"].remove(scan)
    for topic in settings.scans:
        manager["Displays"].append(
            scan | {"Name": topic, "Topic": scan["Topic"] | {"Value": topic}}
        )
    return yaml.safe_dump(keys)


def main() -> None:
    rclpy.init()
    lookout = Lookout()
    executor = FairExecutor(lookout)
    try:
        lookout.spin(executor, lambda: not rclpy.ok() or lookout.is_done())
    except KeyboardInterrupt:
        return
    if not rclpy.ok():
        return
    config = (get_package_share_path("ipolicy_ros") / "config" / "ipolicy.rviz").read_text()
    with tempfile.NamedTemporaryFile("w", prefix="ipolicy-", suffix=".rviz", delete=False) as file:
        file.write(fitted(config, Screen.around(lookout.grid, lookout.pose), lookout.settings))
    lookout.destroy_node()
    rclpy.shutdown()
    program = os.path.join(get_package_prefix("rviz2"), "lib", "rviz2", "rviz2")
    os.execv(program, [program, "-d", file.name, *sys.argv[1:]])
