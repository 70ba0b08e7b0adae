"""The latest observation of each sensor, and whether it is still good to drive by."""

import math
from dataclasses import dataclass

from .errors import InputError
from .observation import Observation

_TIMEOUT = 0.5  # seconds: two and a half turns of a slow lidar


@dataclass(frozen=True)
class _Reading:
    heard_at: float
    result: Observation | InputError


class Sensors:
    """Observations are in the odometry's frame. A sensor that was heard once must go on."""

    def __init__(self, required: list[str]) -> None:
        self._latest: dict[str, _Reading] = {}
        for topic in required:
            missing = InputError(f"no scan yet on {topic}. Start the lidar, or change scan_topics.")
            self.hear(topic, missing, -math.inf)

    def hear(self, topic: str, result: Observation | InputError, now: float) -> None:
        """An error stands for a reading that came, but could not be used."""
        self._latest[topic] = _Reading(now, result)

    def ages(self, now: float) -> dict[str, float]:
        return {topic: now - reading.heard_at for topic, reading in self._latest.items()}

    def observations(self, now: float) -> list[Observation]:
        """Raises InputError unless each is fresh and usable."""
        observations = []
        for topic, reading in self._latest.items():
            if isinstance(reading.result, InputError):
                raise type(reading.result)(*reading.result.args)
            if now - reading.heard_at > _TIMEOUT:
                raise InputError(f"the lidar on {topic} has gone silent. Check its driver.")
            observations.append(reading.result)
        return observations
