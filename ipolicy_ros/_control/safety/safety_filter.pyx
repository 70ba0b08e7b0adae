"""What every command must pass, wherever it comes from: the speed envelope, and three rules.

1. Zeros are always safe: the robot stops clear should nothing but zeros follow the command. That
   covers a cancel, a signal, a lost input and the base's own watchdog alike. Nor may
   that stop run into something that moves, should that keep its velocity. It holds whether a
   car's wheels then stay turned or go straight.
2. It stops within what it has seen: that stop lies in space that a sensor has lately shown to be
   free. Elsewhere the robot may only creep.
3. It stands before anyone whom it has seen can be in its way. That is the envelope's `Separation`.

The last command passed, so zeros pass now, unless there is news of an obstacle or of the pose.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from ..._perception.local_map.evidence_grid cimport EvidenceGrid
from ..._model.motion cimport Pose, Segment, advance, clip
from .collision_checker cimport CollisionChecker, is_clear
from .separation cimport Separation
from ..control_sequence cimport ControlSequence, standstill
from ..rollout cimport WAYS_OF_WHEELS, Rollout

# A stop must also be clear if it begins this many seconds late: a tick or a message may be late,
# and the latency is known no better.
cdef double LATE_STOP = 0.05
cdef int HALVINGS = 7  # in the search for the share of a command that passes: to within 1%
cdef double SEEN_CELLS = 1.5  # beyond the stop that must be seen too, as a cell is only its centre
cdef int SWERVES = 6  # turn rates to try on each side, closer together near 0
cdef int SWERVE_PARTS = 3  # of the braking time, for which each is held


@cython.final
cdef class SafetyFilter:
    """Call `permit` after the checker's `begin`. `creep_speed` is the body's, in m/s."""

    cdef readonly bint has_cut  # whether the first two rules changed the latest command
    cdef CollisionChecker checker
    cdef Rollout rollout
    cdef EvidenceGrid free_space
    cdef double creep_speed
    cdef double braking  # m/s^2, for the envelope
    cdef int ways_to_stop

    def __init__(self, CollisionChecker checker, double creep_speed):
        self.checker = checker
        self.rollout = checker.rollout
        self.creep_speed = max(creep_speed, self.rollout.limits.slowest)
        self.braking = self.rollout.limits.gentle().braking
        self.ways_to_stop = WAYS_OF_WHEELS if self.rollout.model.steers else 1

    def permit(self, command, EvidenceGrid free_space):
        """As much of the command as passes. Without `free_space`, the second rule lapses."""
        command = self._within_envelope(command)
        cdef double v = command[0], w = command[1]
        self.free_space = free_space
        self.has_cut = False
        if (v or w) and self._passes(v, w):
            return command
        self.has_cut = v or w
        if not self._stops_clear(0, 0, self.rollout.period):
            return self._swerve()
        if self.checker.traffic.ramming(self.rollout):
            return self._swerve_from_traffic()
        if not (v or w):
            return command
        cdef double creep = clip(v, -self.creep_speed, self.creep_speed)
        cdef bint turns_freely = self.checker.mapped.is_round and not self.rollout.model.steers
        if turns_freely and self.free_space is not None and self._passes(creep, w):
            return self._share_that_passes(v, w, w)  # Its turn takes it nowhere new.
        return self._share_that_passes(v, w, 0)

    cdef tuple _within_envelope(self, command):
        """The same curve. It brakes gently for a limit that has just fallen, but for a person's."""
        cdef Segment motion = Segment(command[0], command[1], self.rollout.period)
        if not (motion.v or motion.w):
            return 0.0, 0.0
        self.rollout.model.admit(&motion)
        cdef double limit = self.rollout.envelope.limit_along(
            self.rollout.start.pose, motion, self.braking, False
        )
        if motion.v * self.rollout.last_v > 0:
            limit = max(limit, fabs(self.rollout.last_v) - self.braking * self.rollout.period)
        cdef Separation separation = self.rollout.envelope.separation
        limit = min(limit, separation.limit_now(&self.rollout.start.pose, motion.v, motion.w))
        cdef double share = limit / fabs(motion.v) if fabs(motion.v) > limit else 1
        return share * motion.v, share * motion.w

    cdef tuple _share_that_passes(self, double v, double w, double low_w):
        """The furthest on the way from (0, `low_w`) to (v, w)."""
        cdef double low = 0, high = 1
        cdef double share
        for _ in range(HALVINGS):
            share = (low + high) / 2
            if self._passes(share * v, low_w + share * (w - low_w)):
                low = share
            else:
                high = share
        if low == 0 or fabs(low * v) < self.rollout.limits.slowest:
            return 0.0, 0.0
        return low * v, low_w + low * (w - low_w)

    def swings_blind(self, command, EvidenceGrid free_space):
        """Whether the command mostly turns, and so swings the body into space that is unseen."""
        cdef double v = command[0], w = command[1]
        if self.rollout.model.steers:
            return False  # It pulls forward as it turns.
        if self.checker.mapped.is_round or self.checker.mapped.circumradius * fabs(w) <= fabs(v):
            return False
        self.free_space = free_space
        self.rollout.run_stop(Segment(v, w, self.rollout.period))
        return not self._is_seen(v, w)

    cdef bint _passes(self, double v, double w) noexcept nogil:
        cdef int wheels
        if not self._stops_clear(v, w, self.rollout.period):
            return False
        for wheels in range(self.ways_to_stop):
            self.rollout.run_stop(Segment(v, w, self.rollout.period + LATE_STOP), wheels)
            if not is_clear(self.checker.nearness()) or self.checker.traffic.ramming(self.rollout):
                return False
            if not (self.free_space is None or self._creeps(v, w) or self._is_seen(v, w)):
                return False
        return True

    cdef bint _stops_clear(self, double v, double w, double seconds) noexcept nogil:
        cdef int wheels
        for wheels in reversed(range(self.ways_to_stop)):
            self.rollout.run_stop(Segment(v, w, seconds), wheels)
            if not is_clear(self.checker.nearness()):
                return False
        return True

    cdef bint _creeps(self, double v, double w) noexcept nogil:
        if not self.rollout.model.can_pivot:
            return fabs(v) <= self.creep_speed
        return self.checker.mapped.sweep_speed(v, w) <= self.creep_speed

    cdef bint _is_seen(self, double v, double w) noexcept nogil:
        """Whether the latest run, of the command (v, w), lies in seen space."""
        cdef Pose beyond = self.rollout.end()[0]
        cdef double stride = SEEN_CELLS * self.free_space.cell
        cdef double seconds = stride / self.checker.mapped.sweep_speed(v, w)
        cdef int i
        advance(&beyond, v, 0 if self.checker.mapped.is_round else w, seconds)
        if not self.free_space.holds_body(&beyond):
            return False
        for i in range(self.rollout.count, 0, -1):
            if not self.free_space.holds_body(&self.rollout.poses[i]):
                return False
        return True

    cdef tuple _swerve_from_traffic(self):
        """The latest run, of zeros, rams someone. Brake fully, and steer if that rams less."""
        cdef double least = self.checker.traffic.ramming(self.rollout)
        cdef double braking = fabs(self.rollout.start.v) / self.rollout.limits.acceleration
        cdef Segment best = Segment(0, 0, 0)
        cdef double ramming
        cdef int turn, side
        cdef ControlSequence plan = standstill()
        if not self.rollout.model.can_pivot:
            return 0.0, 0.0
        for turn in range(1, SWERVES + 1):
            for side in range(-1, 2, 2):
                plan.phases[0] = self._swerving(side, turn, braking)
                if not (self.rollout.run(&plan) and is_clear(self.checker.nearness())):
                    continue
                ramming = self.checker.traffic.ramming(self.rollout)
                if ramming < least and self._may_steer(plan.phases[0].w):
                    best = plan.phases[0]
                    least = ramming
        return best.v, best.w

    cdef bint _may_steer(self, double w) noexcept nogil:
        """Whether the rules hold, for all that stands, if the robot brakes and turns."""
        return self._stops_clear(0, w, self.rollout.period + LATE_STOP) and (
            self.free_space is None or self._creeps(0, w) or self._is_seen(0, w)
        )

    cdef Segment _swerving(self, int side, int turn, double seconds) noexcept nogil:
        cdef double share = <double>(side * turn * turn) / (SWERVES * SWERVES)
        cdef Segment command = self.rollout.model.braking_turn(self.rollout.start.v, share)
        command.t = seconds
        return command

    cdef tuple _swerve(self):
        """Zeros no longer stop the robot clear. Brake fully, and steer if that leaves more room."""
        cdef double braking = fabs(self.rollout.start.v) / self.rollout.limits.acceleration
        if braking < self.rollout.period:
            return 0.0, 0.0
        cdef double widest = INFINITY
        cdef int wheels
        for wheels in range(self.ways_to_stop):
            self.rollout.run_stop(Segment(0, 0, self.rollout.period), wheels)
            widest = min(widest, self.checker.least_gap())
        cdef Segment best = Segment(0, 0, 0)
        cdef double gap
        cdef int turn, side, part
        cdef ControlSequence plan = standstill()
        for turn in range(1, SWERVES + 1):  # Of two that are as good, the gentler wins.
            for side in range(-1, 2, 2):
                for part in range(1, SWERVE_PARTS + 1):
                    plan.phases[0] = self._swerving(side, turn, braking * part / SWERVE_PARTS)
                    if not self.rollout.run(&plan):
                        continue
                    gap = self.checker.least_gap()
                    if gap > widest + self.checker.mapped.skin:
                        best = plan.phases[0]
                        widest = gap
        if not best.w:
            return 0.0, 0.0
        self.rollout.model.admit(&best)
        return best.v, best.w
