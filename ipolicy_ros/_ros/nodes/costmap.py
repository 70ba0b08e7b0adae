"""ipolicy_costmap: the time-to-go field, its legend, the policy's flow and the status, for RViz."""

import contextlib
import os
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseArray
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import String

from ..._maps.grid import OccupancyMap
from ..._model.geometry import Pose
from ..._navigation.protocol.messages import Heartbeat, read_heartbeat, read_report
from ..._navigation.protocol.policy_message import PolicyMessage
from ..._navigation.protocol.status import Status
from ..._navigation.sensing.readings import grid_of
from ..._navigation.settings import COSTMAP
from ..._visualisation.field_view import FieldView
from ..._visualisation.screen import Screen, flow_shape
from ..io.markers import MarkerOutput
from ..io.messages import grid_message, header, pose_message
from ..io.policy_feed import PolicyFeed
from ..io.topics import HEARTBEAT, LATCHED, LATEST, REPORTS, subscribe_to_grid
from .base import BaseNode, run

_CELLS = 30_000  # in the picture, whatever the map's size
_PERIOD = 0.5  # seconds
_NO_FIELD = OccupancyMap(np.zeros((2, 2), np.int8), 0.05)  # RViz warns of a grid without cells.
_HEIGHT = 0.02  # metres: just over the field


class CostmapNode(BaseNode):
    def __init__(self, **options: Any) -> None:
        super().__init__(COSTMAP, **options)
        self._feed = PolicyFeed(self)
        self._fields = self.create_publisher(OccupancyGrid, "time_to_go", LATCHED)
        self._flows = self.create_publisher(PoseArray, "policy_flow", LATCHED)
        self._markers = MarkerOutput(self, _HEIGHT)
        self._policy: PolicyMessage | None = None  # the latest
        self._shown: PolicyMessage | None = None
        self._view: FieldView | None = None  # of that one
        self._flow: Any = None  # its markers, which are dear to make
        self._heartbeat = Heartbeat()
        self._status = Status()
        self._screen = Screen()
        self._unread_map: Any = None
        self._pose: Pose | None = None
        self.create_subscription(String, REPORTS, self._hear_report, 10)
        self.create_subscription(String, HEARTBEAT, self._hear_heartbeat, LATEST)
        self.create_subscription(String, "status", self._hear_status, LATCHED)
        subscribe_to_grid(self, "map", self._hear_map)
        self._show(None)
        self.repeat(_PERIOD, self._draw, on_wall=True)

    def _hear_heartbeat(self, message: Any) -> None:
        self._heartbeat = read_heartbeat(message.data)

    def _hear_status(self, message: Any) -> None:
        with contextlib.suppress(ValueError):  # Other nodes may use so plain a topic too.
            self._status = Status.parse(message.data)

    def _hear_report(self, message: Any) -> None:
        report = read_report(message.data)
        if report.robot == self.get_namespace():
            self._pose = report.pose

    def _hear_map(self, message: Any) -> None:
        self._unread_map = message

    def _draw(self) -> None:
        self._policy = self._feed.take() or self._policy
        policy = self._policy
        heartbeat = self._heartbeat
        if policy and not (heartbeat.status.is_live and heartbeat.goal_id == policy.goal_id):
            policy = None
        watchers = self._fields.get_subscription_count() + self._flows.get_subscription_count()
        if policy is not self._shown and (policy is None or watchers or self._markers.is_watched):
            self._show(policy)
        if self._markers.is_watched:
            self._draw_markers()

    def _show(self, policy: PolicyMessage | None) -> None:
        view = None if policy is None else FieldView(policy.values, _CELLS)
        head = header(self, self.settings.global_frame if policy is None else policy.frame)
        arrows = [] if view is None else list(map(pose_message, view.arrows()))
        self._fields.publish(grid_message(head, view.as_costmap() if view else _NO_FIELD))
        self._flows.publish(PoseArray(header=head, poses=arrows))
        self._shown = policy
        self._view = view
        self._flow = None

    def _draw_markers(self) -> None:
        frame = self.settings.global_frame
        if (unread := self._unread_map) is not None:
            self._unread_map = None
            self._screen = Screen.around(grid_of(unread))
        if self._flow is None:
            self._flow = self._markers.message([flow_shape(self._view)], frame)
        self._markers.publish(self._flow)
        screen = self._screen
        shapes = [screen.status_shape(self._status), screen.halo_shape(self._pose)]
        self._markers.show(shapes + screen.legend_shapes(self._view), frame)


def main() -> None:
    os.nice(10)  # Pictures must not take time from driving.
    run(CostmapNode)
