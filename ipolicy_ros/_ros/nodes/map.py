"""ipolicy_map: serves a map file, for machines without Nav2's map_server."""

import warnings
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.clock import Clock
from rclpy.qos import DurabilityPolicy

from ..._errors import MapError
from ..._maps.grid import OccupancyMap
from ..._navigation.settings import MAP
from ..._simulation.simulator import DEMO_MAP
from ..io.messages import grid_message, header
from ..io.topics import LATCHED, STATUS
from .base import BaseNode, run

_LOOK_PERIOD = 0.5  # seconds


class MapNode(BaseNode):
    def __init__(self, role: str = MAP, **options: Any) -> None:
        super().__init__(role, **options)
        self.grid: OccupancyMap | None = None
        self._maps = self.create_publisher(OccupancyGrid, "map", LATCHED)
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                self.grid = OccupancyMap.load(self.settings.yaml_filename or DEMO_MAP)
        except MapError as fault:
            self.complain(fault)
            return
        for warning in caught:
            self.complain(warning.message, warning=True)
        message = grid_message(header(self, self.settings.global_frame), self.grid)
        self._loaded_at = Clock().now().to_msg()  # It tells our own map from any other.
        message.info.map_load_time = self._loaded_at
        self._maps.publish(message)
        self._listener: Any = None
        if role == MAP:
            self.repeat(_LOOK_PERIOD, self._look_for_another, on_wall=True)

    def _look_for_another(self) -> None:
        """Launch files share their arguments, so Nav2's `map` starts both its server and ours."""
        if self._listener is None and self._other_servers():
            self._listener = self.create_subscription(OccupancyGrid, "map", self._hear, STATUS)

    def _hear(self, message: Any) -> None:
        if message.info.map_load_time != self._loaded_at and (others := self._other_servers()):
            self.complain(
                f"{others[0]} publishes a map too, so {self.get_name()} leaves the topic to it. "
                "Leave out our argument map, or stop that node.",
                warning=True,
            )
            self.is_finished = True

    def _other_servers(self) -> list[str]:
        """The nodes that keep a map for listeners that come late."""
        return [
            one.node_name
            for one in self.get_publishers_info_by_topic(self._maps.topic_name)
            if one.node_name != self.get_name()
            and one.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        ]


def main() -> None:
    run(MapNode)
