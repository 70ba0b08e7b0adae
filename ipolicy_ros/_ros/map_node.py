"""ipolicy_map: serves a map file, for machines without Nav2's map_server."""

import warnings
from typing import Any

from nav_msgs.msg import OccupancyGrid

from .._errors import MapError
from .._navigation.settings import MAP
from .._simulation.simulator import DEMO_MAP
from .._world.grid import OccupancyMap
from .messages import grid_message, header
from .node import BaseNode, run
from .topics import LATCHED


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
        self._maps.publish(grid_message(header(self, self.settings.global_frame), self.grid))


def main() -> None:
    run(MapNode)
