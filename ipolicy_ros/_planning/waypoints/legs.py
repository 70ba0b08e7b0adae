"""A way through waypoints, as one scheme for each leg."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..._maps.configuration_space import ConfigurationSpace
from ..._model.geometry import Pose
from ..._model.goal import Goal
from ..._model.windows import Window
from ..drivable.scheme import DrivableScheme, load_drivable
from ..feasibility.arrival import arrival_poses
from ..route import Route
from ..schemes import Scheme
from ..value_function import SchemeValues

# A leg ends within half of this from the heading that is best for the next one. So a right angle
# is passed halfway round, which is quickest.
_HEADING_TOLERANCE = math.pi / 2
_FIRST_LOOK = 64  # samples. A scout's looks then come at each doubling, since they copy it.
_PATIENCE = 8000  # samples after its wave, at which a scout gives up
_SCOUT_BYTES = 6e7

Goals = tuple[Goal, ...]


class _Scout:
    """Finds the way from a waypoint to what follows it, and spreads no further than that needs."""

    def __init__(self, cspace: ConfigurationSpace, waypoint: Goal, following: Goals) -> None:
        self.scheme = DrivableScheme(cspace, following, 0, _SCOUT_BYTES)
        self.start: Pose | None = None  # near the waypoint, at the best heading
        self.route: Route | None = None
        places = arrival_poses(cspace, waypoint, 0)
        self._place = (places[0] if places else waypoint.pose)[:2]
        self._drawn = 0
        self._after_wave = 0
        self._next_look = _FIRST_LOOK

    def draw(self, count: int) -> bool:
        """Return whether it has finished, with a route or without."""
        has_room = self.scheme.draw(count, None)
        self._drawn += count
        self._after_wave += 0 if self.scheme.is_spreading else count
        is_last_look = not has_room or self._after_wave > _PATIENCE
        if self._drawn < self._next_look and not is_last_look:
            return False
        self._next_look = 2 * self._drawn
        values = self.scheme.snapshot()
        seconds, headings = values.best_headings(np.array([self._place]))
        if seconds[0] < math.inf:
            self.start = *self._place, float(headings[0])
            self.route = values.route(self.start)
        return self.route is not None or is_last_look


class Legs:
    """Leg i leads to waypoint i, and the last one to the goals. It is a `Scheme` for the first.

    Only the `ahead` legs that come next are kept, so a long tour costs no more than a short one.
    `make` starts the scheme of one.
    """

    batch = 32  # steps between looks at the clock

    def __init__(
        self,
        cspace: ConfigurationSpace,
        waypoints: Sequence[Goal],
        goals: Goals,
        ahead: int,
        make: Callable[[ConfigurationSpace, Goals], Scheme],
    ) -> None:
        self.passed = 0  # waypoints
        self._cspace = cspace
        self._targets = [*((waypoint,) for waypoint in waypoints), goals]
        self._ahead = ahead
        self._make = make
        self._schemes: dict[int, Scheme] = {}  # by leg
        self._scout: _Scout | None = None
        self._starts: list[Pose | None] = []  # for each waypoint that has been scouted
        self._routes: list[Route | None] = []  # onward from there
        self._turn = 0

    @property
    def goals(self) -> Goals:
        """Those of the first leg."""
        return self._targets[self.passed]

    @property
    def can_settle(self) -> bool:
        return self._is_scouted and all(one.can_settle for one in self._schemes.values())

    @property
    def is_spreading(self) -> bool:
        schemes = (self._schemes.get(leg) for leg in self._kept)
        return any(scheme is None or scheme.is_spreading for scheme in schemes)

    @property
    def has_reached_focus(self) -> bool:
        return self.passed in self._schemes and self._schemes[self.passed].has_reached_focus

    def pass_to(self, passed: int) -> None:
        self.passed = min(passed, len(self._targets) - 1)
        self._schemes = {leg: one for leg, one in self._schemes.items() if leg >= self.passed}

    def draw(self, count: int, focus: Pose | None) -> bool:
        """The legs get their first ways in order. Then the first gets half of all samples."""
        for leg in self._kept:
            if leg not in self._schemes:
                if leg >= len(self._routes) and not self._is_scouted:
                    return self._draw_scout(count)
                self._schemes[leg] = self._make(self._cspace, self._targets[leg])
            if self._schemes[leg].is_spreading:
                return self._draw_leg(leg, count, focus)
        if not self._is_scouted:
            return self._draw_scout(count)
        self._turn += 1
        kept = self._kept
        return self._draw_leg(kept[self._turn // 2 % len(kept) * (self._turn % 2)], count, focus)

    def repair(self, cspace: ConfigurationSpace, windows: list[Window]) -> None:
        self._cspace = cspace
        for scheme in self._schemes.values():
            scheme.repair(cspace, windows)
        if self._scout is not None:
            self._scout.scheme.repair(cspace, windows)

    def snapshot(self) -> SchemeValues:
        return self._values_of(self.passed)

    def later_values(self) -> list[SchemeValues]:
        """Those of the other legs that are kept."""
        return [self._values_of(leg) for leg in self._kept[1:]]

    def later_routes(self) -> list[Route]:
        """A first idea of each leg after the first, as far as they have been scouted."""
        return [route for route in self._routes[self.passed :] if route]

    @property
    def _kept(self) -> range:
        return range(self.passed, min(self.passed + self._ahead, len(self._targets)))

    @property
    def _is_scouted(self) -> bool:
        return len(self._routes) == len(self._targets) - 1

    def _values_of(self, leg: int) -> SchemeValues:
        if leg in self._schemes:
            return self._schemes[leg].snapshot()
        return load_drivable(self._cspace, self._targets[leg], b"")

    def _draw_leg(self, leg: int, count: int, focus: Pose | None) -> bool:
        return self._schemes[leg].draw(
            count, focus if leg == self.passed else self._starts[leg - 1]
        )

    def _draw_scout(self, count: int) -> bool:
        index = len(self._routes)
        (waypoint,) = self._targets[index]
        scout = self._scout or _Scout(self._cspace, waypoint, self._targets[index + 1])
        self._scout = scout
        if scout.draw(count):
            self._scout = None
            self._starts.append(scout.start)
            self._routes.append(scout.route)
            if scout.start is not None:
                pose = *waypoint.pose[:2], scout.start[2]
                self._targets[index] = (Goal(pose, waypoint.xy_tolerance, _HEADING_TOLERANCE),)
        return True
