"""The map, its patches and Nav2's masks, as the planner hears them."""

import math
from functools import partial
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.validate_topic_name import validate_topic_name

from ..._errors import MapError
from ..._model.checks import shown
from ..._navigation.planner.map_store import Layer, MapStore
from ..._navigation.planner.speed_filter import SpeedFilter
from ..._navigation.sensing.readings import cells_of, frame_of, grid_of
from ..nodes.base import BaseNode
from .topics import LATCHED, subscribe_to_grid

try:
    from map_msgs.msg import OccupancyGridUpdate
except ImportError:
    OccupancyGridUpdate = None
try:
    from nav2_msgs.msg import CostmapFilterInfo
except ImportError:
    CostmapFilterInfo = None

# The types of a CostmapFilterInfo, which has no names for them:
_KEEPOUT = 0
_SPEED_IN_PERCENT = 1
_SPEED_IN_METRES = 2
_LAYERS = {_KEEPOUT: Layer.KEEPOUT, _SPEED_IN_PERCENT: Layer.SPEED, _SPEED_IN_METRES: Layer.SPEED}


class MapInputs:
    """A mask comes on its usual topic, unless a filter's info names another."""

    def __init__(self, node: BaseNode, store: MapStore) -> None:
        self.map_heard_at = -math.inf  # on the ROS clock
        self._node = node
        self._store = store
        self._named: dict[Layer, str] = {}  # the topics that an info has named
        self._unusable: set[Layer] = set()  # for a fault in their info
        for layer in Layer:
            if layer is not Layer.MAP or node.settings.use_map:
                self._subscribe(layer, node.resolve_topic_name(layer.value), layer.value)
        if OccupancyGridUpdate is not None and node.settings.use_map:
            patches = f"{node.resolve_topic_name('map')}_updates"
            node.create_subscription(OccupancyGridUpdate, patches, self._hear_patch, 50)
        for topic in node.settings.filter_info_topic.split() if CostmapFilterInfo else ():
            node.create_subscription(CostmapFilterInfo, topic, self._hear_info, LATCHED)

    def _subscribe(self, layer: Layer, resolved: str, topic: str) -> None:
        subscribe_to_grid(self._node, topic, partial(self._hear_grid, layer, resolved))

    def _hear_grid(self, layer: Layer, topic: str, message: Any) -> None:
        if self._named.get(layer, topic) != topic or layer in self._unusable:
            return
        frame = self._node.settings.global_frame
        try:
            if frame_of(message) not in ("", frame):
                raise MapError(
                    f"Its frame is {frame_of(message)}, but global_frame is {frame}. Make them "
                    "the same."
                )
            self._store.set(grid_of(message, "It"), layer)
        except MapError as fault:
            raise MapError(self._store.refuse(layer, fault)) from None
        if layer is Layer.MAP:
            self.map_heard_at = self._node.now()

    def _hear_patch(self, patch: Any) -> None:
        cells = cells_of(patch.data, patch.height, patch.width, "A map patch")
        self._store.patch(patch.x, patch.y, cells)

    def _hear_info(self, info: Any) -> None:
        layer = _LAYERS.get(info.type)
        if layer is None:
            text = f"A costmap filter of type {info.type} is not used. Only keep-out and speed are."
            self._node.complain(text, warning=True)
            return
        try:
            self._follow(layer, info.filter_mask_topic or layer.value)
            if layer is Layer.SPEED:
                is_percent = info.type == _SPEED_IN_PERCENT
                self._store.read_speeds_by(SpeedFilter(info.base, info.multiplier, is_percent))
        except MapError as fault:
            self._unusable.add(layer)
            raise MapError(self._store.refuse(layer, fault)) from None

    def _follow(self, layer: Layer, topic: str) -> None:
        """Raises MapError."""
        try:
            validate_topic_name(topic)
            resolved = self._node.resolve_topic_name(topic)
        except (InvalidTopicNameException, RuntimeError, ValueError):
            raise MapError(
                f"Its filter names the topic {shown(topic)}. Correct that, and restart the planner."
            ) from None
        if layer not in self._named and resolved != self._node.resolve_topic_name(layer.value):
            self._subscribe(layer, resolved, topic)
        if self._named.setdefault(layer, resolved) != resolved:
            raise MapError(
                f"Filters name both {self._named[layer]} and {resolved}, but there can be only one "
                "mask of a kind. Draw them as one, and restart the planner."
            )
