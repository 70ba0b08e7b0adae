"""How a car follows a plan: by distance, since it cannot make up for a turn that it has missed.

A phase (v, w, t) is then |v| t metres at the curvature w / v, at no more than that speed. The
`progress` is in the plan's own seconds. A phase without speed is a wait.
"""

from libc.math cimport cbrt, copysign, fabs, sqrt

cdef double BRAKING_SHARE = 0.85  # of the limit. The rest makes up for a late start.
cdef double JERK_SHARE = 0.75  # of the speed that it allows, since the car may still be speeding up
cdef double THERE = 0.004  # metres before the end of a stretch
cdef double ROLLING = 0.012  # m/s, at which the car is told to turn its wheels
cdef double STANDING = 0.05  # m/s
cdef double STEERING_LEFT = 0.3  # seconds of it, at which a car that stands drives off
cdef double ROUNDING = 1e-9


cdef Segment target_along(
    const ControlSequence* plan, double* progress, const KinematicState* state, Limits limits,
    double seconds,
) noexcept nogil:
    """The velocity to aim for. At the end of a stretch in one gear, `progress` skips its rest."""
    cdef double left, speed, ahead
    cdef int i, after
    while True:
        i = phase_at(plan, progress[0], &left)
        if i == PHASES or not plan.phases[i].v:
            return Segment(0, 0, seconds)
        ahead = fabs(plan.phases[i].v) * left
        after = i + 1
        while after < PHASES and plan.phases[after].v * plan.phases[i].v > 0:
            ahead += fabs(plan.phases[after].v) * plan.phases[after].t
            after += 1
        speed = speed_to_stop_in(ahead - fabs(state.v) * seconds / 2, limits)
        if speed:
            break
        progress[0] += left + 2 * ROUNDING
    cdef const Segment* phase = &plan.phases[i]
    cdef double curvature = phase.w / phase.v
    cdef double following, rate
    if i + 1 < after and plan.phases[i + 1].t > 0:
        # The wheels begin early, so that half of their turn is done where the phases meet.
        following = plan.phases[i + 1].w / plan.phases[i + 1].v
        rate = min(state.steering_rate, limits.turn_acceleration / max(fabs(state.v), ROLLING))
        ahead = fabs(state.v) * fabs(following - curvature) / (2 * rate)
        ahead = (fabs(phase.v) * left - ahead) / (fabs(state.v) * seconds + ROUNDING)
        curvature = following + (curvature - following) * min(max(ahead, 0), 1)
    speed = min(speed, fabs(phase.v))
    if state.v * phase.v < 0 and fabs(state.v) > STANDING:
        return Segment(0, 0, seconds)
    if fabs(state.v) <= STANDING:
        if fabs(curvature - state.curvature) > STEERING_LEFT * state.steering_rate:
            speed = min(speed, ROLLING)
    speed = copysign(speed, phase.v)
    return Segment(speed, speed * curvature, seconds)


cdef double progress_after(
    const ControlSequence* plan, double progress, const Segment* step
) noexcept nogil:
    cdef double metres = step.v * step.t
    cdef double left
    cdef int i = phase_at(plan, progress, &left)
    if i == PHASES or not plan.phases[i].v:
        return progress + step.t
    while i < PHASES and metres * plan.phases[i].v > 0:
        if metres / plan.phases[i].v <= left:
            return progress + metres / plan.phases[i].v
        metres -= left * plan.phases[i].v
        progress += left + 2 * ROUNDING
        i = phase_at(plan, progress, &left)
    return progress


cdef inline int phase_at(const ControlSequence* plan, double progress, double* left) noexcept nogil:
    """Or PHASES, after the last. `left` gets its seconds that are still to come."""
    cdef int i
    left[0] = -progress
    for i in range(PHASES):
        left[0] += plan.phases[i].t
        if left[0] > ROUNDING:
            return i
    return PHASES


cdef inline double speed_to_stop_in(double metres, Limits limits) noexcept nogil:
    """In a short way the limit on jerk binds, by which a stop from v takes v sqrt(v / jerk)."""
    if metres < THERE:
        return 0
    cdef double speed = sqrt(2 * BRAKING_SHARE * limits.braking * metres)
    return min(speed, JERK_SHARE * cbrt(metres * metres * limits.jerk))
