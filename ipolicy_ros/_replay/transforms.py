"""A recording's transforms. tf2 would need ROS, so this does the little of it that a core asks."""

import bisect
import math
from collections.abc import Sequence
from typing import Any

from .._navigation.sensing.readings import frame_of, seconds_of
from .._perception.localisation.frames import Transform

_HISTORY = 10.0  # seconds, as in tf2
_MOST_OF_ONE_FRAME = 2000  # transforms, whatever their stamps
_MOST_FRAMES = 2000

Rigid = tuple[Sequence[float], Sequence[float]]  # a position, and a quaternion (x, y, z, w)
IDENTITY: Rigid = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0)


class _History:
    """Of one frame in its parent."""

    def __init__(self, parent: str, is_static: bool) -> None:
        self.parent = parent
        self.is_static = is_static
        self.stamps: list[float] = []
        self._places: list[Rigid] = []

    def add(self, stamp: float, place: Rigid) -> None:
        if self.is_static:
            self.stamps.clear()
            self._places.clear()
        index = bisect.bisect(self.stamps, stamp)
        self.stamps.insert(index, stamp)
        self._places.insert(index, place)
        while self.stamps[-1] - self.stamps[0] > _HISTORY or len(self.stamps) > _MOST_OF_ONE_FRAME:
            del self.stamps[0], self._places[0]

    def at(self, time: float) -> Rigid | None:
        if self.is_static or time == self.stamps[-1]:
            return self._places[-1]
        if not self.stamps[0] <= time < self.stamps[-1]:
            return None
        after = bisect.bisect(self.stamps, time)
        first, last = self.stamps[after - 1 : after + 1]
        return _between(
            self._places[after - 1], self._places[after], (time - first) / (last - first)
        )


class RecordedTransforms:
    """A `TransformBuffer`."""

    def __init__(self) -> None:
        self._histories: dict[str, _History] = {}  # by child

    def hear(self, message: Any, is_static: bool) -> None:
        """A TFMessage."""
        for one in message.transforms:
            shift = one.transform.translation
            turn = one.transform.rotation
            place = (shift.x, shift.y, shift.z), (turn.x, turn.y, turn.z, turn.w)
            child = one.child_frame_id.lstrip("/")
            self.add(
                child, frame_of(one), 0.0 if is_static else seconds_of(one.header.stamp), place
            )

    def add(self, child: str, parent: str, stamp: float, place: Rigid) -> None:
        """One with a stamp of 0 is static."""
        history = self._histories.get(child)
        if history is None and len(self._histories) >= _MOST_FRAMES:
            return
        if history is None or (history.parent, history.is_static) != (parent, not stamp):
            history = self._histories[child] = _History(parent, not stamp)
        position, turn = place
        history.add(stamp, (position, _normalised(turn)))

    def with_ancestors(self, frame: str) -> list[str]:
        frames = [frame]
        while frame in self._histories and (frame := self._histories[frame].parent) not in frames:
            frames.append(frame)
        return frames

    def latest(self, frame: str, parent: str) -> Transform | None:
        """At the latest time at which every link between them is known."""
        if (chains := self._chains(frame, parent)) is None:
            return None
        stamps = (one.stamps[-1] for chain in chains for one in chain if not one.is_static)
        return self.at(frame, parent, min(stamps, default=0.0))

    def at(self, frame: str, parent: str, seconds: float) -> Transform | None:
        if (chains := self._chains(frame, parent)) is None:
            return None
        own, other = (_along(chain, seconds) for chain in chains)
        if own is None or other is None:
            return None
        whole, part = divmod(round(seconds * 1e9), 10**9)
        return Transform(whole, part, parent, frame, *_composed(_inverted(other), own))

    def moves_in(self, frame: str, parent: str) -> bool:
        chains = self._chains(frame, parent)
        return chains is not None and not chains[1] and not all(one.is_static for one in chains[0])

    def catch_up(self) -> None:
        """None waits."""

    def forget(self) -> None:
        self._histories = {child: one for child, one in self._histories.items() if one.is_static}

    def _chains(self, frame: str, parent: str) -> tuple[list[_History], list[_History]] | None:
        """From each of the two up to the ancestor that they share."""
        own = self.with_ancestors(frame)
        other = self.with_ancestors(parent)
        shared = next((one for one in own if one in other), None)
        if shared is None:
            return None
        return (
            [self._histories[one] for one in own[: own.index(shared)]],
            [self._histories[one] for one in other[: other.index(shared)]],
        )


def _along(chain: list[_History], time: float) -> Rigid | None:
    place = IDENTITY
    for history in chain:
        if (link := history.at(time)) is None:
            return None
        place = _composed(link, place)
    return place


def _product(a: Sequence[float], b: Sequence[float]) -> tuple[float, float, float, float]:
    """Of two quaternions."""
    ax, ay, az, aw = a
    bx, by, bz, bw = b
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    )


def _conjugate(turn: Sequence[float]) -> tuple[float, float, float, float]:
    return -turn[0], -turn[1], -turn[2], turn[3]


def _turned(turn: Sequence[float], point: Sequence[float]) -> Sequence[float]:
    return _product(_product(turn, (*point, 0.0)), _conjugate(turn))[:3]


def _composed(outer: Rigid, inner: Rigid) -> Rigid:
    shift = _turned(outer[1], inner[0])
    return [a + b for a, b in zip(outer[0], shift, strict=True)], _product(outer[1], inner[1])


def _inverted(place: Rigid) -> Rigid:
    back = _conjugate(place[1])
    return [-part for part in _turned(back, place[0])], back


def _between(a: Rigid, b: Rigid, share: float) -> Rigid:
    """The two turns are close together, so their quaternions may be mixed like places."""
    sign = math.copysign(1, sum(p * q for p, q in zip(a[1], b[1], strict=True)))
    turn = [p + share * (sign * q - p) for p, q in zip(a[1], b[1], strict=True)]
    position = [p + share * (q - p) for p, q in zip(a[0], b[0], strict=True)]
    return position, _normalised(turn)


def _normalised(turn: Sequence[float]) -> list[float]:
    """As tf2 takes a quaternion that someone has typed."""
    length = math.hypot(*turn) or math.nan
    return [part / length for part in turn]
