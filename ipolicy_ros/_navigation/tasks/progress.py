"""The second monitor of progress: whether the time to go falls."""

import math

from ..._model.geometry import STOP, Velocity

# In seconds of the time to go:
_STEP = 0.2  # A fall of this much is progress.
_FRESH_START = 1.0  # Getting this much nearer than ever renews the patience.
# A change within one period is news of the map or the pose, and no drive, if it is over this much
_NEWS = 0.5
_NEWS_PERIODS = 5  # plus so many periods. A robot may be quicker than it was planned to be.
_HESITATION = 0.5  # seconds of zeros that the search for a plan may take
_LINGERING = 3.0  # seconds without progress. Letting one person pass takes less.
# Below these, odometry's noise hides whether the robot moves.
_STILL_SPEED = 0.03  # m/s
_STILL_TURN_RATE = 0.1  # rad/s


def is_still(velocity: Velocity) -> bool:
    speed, turn_rate = velocity
    return abs(speed) < _STILL_SPEED and abs(turn_rate) < _STILL_TURN_RATE


class ProgressMonitor:
    """It counts the seconds spent driving to no avail, and those spent waiting."""

    def __init__(self) -> None:
        self.seconds_stalled = 0.0
        self.seconds_waited = 0.0
        self._seconds_standing = 0.0
        self._time_to_go = math.inf
        self._gained = 0.0  # seconds of it, by the robot's own motion
        self._gained_at_step = 0.0
        self._most_gained = 0.0
        self.begin_leg()

    def begin_leg(self) -> None:
        """From now on, the time to go is that to another waypoint."""
        self.seconds_barred = 0.0
        self._least_time_to_go = math.inf

    @property
    def lingers(self) -> bool:
        return self.seconds_stalled > _LINGERING

    @property
    def is_stuck(self) -> bool:
        return self.lingers or self.is_blocked

    @property
    def has_lost_ground(self) -> bool:
        return self._gained < self._most_gained - _FRESH_START / 2

    @property
    def is_blocked(self) -> bool:
        """Whether the control law keeps the robot standing."""
        return self._seconds_standing > _HESITATION

    def note(self, seconds: float, time_to_go: float, command: Velocity, is_still: bool) -> None:
        """One period has passed."""
        is_standing = command == STOP and is_still
        self._seconds_standing = self._seconds_standing + seconds if is_standing else 0.0
        gain = self._time_to_go - time_to_go
        self._time_to_go = time_to_go
        if abs(gain) < _NEWS + _NEWS_PERIODS * seconds:
            self._gained += gain
        if self._gained > self._gained_at_step + _STEP:
            self._gained_at_step = self._gained
            self.seconds_stalled = 0.0
        if self._gained > self._most_gained + _FRESH_START:
            self._most_gained = self._gained
            self.seconds_waited = 0.0
        if time_to_go < self._least_time_to_go - _FRESH_START:
            self._least_time_to_go = time_to_go
            self.seconds_barred = 0.0

    def drive(self, seconds: float) -> None:
        self.seconds_stalled += seconds

    def wait(self, seconds: float) -> None:
        """Ground that it gives up meanwhile, as to let someone pass, counts as progress again."""
        self.seconds_waited += seconds
        self._gained_at_step = min(self._gained_at_step, self._gained)

    def note_barred(self, seconds: float) -> None:
        """Obstacles have barred every way, whether it waited or drove up to them.

        Such seconds add up until the time to go itself is lower than ever. Each try at another end
        of the obstacle gains ground by the robot's own motion, and those could go on for ever.
        """
        self.seconds_barred += seconds
