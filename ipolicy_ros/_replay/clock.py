"""From the recorder's clock to the one that the nodes would have had."""

import statistics
from collections import deque

from .._navigation.sensing.readings import seconds_of
from .._perception.sensors.stamps import MOST_DELAY
from .bag import Record
from .survey import Survey

_JITTER = 0.05  # seconds by which a stamp may be later than its record on one computer
_STAMPS = 9  # over which the recorder's offset is followed. A simulator's clock has its own pace.


class RobotClock:
    """The recorder's, if any input agrees with it. Else the recorded /clock, or an input's own."""

    def __init__(self, survey: Survey) -> None:
        self._clock_topic = survey.topics.clock
        ages = survey.ages
        agrees = any(-_JITTER <= age <= MOST_DELAY / 2 for age in ages.values())
        self._reference = "" if agrees else next(iter(ages), "")
        self.recorder_ahead = ages.get(self._reference, 0.0)  # seconds, at the start
        self._ages = deque([self.recorder_ahead], maxlen=_STAMPS)
        self._simulated: float | None = None

    def time_of(self, record: Record) -> float:
        if record.topic == self._clock_topic:
            self._simulated = seconds_of(record.message.clock)
        if record.topic == self._reference and (stamp := seconds_of(record.message.header.stamp)):
            self._ages.append(record.time - stamp)
        if self._simulated is not None and self._reference:
            return self._simulated
        return record.time - statistics.median_low(self._ages)
