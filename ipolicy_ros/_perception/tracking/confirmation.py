"""Whether a thing really moves: it stands where the local map was free, and it keeps going.

Much that stands seems to move. Another side of it comes into view, a dark or shiny one answers in
patches, or a track jumps from one chair's leg to the next. So a track must get somewhere, and each
metre of its way counts only as far as the evidence can be trusted.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from ..._model.geometry import Floats
from ..local_map.local_map import LocalMap
from ..local_map.neighbours import nearest_within
from ..local_map.place import Place
from ..sensors.observation import Observation
from ..sensors.tolerances import BEARING_ERROR, LEG_WIDTH, PLACE_ERROR
from .clusters import LEGS_WIDTH, Cluster

_PROOF = 0.08  # trusted metres that it must go, beyond the error of its bearing
_WALK = 4  # looks that each show it further on make it suspect, even where others have just walked
_WINDOW = 2.0  # seconds in which it must do so
_CHANGED = 1 / 3  # of its hits must be in a new place, or those on so many metres of a long thing
_FASTEST = 3.0  # m/s of a runner. A quicker step, beyond a leg's swing, is to something else.
_MOST_MISSES = 1  # between two looks. After more, the second look is at something else.
# Trust, where that of a beam which went through the place and met something behind is 1:
_IN_SILENCE = 0.4  # if the beams met nothing. It is less for a thing wider than two legs.
_IN_CLUTTER = 1 / 3  # right beside where something else was hit,
_OPEN_SPACE = 0.7  # from which it rises to the full over these metres
# A mistake about what will pass further off than these metres costs little, so there is time to
# ask for so many times the proof.
_CONCERN = 2.5
_LEISURE = 3.3
# A patch that only a certain angle shows goes along with the robot, at a speed near its own. The
# robot's speed along the step, over the step's own, then lies between these.
_PACES = 0.25, 3.0


@dataclass(frozen=True)
class _Look:
    """Places are x + iy in the local frame."""

    time: float
    source: str
    origin: complex  # the sensor's place
    centre: complex
    hits: Floats
    heights: Floats
    width: float

    @property
    def changed(self) -> float:
        """The share of its hits that tells of a change."""
        return _CHANGED / max(1.0, self.width)

    def seen_through(self, later: Observation) -> tuple[bool, bool]:
        """Whether the same sensor's beams now pass through its place, and whether as misses."""
        if later.source != self.source:
            return False, False
        is_passed = later.fan.clears(self.hits, self.heights)
        is_missed = is_passed & ~later.fan.is_silent_at(self.hits)
        return bool(is_passed.mean() >= self.changed), bool(is_missed.mean() >= self.changed)


class TrackConfirmation:
    """Gathers the looks at one track."""

    def __init__(self, local_map: LocalMap, born_at: float) -> None:
        self._local_map = local_map
        self._born_at = born_at
        self._looks: deque[_Look] = deque()
        self._metres: deque[float] = deque()  # for each, those that count since the one before
        self._steps: deque[bool] = deque()  # and whether it got further, trusted or not
        self._trust = 0.0  # in the latest
        self._misses = 0  # since then

    @property
    def has_least_proof(self) -> bool:
        return sum(self._metres) > _PROOF or sum(self._steps) >= _WALK

    @property
    def has_changed_place(self) -> bool:
        return self._trust > 0

    def note(self, clusters: list[Cluster], observation: Observation, centre: complex) -> bool:
        """Take in a look. Return whether the thing is now proven to move."""
        indices = np.concatenate([one.indices for one in clusters])
        look = _Look(
            observation.time,
            observation.source,
            complex(*observation.pose[:2]),
            centre,
            observation.hits[indices],
            observation.heights[indices],
            sum(one.width for one in clusters),
        )
        while len(self._looks) > 1 and look.time - self._looks[0].time > _WINDOW:
            self._looks.popleft()
            self._metres.popleft()
            self._steps.popleft()
        places = self._local_map.judge(observation, look.hits)
        was_empty = bool((places == Place.EMPTY).mean() >= look.changed)
        was_free = bool(np.isin(places, (Place.EMPTY, Place.QUIET)).mean() >= look.changed)
        is_vacated = is_emptied = False  # its first place
        if self._looks and not was_empty:
            is_vacated, is_emptied = self._looks[0].seen_through(observation)
        is_missed = was_empty or is_emptied
        gain = self._gain(look, is_missed)
        if not was_free:  # One place that it has left is no proof, however far off the next is.
            gain = min(gain, _PROOF)
        trust = self._trust_in(look, is_missed) if is_missed or was_free or is_vacated else 0.0
        self._metres.append(gain * math.sqrt(trust * self._trust))
        self._steps.append(gain > PLACE_ERROR)
        self._looks.append(look)
        self._trust = trust
        self._misses = 0
        return self._has_gone_far_enough() and self._has_left(observation)

    def note_miss(self, observation: Observation) -> None:
        """A thing may hide, or swallow the beams. If they go through, it has vanished."""
        last = self._looks[-1]
        self._misses += last.seen_through(observation)[1]

    def _gain(self, look: _Look, is_missed: bool) -> float:
        """The metres by which it is further from its first place than ever, by a real step."""
        if not self._looks or self._misses > _MOST_MISSES:
            return 0.0
        first, last = self._looks[0], self._looks[-1]
        furthest = max(abs(one.centre - first.centre) for one in self._looks)
        gain = abs(look.centre - first.centre) - furthest
        step = look.centre - last.centre
        if gain <= 0 or abs(step) > _FASTEST * (look.time - last.time) + 2 * LEG_WIDTH:
            return 0.0
        pace = ((look.origin - last.origin) / step).real
        return gain if is_missed or not _PACES[0] < pace < _PACES[1] else 0.0

    def _trust_in(self, look: _Look, is_missed: bool) -> float:
        """Beams went through its place before it came, or go through the one that it has left."""
        trust = 1.0 if is_missed else _IN_SILENCE * (LEGS_WIDTH / max(LEGS_WIDTH, look.width)) ** 2
        clearance = self._local_map.clearance(look.centre, _OPEN_SPACE, self._born_at, look.time)
        if look.width > LEG_WIDTH / 2:
            return trust * max(clearance / _OPEN_SPACE, _IN_CLUTTER)
        # It may be a chair's leg, which one scan hits and the next misses.
        return trust * clearance / _OPEN_SPACE * (1 if look.width else _IN_CLUTTER)

    def _has_gone_far_enough(self) -> bool:
        first, last = self._looks[0], self._looks[-1]
        offset = last.centre - last.origin
        closing = offset - (first.centre - first.origin)
        nearest = abs(offset)
        if closing and (offset / closing).real < 0:
            nearest = abs((offset / closing).imag * closing)
        needed = _PROOF + BEARING_ERROR * abs(offset)
        return sum(self._metres) > needed * (1 if nearest < _CONCERN else _LEISURE)

    def _has_left(self, observation: Observation) -> bool:
        """Whether its first place is no longer hit. If it is, more of one thing now shows."""
        first, last = self._looks[0], self._looks[-1]
        error = PLACE_ERROR + BEARING_ERROR * abs(last.centre - last.origin)
        is_gone = nearest_within(observation.hits, first.hits, error) < 0
        return bool(is_gone.mean() >= last.changed)
