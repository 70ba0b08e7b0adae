"""All that the planner node offers to Nav2's clients."""

from typing import Any

from .behaviours import BackUp, DriveOnHeading, SpinAction
from .drives import Drives
from .navigators import DockRobot, FollowWaypoints, NavigateThroughPoses, NavigateToPose
from .paths import Paths
from .services import offer_services

_DRIVES = NavigateToPose, NavigateThroughPoses, FollowWaypoints, DockRobot
_BEHAVIOURS = SpinAction, BackUp, DriveOnHeading


class Nav2Interface:
    def __init__(self, node: Any) -> None:
        self.drives = Drives(node, [one for one in (*_DRIVES, *_BEHAVIOURS) if one.kind])
        self._paths = Paths(node)
        offer_services(node)
