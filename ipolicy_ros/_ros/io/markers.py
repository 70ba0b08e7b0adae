"""Shapes as RViz's markers. All nodes share one topic, each with names of its own."""

from collections import Counter
from typing import Any

from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ..._visualisation.drawing import Colour, Kind, Shape

_TYPES = {
    Kind.LINES: Marker.LINE_LIST,
    Kind.DOTS: Marker.CUBE_LIST,
    Kind.TEXT: Marker.TEXT_VIEW_FACING,
}
_LAYER = 0.01  # metres of height between the shapes of one message, so that none flickers
_SPACE = 0.45  # of the height of text. RViz's own space is a metre wide.


class MarkerOutput:
    """The lowest shape is at `height` metres. Shapes last for `seconds`, or for ever if 0."""

    def __init__(self, node: Any, height: float, seconds: int = 0) -> None:
        self._publisher = node.create_publisher(MarkerArray, "markers", 10)
        self._height = height
        self._seconds = seconds

    @property
    def is_watched(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def show(self, shapes: list[Shape], frame: str) -> None:
        self.publish(self.message(shapes, frame))

    def publish(self, message: Any) -> None:
        self._publisher.publish(message)

    def message(self, shapes: list[Shape], frame: str) -> Any:
        """It has no stamp, so RViz never waits for a transform."""
        numbers: Counter[str] = Counter()
        markers = []
        for layer, shape in enumerate(shapes):
            marker = _marker(shape, self._height + _LAYER * layer)
            marker.header.frame_id = frame
            marker.id = numbers[shape.name]
            marker.lifetime.sec = self._seconds
            numbers[shape.name] += 1
            markers.append(marker)
        return MarkerArray(markers=markers)


def _marker(shape: Shape, z: float) -> Any:
    marker = Marker(ns=shape.name, type=_TYPES[shape.kind], color=_colour(shape.colour))
    points = [Point(x=x, y=y, z=z) for x, y in shape.points.astype(float).tolist()]
    size = float(shape.size)
    if not points:
        marker.action = Marker.DELETE
    elif shape.kind is Kind.TEXT:
        marker.pose.position = points[0]
        marker.text = shape.text
        marker.scale.x = _SPACE * size
        marker.scale.z = size
    else:
        marker.points = points
        marker.colors = list(map(_colour, shape.colours))
        marker.scale.x = size
        if shape.kind is Kind.DOTS:
            marker.scale.y = size
            marker.scale.z = _LAYER
    return marker


def _colour(colour: Colour) -> Any:
    red, green, blue = colour
    return ColorRGBA(r=red, g=green, b=blue, a=1.0)
