"""What a replay gathers. Nothing here grows with the bag's length."""

import math
from collections import Counter, deque
from dataclasses import dataclass, field

import numpy as np

from .._model.geometry import Floats, Pose
from .._perception.perception import Situation

MOST_STOPS = 200  # that are listed. The others are only counted.
_MOST_POINTS = 20_000  # of each kind, for the picture
_MOVING = 0.05  # m/s by the poses
_SPEED_STEP = 0.002  # m/s between the bins of the histogram
_SPEED_WINDOW = 0.5  # seconds over which the poses give a speed


@dataclass
class Stop:
    """Times are in seconds from the bag's start."""

    at: float
    seconds: float
    reason: str
    pose: Pose | None = None


@dataclass
class Rhythm:
    """Of one topic, in seconds."""

    count: int = 0
    first: float = math.nan
    last: float = math.nan
    longest_gap: float = 0.0

    @property
    def rate(self) -> float:
        return (self.count - 1) / (self.last - self.first) if self.last > self.first else 0.0

    def note(self, time: float) -> None:
        if self.count:
            self.longest_gap = max(self.longest_gap, time - self.last)
        else:
            self.first = time
        self.count += 1
        self.last = time


class PointSample:
    """An even sample of all the rows that were added. Every other one goes when it is full."""

    def __init__(self, columns: int) -> None:
        self._rows = np.zeros((_MOST_POINTS, columns))
        self._count = 0
        self._stride = 1
        self._offered = 0

    @property
    def rows(self) -> Floats:
        return self._rows[: self._count]

    def add(self, rows: Floats) -> None:
        taken = rows[-self._offered % self._stride :: self._stride][: _MOST_POINTS // 2]
        self._offered += len(rows)
        while self._count + len(taken) > _MOST_POINTS:
            kept = self.rows[::2].copy()
            self._count = len(kept)
            self._rows[: self._count] = kept
            self._stride *= 2
        self._rows[self._count : self._count + len(taken)] = taken
        self._count += len(taken)


@dataclass
class Findings:
    """Places are in the replay's global frame."""

    seconds: float = 0.0
    ready_after: float | None = None  # seconds until it could first have driven
    seconds_stopped: float = 0.0  # since then
    stops: list[Stop] = field(default_factory=list)
    stop_count: int = 0
    # The last of those that were recorded with a reason:
    statuses: deque[Stop] = field(default_factory=lambda: deque(maxlen=MOST_STOPS))
    moving_tracks: int = 0
    seconds_with_moving_tracks: float = 0.0
    seconds_overruling: float = 0.0  # the localiser
    rhythms: dict[str, Rhythm] = field(default_factory=dict)  # by topic
    timings: dict[str, float] = field(default_factory=dict)  # as in the diagnostics
    path: PointSample = field(default_factory=lambda: PointSample(2))
    hits: PointSample = field(default_factory=lambda: PointSample(2))
    marks: PointSample = field(default_factory=lambda: PointSample(2))
    tracks: PointSample = field(default_factory=lambda: PointSample(3))  # x, y and the track's id
    _speeds: Counter[int] = field(default_factory=Counter)
    _stop: Stop | None = None  # that goes on
    _pose: Pose | None = None
    _window: tuple[float, Pose] | None = None  # when it began, and the local pose then
    _is_moving = False

    def speed_at(self, share: float) -> float | None:
        """The believed speed that so many of the periods in motion stay within, in m/s."""
        if not self._speeds:
            return None
        bins, counts = np.array(sorted(self._speeds.items())).T
        return float(_SPEED_STEP * bins[np.searchsorted(counts.cumsum(), share * counts.sum())])

    def note_stop(self, seconds: float, reason: str) -> None:
        """So many seconds have passed, in which the robot would have stood."""
        if self._stop is None or self._stop.reason != reason:
            self._stop = Stop(self.seconds, 0.0, reason, self._pose)
            if self.ready_after is not None:
                self._list(self._stop)
        self._stop.seconds += seconds
        self.seconds += seconds
        self.seconds_stopped += 0.0 if self.ready_after is None else seconds

    def note_readiness(self, seconds: float) -> None:
        """The same, in which it could have driven."""
        if self.ready_after is None:
            self.ready_after = self.seconds
        self._stop = None
        self.seconds += seconds

    def note_situation(self, seconds: float, situation: Situation, local_pose: Pose) -> None:
        state = situation.state
        self._pose = state.pose
        self.path.add(np.array([state.pose[:2]]))
        self.hits.add(situation.obstacles)
        moving = situation.dynamic_obstacles
        self.tracks.add(np.array([(one.x, one.y, one.track_id) for one in moving]).reshape(-1, 3))
        self.moving_tracks = max([self.moving_tracks, *(one.track_id for one in moving)])
        self.seconds_with_moving_tracks += seconds if moving else 0.0
        began, pose = self._window or (self.seconds, local_pose)
        self._window = began, pose
        if self.seconds - began >= _SPEED_WINDOW:
            self._is_moving = math.dist(pose[:2], local_pose[:2]) > _MOVING * (self.seconds - began)
            self._window = self.seconds, local_pose
        if self._is_moving:
            self._speeds[round(abs(state.velocity[0]) / _SPEED_STEP)] += 1

    def note_status(self, text: str) -> None:
        """One that the robot itself published."""
        if ": " in text:
            self.statuses.append(Stop(self.seconds, 0.0, text, self._pose))

    def finish(self) -> None:
        """A robot that was never ready has stood all the time."""
        if self.ready_after is None and self._stop is not None:
            self._list(Stop(0.0, self.seconds, self._stop.reason))
            self.seconds_stopped = self.seconds

    def _list(self, stop: Stop) -> None:
        self.stop_count += 1
        if len(self.stops) < MOST_STOPS:
            self.stops.append(stop)
