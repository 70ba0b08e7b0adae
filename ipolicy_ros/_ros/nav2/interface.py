"""All that the planner node offers to Nav2's clients."""

from typing import Any

from .behaviours import BackUp, DriveOnHeading, SpinAction
from .drives import Drives
from .follow_path import FollowPath
from .navigators import DockRobot, FollowWaypoints, NavigateThroughPoses, NavigateToPose
from .paths import Paths
from .services import offer_services
from .waits import Waits

_DRIVES = NavigateToPose, NavigateThroughPoses, FollowWaypoints, FollowPath, DockRobot
_BEHAVIOURS = SpinAction, BackUp, DriveOnHeading


class Nav2Interface:
    def __init__(self, node: Any) -> None:
        kinds = [one for one in (*_DRIVES, *_BEHAVIOURS) if node.settings.offers(one.name)]
        self.drives = Drives(node, [one for one in kinds if one.kind])
        self._waits = Waits(node)
        self._paths = Paths(node)
        offer_services(node)

    def update(self) -> None:
        """Send the live calls' feedback, or their results."""
        self.drives.update()
        self._waits.update()
