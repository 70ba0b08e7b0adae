"""The few positions in a square of the map that a first policy needs. All lengths in cells.

Optimal routes bend only around convex corners, and uniform samples miss narrow passages. One more
position in the open tells nearby queries which corner to head for.
"""

from libc.math cimport M_SQRT1_2, M_SQRT2, ceil, sqrt
from libc.stdint cimport int16_t

from ..._maps.clearance cimport Clearance

cdef double SLACK = 0.05  # beyond the padded body, so that edges can start and end there
cdef double OCTAGON = 1.083  # Chords between points this far out, 45 degrees apart, stay clear.
cdef double NARROW = 1.5  # A passage with less room than this on each side gets landmarks.
cdef double OFF_RIDGE = 0.75  # The middle of a passage lies at most this far from a cell corner.
cdef double LEAST_ROOM = 0.5  # A corner with less touches a blocked cell.
cdef double OPEN_APART = 0.25  # squares. With a landmark this near, the open needs none of its own.
# Landmarks keep this many radii apart, and at least so many cells. More would add work, not ways.
cdef double CORNER_APART = 0.7
cdef double LEAST_CORNER_APART = 1.0
cdef double PASSAGE_APART = 0.6
cdef double LEAST_PASSAGE_APART = 1.4
cdef double LEAST_PROBE = 1.5  # along a wall, to get past the step of one cell
cdef double CONVEX = 0.1  # radii by which the clearance must open out beside a true corner
# In a passage the clearance falls away at a slope of 1. In a room's corner it does so at 0.7.
cdef double RIDGE_SLOPE = 0.85
cdef double WIDE_TURN = 0.8  # of the preferred clearance: where the cheapest ways round corners
cdef double ROUNDING = 1e-6


cdef struct Standoff:  # the distances from a corner at which landmarks go
    double tight  # half of the padded width
    double turning  # the padded circumradius, at which the robot can turn; `tight` if it never can
    double wide  # where nearness is priced

cdef struct Rows:  # of the squared clearance at the cells' corners
    const int16_t* below
    const int16_t* level
    const int16_t* above


cdef void find_landmarks(
    Edges edges, int column, int row, int side, LandmarkPlaces* out
) noexcept nogil:
    """Search the square of `side` cells whose lower left corner is (column, row)."""
    cdef double cell = edges.body.cell
    cdef double inradius = (edges.body.inradius + edges.padding) / cell + SLACK
    cdef Standoff standoff
    standoff.tight = (edges.body.half_width + edges.padding) / cell + SLACK
    standoff.turning = standoff.tight
    if edges.steering.can_pivot:
        standoff.turning = (edges.body.circumradius + edges.padding) / cell + SLACK
    standoff.wide = (edges.body.half_width + WIDE_TURN * edges.cost.room) / cell
    cdef int least = <int>ceil(max(inradius - OFF_RIDGE, LEAST_ROOM) ** 2)
    cdef int narrow = <int>ceil((max(inradius, standoff.tight) + NARROW) ** 2)
    cdef double roomy = max(2 * standoff.tight**2, standoff.turning**2, standoff.wide**2)
    cdef Py_ssize_t end = min(column + side, edges.body.clearance.columns)
    cdef Rows rows
    cdef int roomiest = 0
    cdef int room
    cdef Py_ssize_t best_x = 0, best_y = 0
    cdef Py_ssize_t x, y
    out.count = 0
    if is_open(edges.body.clearance, column, row, side, narrow):
        x, y = column + side // 2, row + side // 2
        if edges.body.clearance.at_corner(x, y) >= roomy:
            add(out, x, y, 0)
            return
    # Corners are looked for where they are, so their landmarks may lie in the next square. None
    # lies on the map's rim.
    for y in range(max(row, 1), min(row + side, edges.body.clearance.rows)):
        rows.below = edges.body.clearance.corners(y - 1)
        rows.level = edges.body.clearance.corners(y)
        rows.above = edges.body.clearance.corners(y + 1)
        for x in range(max(column, 1), end):
            room = rows.level[x]
            if room > roomiest:
                roomiest = room
                best_x, best_y = x, y
            if room >= narrow:
                continue
            if room == 0 and juts_out(&rows, x):
                round_corner(edges.body.clearance, x, y, &standoff, out)
            elif room >= least and may_be_ridge(&rows, x):
                centre_in_passage(edges.body.clearance, x, y, inradius, out)
    # The square's centre is preferred, if the robot has room to spare there.
    x, y = column + side // 2, row + side // 2
    if edges.body.clearance.at_corner(x, y) >= min(roomiest, roomy):
        best_x, best_y = x, y
    if is_free(edges.body.clearance, best_x, best_y, inradius):
        add(out, best_x, best_y, side * OPEN_APART)


cdef inline bint is_open(
    Clearance clearance, int column, int row, int side, double squared
) noexcept nogil:
    """Whether the whole square surely has this squared clearance, by the middles of its quarters."""
    cdef double needed = (sqrt(squared) + M_SQRT2 * (side // 4 + 1)) ** 2
    cdef int near = side // 4, far = side - 1 - side // 4
    return (
        clearance.at_corner(column + near, row + near) >= needed
        and clearance.at_corner(column + far, row + near) >= needed
        and clearance.at_corner(column + near, row + far) >= needed
        and clearance.at_corner(column + far, row + far) >= needed
    )


cdef inline bint juts_out(const Rows* rows, Py_ssize_t x) noexcept nogil:
    """A quick test, which straight walls and solid areas fail."""
    return (rows.level[x - 1] | rows.level[x + 1]) != 0 and (rows.below[x] | rows.above[x]) != 0


cdef inline bint may_be_ridge(const Rows* rows, Py_ssize_t x) noexcept nogil:
    """A quick test: whether this corner is a peak along any of the four lines through it."""
    cdef int room = rows.level[x]
    return (
        is_peak(rows.level[x - 1], room, rows.level[x + 1])
        | is_peak(rows.below[x + 1], room, rows.above[x - 1])
        | is_peak(rows.below[x], room, rows.above[x])
        | is_peak(rows.below[x - 1], room, rows.above[x + 1])
    )


cdef inline bint is_peak(int behind, int room, int ahead) noexcept nogil:
    return (behind < room) & (ahead <= room)


cdef inline bint is_free(Clearance clearance, double x, double y, double radius) noexcept nogil:
    return clearance.squared_or_less(x, y, radius * radius) >= radius * radius


cdef inline double least_room(Clearance clearance, double x, double y) noexcept nogil:
    return sqrt(max(0, clearance.bound(x, y)))


cdef inline bint is_apart(
    const LandmarkPlaces* out, double x, double y, double apart
) noexcept nogil:
    cdef int i
    for i in range(out.count):
        if (out.x[i] - x) ** 2 + (out.y[i] - y) ** 2 < apart * apart:
            return False
    return out.count < MOST_LANDMARKS


cdef inline void add(LandmarkPlaces* out, double x, double y, double apart) noexcept nogil:
    if is_apart(out, x, y, apart):
        out.x[out.count] = x
        out.y[out.count] = y
        out.count += 1


cdef inline void round_corner(
    Clearance clearance, int x, int y, const Standoff* standoff, LandmarkPlaces* out
) noexcept nogil:
    """If exactly one cell meets this corner, go round its outside."""
    cdef int left_below = clearance.is_blocked(x - 1, y - 1)
    cdef int right_below = clearance.is_blocked(x, y - 1)
    cdef int left_above = clearance.is_blocked(x - 1, y)
    cdef int right_above = clearance.is_blocked(x, y)
    if left_below + right_below + left_above + right_above != 1:
        return
    cdef double dx = 1 if left_below or left_above else -1
    cdef double dy = 1 if left_below or right_below else -1
    stand_off(clearance, x, y, dx * M_SQRT1_2, dy * M_SQRT1_2, standoff, out)
    stand_off(clearance, x, y, dx, 0, standoff, out)
    stand_off(clearance, x, y, 0, dy, standoff, out)


cdef void stand_off(
    Clearance clearance, double x, double y, double nx, double ny, const Standoff* standoff,
    LandmarkPlaces* out,
) noexcept nogil:
    """Stand off a corner along (nx, ny), unless it is a mere step in a slanting wall."""
    cdef double radius = standoff.turning
    cdef double away = OCTAGON * radius
    if radius > standoff.tight and not is_free(clearance, x + away * nx, y + away * ny, radius):
        radius = standoff.tight
        away = OCTAGON * radius
    cdef double apart = max(CORNER_APART * radius, LEAST_CORNER_APART)
    if not is_apart(out, x + away * nx, y + away * ny, apart):
        return
    if not is_free(clearance, x + away * nx, y + away * ny, radius):
        away = radius + ROUNDING
        if not is_free(clearance, x + away * nx, y + away * ny, radius):
            return
    x, y = x + away * nx, y + away * ny
    cdef double step = max(CORNER_APART * radius, LEAST_PROBE)
    cdef double before = least_room(clearance, x + step * ny, y - step * nx)
    cdef double after = least_room(clearance, x - step * ny, y + step * nx)
    if before + after - 2 * away > CONVEX * radius:
        add(out, x, y, 0)
        swing_wide(clearance, x, y, nx, ny, standoff.wide - away, apart, out)


cdef void swing_wide(
    Clearance clearance, double x, double y, double nx, double ny, double further, double apart,
    LandmarkPlaces* out,
) noexcept nogil:
    """Where nearness is priced, add a place further out, or in the middle if that is nearer."""
    cdef double room = least_room(clearance, x, y)
    cdef double beyond
    cdef int cells = 0
    while cells < further:
        beyond = least_room(clearance, x + (cells + 1) * nx, y + (cells + 1) * ny)
        if beyond <= room:
            break
        room = beyond
        cells += 1
    if cells > 0:
        add(out, x + cells * nx, y + cells * ny, min(apart, cells / 2.0))


cdef inline void centre_in_passage(
    Clearance clearance, int x, int y, double radius, LandmarkPlaces* out
) noexcept nogil:
    """If the clearance falls away on two opposite sides of this corner, stand on the ridge."""
    cdef int room = clearance.at_corner(x, y)
    cdef int turn, dx, dy, behind, ahead
    cdef double here, before, after, slope, shift, step, ridge_x, ridge_y
    for turn in range(4):  # across, and then the three directions that lead up
        dx, dy = (1, 0) if turn == 0 else (turn - 2, 1)
        behind = clearance.at_corner(x - dx, y - dy)
        ahead = clearance.at_corner(x + dx, y + dy)
        if not is_peak(behind, room, ahead):
            continue
        here = sqrt(room)
        step = sqrt(dx * dx + dy * dy)
        before, after = sqrt(behind), sqrt(ahead)
        slope = here - before if before < after else here - after
        shift = (after - before) / (2 * slope)
        ridge_x, ridge_y = x + shift * dx, y + shift * dy
        if slope > RIDGE_SLOPE * step and is_free(clearance, ridge_x, ridge_y, radius):
            add(out, ridge_x, ridge_y, max(PASSAGE_APART * radius, LEAST_PASSAGE_APART))
            return
