"""ipolicy_costmap: the time-to-go field and the policy's flow, for RViz."""

import os
from typing import Any

from geometry_msgs.msg import PoseArray
from nav_msgs.msg import OccupancyGrid

from .._navigation.field_view import FieldView
from .._navigation.policy_message import PolicyMessage
from .messages import grid_message, header, pose_message
from .node import BaseNode, run
from .policy_feed import PolicyFeed
from .topics import LATCHED

_CELLS = 30_000  # in the picture, whatever the map's size


class CostmapNode(BaseNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("costmap", **options)
        self._feed = PolicyFeed(self)
        self._fields = self.create_publisher(OccupancyGrid, "time_to_go", LATCHED)
        self._flows = self.create_publisher(PoseArray, "policy_flow", LATCHED)
        self._unshown: PolicyMessage | None = None
        self.repeat(0.5, self._draw, on_wall=True)

    def _draw(self) -> None:
        self._unshown = self._feed.take() or self._unshown
        policy = self._unshown
        watched = self._fields.get_subscription_count() or self._flows.get_subscription_count()
        if policy is not None and watched:
            self._unshown = None
            view = FieldView(policy.values, _CELLS)
            head = header(self, policy.frame)
            self._fields.publish(grid_message(head, view.as_costmap()))
            self._flows.publish(
                PoseArray(header=head, poses=list(map(pose_message, view.arrows())))
            )


def main() -> None:
    os.nice(10)  # Pictures must not take time from driving.
    run(CostmapNode)
