"""One thing that may be moving: a Kalman filter of constant velocity."""

import math

import numpy as np

from ..local_map.local_map import LocalMap
from ..sensors.observation import Observation
from ..sensors.tolerances import STANDING
from .clusters import PERSON_RADIUS, WIDEST_LEG, Cluster
from .confirmation import TrackConfirmation
from .trail import Trail

# Standard deviations of a measured centre, in metres. One leg swings far from it.
_ERROR_OF_WHOLE = 0.06
_ERROR_OF_ONE_LEG = 0.18
_LASTING_ERROR = 0.6  # of a thing that is partly hidden, which errs the same way for many looks
_AS_FORETOLD = 0.15  # metres. A look that is further off may be the start of a turn.
_WHOLE = 0.85  # of its usual width, below which a thing is partly hidden
_FIRST_SPEED_ERROR = 1.2  # m/s: a walker's speed
_SWERVING = 0.35  # m^2/s^3: the density of the random acceleration, also of someone who has paused
_COURSE_SECONDS = 0.8
_SWAY = 0.17  # m/s
_SHRINKING = 0.97  # of the usual width with each look, so that a partial view does not shrink it
GATE = 0.45  # metres from the foretold centre, within which a cluster may be its own, plus
_GATE_ERRORS = 1.5  # so many standard deviations

_TURNING = 0.5  # seconds after a sharp turn, for which a track may still be fed by one leg
_WIDEST_TURN = 1.5  # metres by which the person is off its line when that ends

_LONG = 1.5  # metres. So long a thing is more likely a wall, and gets no benefit of the doubt.
_STAYING = 1.5  # seconds without a step on its trail, after which a thing stays where it is
_LOST_ON_TRIAL = 1.0  # seconds unseen. Of someone in dark clothes, only each footfall may show.
_LOST = 1.5  # the same after the proof, which covers a walk behind a pillar or another person


class Track:
    """Positions and velocities are x + iy in the local frame. Times are in seconds."""

    def __init__(
        self, clusters: list[Cluster], observation: Observation, local_map: LocalMap
    ) -> None:
        self.position, error = _measure(clusters)
        self.velocity = 0j
        self._course = self.velocity  # the velocity, smoothed further
        self._width = clusters[0].width
        self.is_proven = False
        self.was_bystander = False
        self.id = 0  # until it moves
        self.born_at = observation.time
        self.seen_at = observation.time
        self.fixed_at = observation.time  # when a look last bore out its place
        # Both axes share them: the variances of position and velocity, and their covariance.
        self._variances = error**2, _FIRST_SPEED_ERROR**2, 0.0
        self._confirmation = TrackConfirmation(local_map, observation.time)
        self._confirmation.note(clusters, observation, self.position)
        self.trail = Trail(self.position, observation.time)
        self._heights = observation.heights[clusters[0].indices[:1]]

    @property
    def radius(self) -> float:
        return max(PERSON_RADIUS, self._width / 2)

    @property
    def is_wide(self) -> bool:
        """Whether it is wider than a person, so that a small cluster may be any part of it."""
        return self._width > 2 * PERSON_RADIUS

    @property
    def is_moving(self) -> bool:
        return self.is_proven and self.seen_at - self.trail.stepped_at < _STAYING

    @property
    def has_stopped(self) -> bool:
        """Whether it has moved, and moves no more."""
        return bool(self.id) and not self.is_moving

    @property
    def is_suspect(self) -> bool:
        """Whether it would be proven by now, were it close to the robot."""
        return not self.is_proven and self._confirmation.has_least_proof

    @property
    def has_stirred(self) -> bool:
        """Whether it stood there like a person, and has changed its place, but has no proof yet."""
        return self.was_bystander and not self.is_proven and self._confirmation.has_changed_place

    @property
    def lag(self) -> float:
        """Seconds by which the velocity trails one that changes steadily: the gains' ratio."""
        of_position, _, of_both = self._variances
        return of_position / of_both if of_both else 0.0

    @property
    def may_move(self) -> bool:
        """Whether it moves, or is too new or too unsteady to be taken to stand."""
        if self.is_proven or self._width > _LONG:
            return self.is_moving
        doubt = STANDING if self.trail.stepped_at == self.born_at else _STAYING
        return self.seen_at - self.trail.stepped_at < doubt

    @property
    def steady_velocity(self) -> complex:
        """It ignores the sway of a walk, but follows a real turn or stop at once."""
        change = self.velocity - self._course
        share = min(1.0, max(0.0, abs(change) / _SWAY - 1))
        return self._course + share * change

    def is_over(self, time: float) -> bool:
        return time - self.seen_at > (_LOST if self.is_proven else _LOST_ON_TRIAL)

    def position_at(self, time: float) -> complex:
        return self.position + self.velocity * (time - self.seen_at)

    def gate(self, time: float) -> float:
        """Metres from `position_at`."""
        return GATE + _GATE_ERRORS * math.sqrt(self.variance_at(time))

    def variance_at(self, time: float) -> float:
        """Of `position_at`, in square metres."""
        return self._variances_at(time)[0]

    def update(self, clusters: list[Cluster], observation: Observation) -> None:
        time = max(observation.time, self.seen_at)  # Another sensor's may have overtaken it.
        centre, error = _measure(clusters)
        self._width = max(_SHRINKING * self._width, clusters[0].width)
        is_cut = len(clusters) == 1 and clusters[0].width < max(WIDEST_LEG, _WHOLE * self._width)
        if self._is_known and is_cut:
            error = _LASTING_ERROR
        of_position, of_velocity, of_both = self._variances_at(time)
        position_gain = of_position / (of_position + error**2)
        velocity_gain = of_both / (of_position + error**2)
        foretold = self.position_at(time)
        self.position = foretold + position_gain * (centre - foretold)
        self.velocity = self.velocity + velocity_gain * (centre - foretold)
        self._variances = (
            (1 - position_gain) * of_position,
            of_velocity - velocity_gain * of_both,
            (1 - position_gain) * of_both,
        )
        share = min(1.0, (time - self.seen_at) / _COURSE_SECONDS)
        share = share if self._is_known else 1.0
        self._course = self._course + share * (self.velocity - self._course)
        self.seen_at = time
        if error < _LASTING_ERROR and abs(centre - foretold) < _AS_FORETOLD:
            self.fixed_at = time
        self.trail.note(self.position, time)
        self._heights = observation.heights[clusters[0].indices[:1]]
        if not self.is_proven:
            self.is_proven = self._confirmation.note(clusters, observation, centre)

    def miss(self, observation: Observation) -> None:
        """This observation does not show it."""
        if not self.is_proven:
            self._confirmation.note_miss(observation)

    def has_left_its_line(self, observation: Observation) -> bool:
        """Whether the observation sees through the place at which it should be."""
        place = self.position_at(observation.time)
        return bool(observation.fan.clears(np.array([(place.real, place.imag)]), self._heights)[0])

    def may_have_become(self, other: "Track") -> bool:
        """Whether that one began as this one was lost, and close by."""
        is_new = other.born_at > self.seen_at - _TURNING and not other.is_proven
        return is_new and abs(other.position - self.position) < _WIDEST_TURN

    def take_over(self, lost: "Track") -> None:
        """It is the same thing, after a turn that was too sharp for the filter."""
        self.is_proven = True
        self.id = lost.id
        self.trail = lost.trail

    @property
    def _is_known(self) -> bool:
        """Whether it has been followed for so long that its velocity can be trusted."""
        return self.is_proven and self.seen_at - self.born_at > _COURSE_SECONDS

    def _variances_at(self, time: float) -> tuple[float, float, float]:
        of_position, of_velocity, of_both = self._variances
        t = max(0.0, time - self.seen_at)
        return (
            of_position + 2 * t * of_both + t * t * of_velocity + _SWERVING * t**3 / 3,
            of_velocity + _SWERVING * t,
            of_both + t * of_velocity + _SWERVING * t**2 / 2,
        )


def _measure(clusters: list[Cluster]) -> tuple[complex, float]:
    """The centre, and its standard deviation."""
    is_whole = len(clusters) > 1 or clusters[0].width > WIDEST_LEG
    centre = complex(*(clusters[0].centre + clusters[-1].centre).tolist()) / 2
    return centre, _ERROR_OF_WHOLE if is_whole else _ERROR_OF_ONE_LEG
