"""One sensor's readings: whether they keep coming, and when they were taken."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from ..errors import BlankReadingError, InputError
from ..localisation.odometry import OdometryHistory
from .observation import Observation
from .scan import Scan
from .stamps import MOST_DELAY, StampWatch
from .sweep_timing import SweepTiming

_RECKONED = 0.1  # seconds past the newest odometry, within which a reading need not wait for more
_MOST_WAITING = 40  # readings: over the longest delay of odometry, at 60 Hz

Reader = Callable[[], Observation]  # It gives one in the robot's frame, or raises InputError.


class SensorKind(Enum):
    """The values are a name for messages, the parameter, and the seconds of silence allowed."""

    LIDAR = "lidar", "scan_topics", 0.5  # two and a half turns of a slow one
    CLOUD = "depth sensor", "cloud_topics", 1.0  # Large messages get lost more often.
    RANGE = "range sensor", "range_topics", 1.0  # Sonars take turns.

    def __init__(self, device: str, parameter: str, timeout: float) -> None:
        self.device = device
        self.parameter = parameter
        self.timeout = timeout


@dataclass(frozen=True)
class _Waiting:
    observation: Observation  # in the robot's frame
    time: float  # on our clock
    arrival: float


class SensorStream:
    """A reading waits until the odometry has caught up with it, and is then placed."""

    def __init__(self, topic: str, kind: SensorKind) -> None:
        self.topic = topic
        self.kind = kind
        self.heard_at = -math.inf
        self._was_blank = True  # the last reading, if there was any
        self._stamps = StampWatch(topic)
        self._timing = SweepTiming()
        self._waiting: deque[_Waiting] = deque(maxlen=_MOST_WAITING)
        self._after_stamp = 0.0  # seconds from a stamp to the reading, before `_timing` corrects it
        self._latest: Observation | InputError = InputError(
            f"no reading yet on {topic}. Start the {kind.device}, or change {kind.parameter}."
        )

    @property
    def delay(self) -> float:
        """Seconds from the middle of a reading to its arrival."""
        return max(0.0, self._stamps.usual_age + self.clock_offset)

    @property
    def clock_offset(self) -> float:
        """Seconds by which a stamp is later than the middle of its reading."""
        return -self._after_stamp - self._timing.error

    def hear(self, read: Reader, stamp: float, now: float) -> None:
        """One blank reading among good ones counts as a message that was lost."""
        observation = self._read(read, stamp, now)
        was_blank = self._was_blank
        self._was_blank = _is_blank(observation)
        if self._was_blank and not was_blank:
            return
        self.heard_at = now
        if isinstance(observation, InputError):
            self._latest = observation
            self._waiting.clear()
            return
        # A sweep ends before it arrives, and starts at its stamp at the latest.
        half = observation.duration / 2 if isinstance(observation, Scan) else 0.0
        self._after_stamp = min(half, self._stamps.usual_age - half)
        if isinstance(observation, Scan):
            observation = self._timing.with_duration(observation, stamp or now)
        self._waiting.append(_Waiting(observation, (stamp or now) + self._after_stamp, now))

    def place_waiting(self, odometry: OdometryHistory, now: float) -> list[Observation]:
        """The readings that can now be put into the local frame."""
        placed: list[Observation] = []
        ahead = odometry.stamps.ahead
        while self._waiting:
            waiting = self._waiting[0]
            if waiting.arrival + ahead > odometry.newest_time + _RECKONED:
                break
            self._waiting.popleft()
            if now - waiting.arrival > MOST_DELAY:
                continue  # It waited through a gap in the odometry.
            observation = waiting.observation
            time = waiting.time + ahead
            if isinstance(observation, Scan):
                in_place: Observation = self._timing.place(
                    observation, time, waiting.arrival + ahead, odometry
                )
            else:
                in_place = observation.seen_from(odometry.pose_at(time))
            taken_at = min(waiting.time + self._timing.error, waiting.arrival)
            placed.append(in_place.changed(time=taken_at))
            self._latest = placed[-1]
        return placed

    def latest(self, now: float) -> Observation:
        """In the local frame. Raises InputError unless it is fresh and usable."""
        if self.heard_at > -math.inf and now - self.heard_at > self.kind.timeout:
            raise InputError(
                f"the {self.kind.device} on {self.topic} has gone silent. Check its driver."
            )
        if isinstance(self._latest, InputError):
            raise type(self._latest)(*self._latest.args)
        return self._latest

    def _read(self, read: Reader, stamp: float, now: float) -> Observation | InputError:
        try:
            self._stamps.note(stamp, now)
            return read()
        except InputError as fault:
            return fault.with_traceback(None)


def _is_blank(observation: Observation | InputError) -> bool:
    if isinstance(observation, Scan):
        return observation.is_empty
    return isinstance(observation, BlankReadingError)
