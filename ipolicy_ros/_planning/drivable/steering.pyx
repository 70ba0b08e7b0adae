"""Manoeuvres between two poses, with no regard for obstacles.

A time-optimal turn towards a straight line has two parts: while the robot points more than a
right angle away from the line it pivots (on the spot, or in the other gear), and then it arcs at
speed. Pivot, arc, straight, arc, pivot and the three-turn words hold all of Dubins' optima, and
all of Reeds and Shepp's but the four-arc words. A car has those too; for another base the planner
builds them from two edges.

A control (v, w) turns the robot about a centre that lies r = v / w to its left:

    C = (x, y) + r n,    where n = (-sin yaw, cos yaw).

Switching from r1 to r2 keeps the pose, so it moves the centre by (r2 - r1) n. Both constructions
below follow from that.

Turn, straight, turn (`join`). Let u be the direction of travel on the straight, and u' its left
normal. The centre of an arc that touches the straight lies `offset` = +-r to its left. A pivot
meets its arc a right angle from u, where n is parallel to u. So the pivot's centre has the same
offset, and lies `lead` = r_arc - r_pivot further out along the straight. Between the centres of
the outermost turns, which the two poses give,

    d = along u + aside u',    along = lead_first + length + lead_last,
                               aside = offset_last - offset_first.

Hence along = sqrt(|d|^2 - aside^2), which gives the length, and u = (along d - aside d') / |d|^2.

Three turns (`join_by_turn`). With arm1 = r2 - r1 and arm2 = r3 - r2, the centres are

    C2 = C1 + arm1 n1,    C3 = C2 + arm2 n2,

for the normals n1 and n2 at the two switches. So C2 is where the circle of radius |arm1| about C1
meets that of |arm2| about C3. With d = C3 - C1,

    C2 - C1 = along d +- aside d',    along = (|d|^2 + arm1^2 - arm2^2) / (2 |d|^2),
                                      aside^2 = arm1^2 / |d|^2 - along^2,

and n1 and n2 then give the headings at the switches.

Four turns (`join_by_two_turns`), all of one radius r, and to each side in turn. Their centres lie
2 r apart. In the optimal words the middle arcs are equal, so the centres form a crossed trapezium
or are symmetric about their middle. With d = C4 - C1, the part of C2 - C1 along d is then

    (|d| + 2 r) / 2,    or    (|d|^2 + 12 r^2) / (4 |d|).
"""

cimport cython
from libc.math cimport M_PI, M_PI_2, atan2, copysign, fabs, sqrt

from ..._model.motion cimport Segment, any_heading, distance_squared, wrap

cdef double ROUNDING = 1e-7  # radians or metres that count as none
cdef double NO_TIME = 1e-10  # seconds. A shorter segment is rounding, and is left out.
cdef double TANGENT = 1e-12  # square metres by which touching circles may seem to overlap
cdef double CONCENTRIC = 1e-18  # square metres. Centres this near give no direction.
cdef double NEVER_ZERO = 1e-12  # added to a divisor
# The straight's direction differs from the chord's by no more than this many turning radii over
# the chord's length: two for the two ends, and a margin.
cdef double DOUBT_RADII = 2.5
cdef double MISS_SECONDS = 0.8  # that a manoeuvre is charged for using all of its slack
cdef double THREE_TURNS_RADII = 6.001  # Each turn takes the robot two radii further at most.

cdef enum:
    MOST_ENDS = 4  # two kinds of turn, to each side
    TURNS = 4  # the arc and the pivot, to each side

cdef enum Style:
    SHORT_ARC  # up to a right angle
    PIVOT  # a pivot, and a right angle of arc
    ANY_ARC
    SPIN  # on the spot, the shorter way round
    FREE  # no heading to meet

cdef struct End:  # one way of turning between a pose and the straight
    Style style
    double side  # 1 left, -1 right
    Control turn
    double x, y  # the centre of the turn that touches the pose
    double lead  # how far along the straight the arc's centre lies from that one
    double offset  # how far to the left of the straight the arc's centre lies

cdef struct Ends:
    int count
    End items[MOST_ENDS]


cdef inline void append(Manoeuvre* way, double v, double w, double t) noexcept nogil:
    if t > NO_TIME:
        way.segments[way.count] = Segment(v, w, t)
        way.count += 1
        way.time += t


cdef inline Manoeuvre* begin(Options* out, double yaw) noexcept nogil:
    cdef Manoeuvre* way = &out.items[out.count]
    way.yaw = yaw
    way.time = 0
    way.surcharge = 0
    way.count = 0
    return way


cdef inline void keep_if_quick(Options* out) noexcept nogil:
    if out.items[out.count].time < out.limit and out.count < MOST_OPTIONS - 1:
        out.count += 1


cdef inline double swept(double side, double turn) noexcept nogil:
    """The angle to turn through, on one side, to change the heading by `turn`."""
    turn = side * wrap(turn)
    return max(turn, 0) if turn > -ROUNDING else turn + 2 * M_PI


cdef void add_end(
    Ends* ends, const Gear* gear, const Pose* pose, Style style, double side, Control turn
) noexcept nogil:
    cdef End* end = &ends.items[ends.count]
    cdef double radius = 0 if style == FREE else turn.v / turn.w
    cdef double outer = gear.pivot.v / gear.pivot.w if style == PIVOT else radius
    end[0] = End(style, side, turn, pose.x, pose.y, radius - outer, side * radius)
    if style != FREE:
        end.x -= gear.sign * side * outer * pose.s
        end.y += gear.sign * side * outer * pose.c
    ends.count += 1


cdef void fastest_ends(
    Ends* ends, const Gear* gear, const Pose* pose, double left, double ahead, double doubt
) noexcept nogil:
    """`left` and `ahead` are the sine and cosine of the turn to make, give or take `doubt`."""
    cdef int side
    ends.count = 0
    if any_heading(pose):
        add_end(ends, gear, pose, FREE, 0, gear.arc)
        return
    for side in range(-1, 2, 2):
        if gear.tight.v > 0:  # It may have to go the long way round.
            add_end(ends, gear, pose, ANY_ARC, side, gear.arc)
            if gear.pivot.v < gear.arc.v and (ahead < doubt or side * left < doubt):
                add_end(ends, gear, pose, PIVOT, side, gear.arc)
        elif side * left > -doubt:
            if ahead > -doubt:
                add_end(ends, gear, pose, SHORT_ARC, side, gear.arc)
            if ahead < doubt:
                add_end(ends, gear, pose, PIVOT, side, gear.arc)


cdef void cautious_ends(Ends* ends, const Gear* gear, const Pose* pose) noexcept nogil:
    cdef int side
    ends.count = 0
    if any_heading(pose):
        add_end(ends, gear, pose, FREE, 0, gear.arc)
        return
    if gear.tight.v == 0:
        add_end(ends, gear, pose, SPIN, 0, gear.tight)
    for side in range(-1, 2, 2):
        add_end(ends, gear, pose, ANY_ARC, side, gear.arc)
        if 0 < gear.tight.v < gear.arc.v:
            add_end(ends, gear, pose, ANY_ARC, side, gear.tight)


cdef inline bint suits(const End* end, const Gear* gear, double left, double ahead) noexcept nogil:
    """Whether this end can make a turn with that sine and cosine."""
    if end.style == SPIN or end.style == FREE:
        return True
    if gear.tight.v == 0 and end.side * left < -ROUNDING:
        return False  # A robot that can spin never gains by more than half a turn.
    if end.style == PIVOT:
        return ahead <= 0 or (gear.tight.v > 0 and end.side * left < -ROUNDING)
    return end.style == ANY_ARC or ahead >= 0


cdef void append_turn(
    Manoeuvre* way, const Gear* gear, const End* end, double turn, bint at_start
) noexcept nogil:
    if end.style == FREE:
        return
    cdef double side = copysign(1, wrap(turn)) if end.style == SPIN else end.side
    cdef double angle = swept(side, turn)
    cdef double pivoting = 0
    if end.style == PIVOT:
        pivoting = (angle - M_PI_2) / gear.pivot.w
        angle = M_PI_2
    if at_start:
        append(way, gear.sign * gear.pivot.v, side * gear.pivot.w, pivoting)
    append(way, gear.sign * end.turn.v, side * end.turn.w, angle / end.turn.w)
    if not at_start:
        append(way, gear.sign * gear.pivot.v, side * gear.pivot.w, pivoting)


cdef void join(
    const Gear* gear, const Pose* a, const Pose* b, const End* first, const End* last,
    bint only_new, Options* out,
) noexcept nogil:
    """Offer the straight that is tangent to both turns. `only_new` skips what `fastest` gave."""
    cdef double dx = last.x - first.x, dy = last.y - first.y
    cdef double d_squared = dx * dx + dy * dy
    cdef double aside = last.offset - first.offset
    cdef double along = d_squared - aside * aside
    cdef double miss = 0
    cdef double ux, uy
    if along < -TANGENT:
        miss = -along / (2 * fabs(aside))  # by which the circles overlap
        if miss >= out.slack:
            return
    along = sqrt(max(along, 0))
    cdef double length = along - first.lead - last.lead
    if length < -ROUNDING or length >= out.limit * gear.cruise:
        return
    if d_squared > CONCENTRIC:  # (ux, uy) is where the robot faces on the straight.
        ux = gear.sign * (along * dx + aside * dy) / d_squared
        uy = gear.sign * (along * dy - aside * dx) / d_squared
    elif first.style != FREE:
        ux, uy = a.c, a.s
    else:
        return
    cdef double ahead_a = a.c * ux + a.s * uy
    cdef double ahead_b = b.c * ux + b.s * uy
    if not (
        suits(first, gear, a.c * uy - a.s * ux, ahead_a)
        and suits(last, gear, ux * b.s - uy * b.c, ahead_b)
    ):
        return
    if only_new and was_offered(first, gear, ahead_a) and was_offered(last, gear, ahead_b):
        return
    cdef double heading = atan2(uy, ux)
    cdef Manoeuvre* way = begin(out, heading if first.style == FREE else a.yaw)
    cdef double first_turn = heading - a.yaw, last_turn = b.yaw - heading
    if out.slack:
        miss += leave_out_if_slight(first, &first_turn, length, out.slack - miss)
        miss += leave_out_if_slight(last, &last_turn, 0, out.slack - miss)
        way.time = MISS_SECONDS * miss / out.slack
    append_turn(way, gear, first, first_turn, True)
    append(way, gear.sign * gear.cruise, 0, length / gear.cruise)
    append_turn(way, gear, last, last_turn, False)
    keep_if_quick(out)


cdef inline double leave_out_if_slight(
    const End* end, double* turn, double straight, double slack
) noexcept nogil:
    """A slight turn to the wrong side takes a whole circle. Return the metres of the miss."""
    cdef double miss = -end.side * wrap(turn[0]) * (fabs(end.offset) + straight)
    if end.style != ANY_ARC or not 0 < miss < slack:
        return 0
    turn[0] = 0
    return miss


cdef inline bint was_offered(const End* end, const Gear* gear, double ahead) noexcept nogil:
    if end.style == ANY_ARC:
        return end.turn.v == gear.arc.v and (ahead >= 0 or gear.tight.v > 0)
    return end.style == FREE


cdef void join_all(
    const Gear* gear, const Pose* a, const Pose* b, const Ends* first, const Ends* last,
    bint only_new, Options* out,
) noexcept nogil:
    cdef int i, j
    for i in range(first.count):
        for j in range(last.count):
            join(gear, a, b, &first.items[i], &last.items[j], only_new, out)


cdef void join_by_turn(
    const Pose* a, const Pose* b, Control first, Control middle, Control last, bint short_turns,
    Options* out,
) noexcept nogil:
    """Offer both places for a middle turn that is tangent to the first and the last."""
    cdef double r1 = first.v / first.w
    cdef double r2 = middle.v / middle.w
    cdef double r3 = last.v / last.w
    cdef double dx = b.x - r3 * b.s - a.x + r1 * a.s, dy = b.y + r3 * b.c - a.y - r1 * a.c
    cdef double d_squared = dx * dx + dy * dy
    cdef double arm1 = r2 - r1
    cdef double arm2 = r3 - r2
    if d_squared < CONCENTRIC or fabs(arm1) < ROUNDING or fabs(arm2) < ROUNDING:
        return
    cdef double along = (d_squared + arm1 * arm1 - arm2 * arm2) / (2 * d_squared)
    cdef double aside = arm1 * arm1 / d_squared - along * along
    cdef double mx, my, c1, s1, c2, s2, yaw1, yaw2
    cdef Manoeuvre* way
    if aside < 0:
        return
    aside = sqrt(aside)
    for _ in range(2):
        aside = -aside
        mx, my = along * dx - aside * dy, along * dy + aside * dx  # from centre to middle centre
        c1, s1 = my / arm1, -mx / arm1
        c2, s2 = (dy - my) / arm2, (mx - dx) / arm2
        if short_turns and (
            first.w * (a.c * s1 - a.s * c1) < -ROUNDING
            or middle.w * (c1 * s2 - s1 * c2) < -ROUNDING
            or last.w * (c2 * b.s - s2 * b.c) < -ROUNDING
        ):
            continue
        yaw1, yaw2 = atan2(s1, c1), atan2(s2, c2)
        way = begin(out, a.yaw)
        append_swept(way, first, yaw1 - a.yaw)
        append_swept(way, middle, yaw2 - yaw1)
        append_swept(way, last, b.yaw - yaw2)
        keep_if_quick(out)


cdef void join_by_turns(
    const Pose* a, const Pose* b, Control arc, Control pivot, bint short_turns, Options* out
) noexcept nogil:
    """Offer the words of three of these turns, to either side. A short one is up to half a turn."""
    cdef Control ring[TURNS]  # in an order in which neighbours differ in speed or in side only
    ring[0] = arc
    ring[1] = Control(arc.v, -arc.w)
    ring[2] = Control(pivot.v, -pivot.w)
    ring[3] = pivot
    cdef int middle, before, after
    for middle in range(TURNS if pivot.v < arc.v else TURNS // 2):
        for before in range(1, TURNS, 2):
            for after in range(1, TURNS, 2):
                join_by_turn(
                    a, b, ring[(middle + before) % TURNS], ring[middle],
                    ring[(middle + after) % TURNS], short_turns, out,
                )


cdef void join_by_two_turns(
    const Pose* a, const Pose* b, const Gear* gears, double radius, Options* out
) noexcept nogil:
    """The first turn's centre lies `radius` to the left. Each turn takes the shorter way round."""
    cdef double dx = b.x + radius * b.s - a.x + radius * a.s
    cdef double dy = b.y - radius * b.c - a.y - radius * a.c
    cdef double d = sqrt(dx * dx + dy * dy) + NEVER_ZERO
    cdef double along, aside, last_aside
    cdef double yaws[5]
    cdef Manoeuvre* way
    cdef Control turn
    cdef int word, i
    for word in range(4):
        along = d / 2 + fabs(radius) if word < 2 else (d * d + 12 * radius * radius) / (4 * d)
        if along > 2 * fabs(radius):
            continue
        aside = sqrt(4 * radius * radius - along * along) * (1 if word % 2 else -1)
        last_aside = aside if word < 2 else -aside  # of C3 - C4
        yaws[0] = a.yaw
        yaws[1] = heading_between(dx, dy, along, aside, radius)
        yaws[2] = heading_between(dx, dy, d - 2 * along, last_aside - aside, -radius)
        yaws[3] = heading_between(dx, dy, along, -last_aside, radius)
        yaws[4] = b.yaw
        way = begin(out, a.yaw)
        for i in range(4):
            along = wrap(yaws[i + 1] - yaws[i]) * (-radius if i % 2 else radius)
            turn = gears[FORWARDS if along > 0 else BACKWARDS].tight
            turn.w = copysign(turn.w, wrap(yaws[i + 1] - yaws[i]))
            append(way, copysign(turn.v, along), turn.w, fabs(along) / turn.v)
        keep_if_quick(out)


cdef inline double heading_between(
    double dx, double dy, double along, double aside, double radius
) noexcept nogil:
    """Where a turn of that radius meets the next, whose centre lies so far along d and aside."""
    return atan2(radius * (along * dx - aside * dy), -radius * (along * dy + aside * dx))


cdef inline void append_swept(Manoeuvre* way, Control control, double turn) noexcept nogil:
    append(way, control.v, control.w, swept(copysign(1, control.w), turn) / fabs(control.w))


cdef Gear make_gear(model, double cruise, double opposite, double full_lock_pace):
    cdef double sign = copysign(1, cruise)
    arc = model.best_arc(cruise)
    has_spare_lock = model.limits.usual_curvature < model.limits.curvature
    tight = model.tight_arc(cruise * full_lock_pace if has_spare_lock else cruise)
    pivot = model.best_arc(opposite) if opposite * cruise < 0 else tight
    return Gear(
        sign, fabs(cruise), Control(sign * arc[0], arc[1]), Control(sign * pivot[0], pivot[1]),
        Control(fabs(tight[0]), tight[1]),
    )


@cython.final
cdef class Steering:
    """The manoeuvres of one robot. A `gear` is FORWARDS, BACKWARDS or EITHER_GEAR.

    A car that keeps some of its lock in reserve takes all of it at `full_lock_pace` of its speed.
    """

    def __init__(self, model, double full_lock_pace=1):
        limits = model.limits
        self._gears[FORWARDS] = make_gear(model, limits.fastest, limits.slowest, full_lock_pace)
        self.gears = 2 if model.can_reverse else 1
        if self.gears == 2:
            self._gears[BACKWARDS] = make_gear(
                model, limits.slowest, limits.fastest, full_lock_pace
            )
        self.can_pivot = model.can_pivot
        self.steers = model.steers
        self.top_speed = limits.top_speed
        self.turn_rate = limits.turn_rate
        self.radius = self._gears[FORWARDS].arc.v / self._gears[FORWARDS].arc.w
        self.least_radius = self._gears[FORWARDS].tight.v / self._gears[FORWARDS].tight.w
        self.is_coupled = self._gears[FORWARDS].arc.v < limits.fastest or (
            self._gears[FORWARDS].arc.w < limits.turn_rate and not model.steers
        )

    cdef void fastest(self, const Pose* a, const Pose* b, int gear, Options* out) noexcept nogil:
        """Add the manoeuvres among which the optimum lies, unless the poses are close."""
        cdef double dx = b.x - a.x, dy = b.y - a.y
        cdef double apart = sqrt(dx * dx + dy * dy) + NEVER_ZERO
        cdef double ux, uy, radii, doubt
        cdef const Gear* gearing
        cdef Ends first, last
        cdef int i
        for i in range(self.gears):
            gearing = &self._gears[i]
            if gear not in (i, EITHER_GEAR) or apart >= out.limit * gearing.cruise:
                continue
            ux, uy = gearing.sign * dx / apart, gearing.sign * dy / apart
            radii = gearing.arc.v / gearing.arc.w + fabs(gearing.pivot.v / gearing.pivot.w)
            doubt = DOUBT_RADII * radii / apart
            fastest_ends(&first, gearing, a, a.c * uy - a.s * ux, a.c * ux + a.s * uy, doubt)
            fastest_ends(&last, gearing, b, ux * b.s - uy * b.c, b.c * ux + b.s * uy, doubt)
            join_all(gearing, a, b, &first, &last, False, out)

    cdef void cautious(self, const Pose* a, const Pose* b, int gear, Options* out) noexcept nogil:
        """Add the manoeuvres that turn on the spot, or as tightly as the robot can."""
        cdef double apart = sqrt(distance_squared(a, b))
        cdef Ends first, last
        cdef const Gear* gearing
        cdef int i
        for i in range(self.gears):
            gearing = &self._gears[i]
            if gear in (i, EITHER_GEAR) and apart < out.limit * gearing.cruise:
                cautious_ends(&first, gearing, a)
                cautious_ends(&last, gearing, b)
                join_all(gearing, a, b, &first, &last, True, out)

    cdef void three_turns(self, const Pose* a, const Pose* b, Options* out) noexcept nogil:
        """Add the manoeuvres without a straight, in which each switch changes speed or side."""
        if any_heading(a) or any_heading(b):
            return
        cdef Control arc = self._gears[FORWARDS].arc
        cdef Control pivot = self._gears[FORWARDS].pivot
        cdef double furthest = THREE_TURNS_RADII * max(self.radius, fabs(pivot.v / pivot.w))
        if distance_squared(a, b) > furthest * furthest:
            return
        join_by_turns(a, b, arc, pivot, pivot.v <= 0, out)
        if self.gears == 2 and 0 < self._gears[FORWARDS].tight.v < arc.v:
            pivot = self._gears[BACKWARDS].tight
            join_by_turns(a, b, self._gears[FORWARDS].tight, Control(-pivot.v, pivot.w), True, out)

    cdef void four_turns(self, const Pose* a, const Pose* b, Options* out) noexcept nogil:
        """Add those of a car that reverses, with which it moves sideways."""
        if self.steers and self.gears == 2 and not (any_heading(a) or any_heading(b)):
            join_by_two_turns(a, b, self._gears, self.least_radius, out)
            join_by_two_turns(a, b, self._gears, -self.least_radius, out)
