"""The default law's search for a plan, in one style of driving."""

from enum import Enum, auto

from .._planning.drivable.lookup import Lookup
from .._world.body import Body
from .._world.geometry import Velocity
from .._world.limits import Limits
from .._world.robot import Robot
from .guard import Guard
from .lookahead import Lookahead
from .rollout import Rollout
from .traffic import Traffic

_EVASION = 3.0  # seconds that it takes to turn from rest and get out of the way of two abreast
_BRIEF = 0.3  # of the usual variations, so that three searches take little longer than one


class Style(Enum):
    GENTLE = auto()  # within the limits of comfort
    EVASIVE = auto()  # with all that the base can do, and for long enough to dodge someone
    BOLD = auto()  # the same, but for the short time in which its few phases follow any way


class Search:
    """It goes on from its last plan in each period."""

    def __init__(self, style: Style) -> None:
        self._style = style
        self._lookahead = Lookahead()

    @property
    def meets_someone(self) -> bool:
        """Whether the latest plan, or driving straight on, takes someone's room."""
        return self._lookahead.meets_someone

    def configure(self, robot: Robot, period: float, traffic: Traffic) -> None:
        horizon = _EVASION if self._style is Style.EVASIVE else 0.0
        self.rollout = Rollout(Limits(robot), period, self._style is Style.GENTLE, horizon)
        self.guard = Guard(self.rollout, traffic, robot.footprint_padding)

    def command(
        self,
        mapped: Body,
        sensed: Body | None,
        lookup: Lookup,
        onward: Lookup | None,
        is_brief: bool,
    ) -> Velocity | None:
        """From the start of `rollout`. None if no plan in this style will do."""
        self.guard.begin(mapped, sensed)
        return self._lookahead.command(self.guard, lookup, onward, _BRIEF if is_brief else 1.0)
