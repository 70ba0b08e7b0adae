"""The plans that the controller tries: changes to a good one, and ways out of a stall."""

from libc.math cimport exp, fabs, sqrt

from ..._model.motion cimport Segment
from ..._util.random_numbers cimport below, centred, uniform
from ..control_sequence cimport PHASES, standstill

cdef int MOST_CHANGES = 2  # in one variation. More would seldom all help.
cdef double LARGEST_CHANGE = 1.5  # of the limit, so that one change can reverse a velocity
cdef double SCALES = 3.5  # Changes span this many e-folds, so that no scale needs tuning.
cdef double MOST_LEVERAGE = 3  # A short phase takes over at most this multiple of a turn rate.
cdef int BACKING_ODDS = 8  # One dodge in so many is in reverse.
cdef double NEVER_ZERO = 1e-3  # seconds added to a divisor

cdef enum Change:
    TURN
    MOVE_TURN  # from one phase to another
    SPEED
    ROUND_SPEED  # to the top speed, or to another phase's
    ROUND_TURN  # to none, or to the turn rate before
    DURATION
    PACE_OF_ONE  # the same curve, faster or slower
    PACE_OF_ALL
    MOVE_TIME  # from one phase to another

cdef enum:
    TICKETS = 12

# Each change is drawn as often as it stands here. The turn rates need the most search.
cdef Change[TICKETS] LOTTERY = [
    TURN, TURN, TURN, MOVE_TURN, SPEED, ROUND_SPEED, ROUND_TURN, DURATION, PACE_OF_ONE, PACE_OF_ALL,
    MOVE_TIME, MOVE_TIME,
]


cdef ControlSequence variation_of(
    ControlSequence plan, Rollout rollout, uint64_t* random
) noexcept nogil:
    for _ in range(1 + below(random, MOST_CHANGES)):
        change_once(&plan, rollout, random)
    return plan


cdef void change_once(ControlSequence* plan, Rollout rollout, uint64_t* random) noexcept nogil:
    cdef int i = below(random, PHASES)
    cdef Change change = LOTTERY[below(random, TICKETS)]
    cdef Segment* phase = &plan.phases[i]
    cdef Segment* other = &plan.phases[(i + 1 + below(random, PHASES - 1)) % PHASES]
    cdef double size = LARGEST_CHANGE * centred(random) * exp(-SCALES * uniform(random))
    cdef double turn_rate = rollout.limits.turn_rate
    cdef double moved
    if change == TURN:
        phase.w += size * turn_rate
    elif change == MOVE_TURN:
        phase.w += size * turn_rate
        other.w -= size * turn_rate * min(MOST_LEVERAGE, phase.t / (other.t + NEVER_ZERO))
    elif change == SPEED:
        phase.v += size * rollout.limits.fastest
    elif change == ROUND_SPEED:
        phase.v = rollout.limits.fastest if size > 0 else other.v
    elif change == ROUND_TURN:
        phase.w = 0 if size > 0 else other.w if i else rollout.last_w
    elif change == DURATION:
        phase.t = max(0, phase.t + size * rollout.horizon)
    elif change == PACE_OF_ONE:
        hasten(phase, exp(size / 2))
    elif change == PACE_OF_ALL:
        for i in range(PHASES):
            hasten(&plan.phases[i], exp(size / 2))
    else:
        moved = min(fabs(size) * rollout.horizon, other.t)
        phase.t += moved
        other.t -= moved


cdef void hasten(Segment* phase, double factor) noexcept nogil:
    phase[0] = Segment(phase.v * factor, phase.w * factor, phase.t / factor)


cdef void ease_curve(Segment* phase, double sideways) noexcept nogil:
    """Take the same curve slowly enough for a sideways acceleration, in m/s^2."""
    if fabs(phase.v * phase.w) > sideways:
        hasten(phase, sqrt(sideways / fabs(phase.v * phase.w)))


cdef ControlSequence pivot_and_go(Rollout rollout, uint64_t* random) noexcept nogil:
    """Turn on the spot and then drive. No small change to standing still finds these."""
    cdef ControlSequence plan = standstill()
    cdef double turning = rollout.horizon * uniform(random)
    cdef double speed = rollout.limits.fastest
    if rollout.model.can_reverse and below(random, 2):
        speed = rollout.limits.slowest
    plan.phases[0] = Segment(0, rollout.limits.turn_rate * centred(random), turning)
    plan.phases[1] = Segment(speed * uniform(random), 0, rollout.horizon - turning)
    return plan


cdef ControlSequence shunt(Rollout rollout, uint64_t* random) noexcept nogil:
    """A car's way out of a stall: two arcs of any length, each in either gear."""
    cdef ControlSequence plan = standstill()
    cdef double speed
    cdef int i
    for i in range(2):
        speed = rollout.limits.fastest
        if rollout.model.can_reverse and below(random, 2):
            speed = rollout.limits.slowest
        plan.phases[i].v = speed
        plan.phases[i].w = speed * rollout.limits.curvature * (below(random, 3) - 1)
        plan.phases[i].t = rollout.horizon * exp(-SCALES * uniform(random))
    return plan


cdef ControlSequence dodge(Rollout rollout, uint64_t* random) noexcept nogil:
    """Change lane, at any speed. The other side of a walker is no small change away."""
    cdef ControlSequence plan = standstill()
    cdef double speed = rollout.limits.fastest * min(1, 2 * uniform(random))
    cdef double turn_rate = rollout.limits.turn_rate * centred(random)
    cdef double turning = rollout.horizon * uniform(random) / 2
    if rollout.model.can_reverse and not below(random, BACKING_ODDS):
        speed = rollout.limits.slowest
    plan.phases[0] = Segment(speed, turn_rate, turning)
    if rollout.model.steers:  # It must end in line, as it cannot turn where it stands.
        plan.phases[1] = Segment(speed, -turn_rate, turning * min(1, 2 * uniform(random)))
        plan.phases[2] = Segment(speed, 0, rollout.horizon)
        return plan
    plan.phases[1] = Segment(speed, 0, (rollout.horizon - turning) * uniform(random))
    plan.phases[2] = Segment(speed, -turn_rate * uniform(random), rollout.horizon)
    return plan


cdef void shorten(ControlSequence* plan, double seconds) noexcept nogil:
    """Drop the plan's first seconds. A phase that is used up makes way for half of the last."""
    cdef double taken
    for _ in range(PHASES):
        taken = min(seconds, plan.phases[0].t)
        plan.phases[0].t -= taken
        seconds -= taken
        if plan.phases[0].t > 0:
            return
        plan.phases[0] = plan.phases[1]
        plan.phases[2].t /= 2
        plan.phases[1] = plan.phases[2]
