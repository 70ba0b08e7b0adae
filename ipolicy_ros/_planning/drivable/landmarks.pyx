"""The few positions in a square of the map that a first policy needs. All lengths in cells.

Optimal routes bend only around convex corners, and uniform samples miss narrow passages. One more
position in the open tells nearby queries which corner to head for.
"""

from libc.math cimport M_SQRT1_2, sqrt

from ..._world.clearance cimport Clearance

cdef double SLACK = 0.05  # beyond the padded body, so that edges can start and end there
cdef double OCTAGON = 1.083  # Chords between points this far out, 45 degrees apart, stay clear.
cdef double NARROW = 1.5  # A passage with less room than this on each side gets landmarks.


cdef void find_landmarks(
    Body body, double padding, int column, int row, int side, Landmarks* out
) noexcept nogil:
    """Search the square of `side` cells whose lower left corner is (column, row)."""
    cdef double core = (body.core + padding) / body.cell + SLACK
    cdef double flank = (body.half_width + padding) / body.cell + SLACK
    cdef double least = max(core - 0.75, 0.5) ** 2
    cdef double narrow = (max(core, flank) + NARROW) ** 2
    cdef int roomiest = 0
    cdef int best_x = 0, best_y = 0
    cdef int x, y, room
    out.count = 0
    # Corners are looked for where they are, so their landmarks may lie in the next square.
    for y in range(row, min(row + side, body.clearance.rows)):
        for x in range(column, min(column + side, body.clearance.columns)):
            room = body.clearance.at_corner(x, y)
            if room > roomiest:
                roomiest = room
                best_x, best_y = x, y
            if room == 0:
                round_corner(body.clearance, x, y, flank, out)
            elif least <= room < narrow:
                centre_in_passage(body.clearance, x, y, core, out)
    x, y = column + side // 2, row + side // 2
    if body.clearance.at_corner(x, y) >= min(roomiest, 2 * flank * flank):
        best_x, best_y = x, y
    if is_free(body.clearance, best_x, best_y, core):
        add(out, best_x, best_y, side / 4.0)


cdef inline bint is_free(Clearance field, double x, double y, double radius) noexcept nogil:
    return field.squared(x, y, radius * radius) >= radius * radius


cdef inline bint is_apart(const Landmarks* out, double x, double y, double apart) noexcept nogil:
    cdef int i
    for i in range(out.count):
        if (out.x[i] - x) ** 2 + (out.y[i] - y) ** 2 < apart * apart:
            return False
    return out.count < MOST_LANDMARKS


cdef inline void add(Landmarks* out, double x, double y, double apart) noexcept nogil:
    if is_apart(out, x, y, apart):
        out.x[out.count] = x
        out.y[out.count] = y
        out.count += 1


cdef inline void round_corner(
    Clearance field, int x, int y, double radius, Landmarks* out
) noexcept nogil:
    """If exactly one cell meets this corner, go round its outside."""
    cdef int left_below = field.is_blocked(x - 1, y - 1)
    cdef int right_below = field.is_blocked(x, y - 1)
    cdef int left_above = field.is_blocked(x - 1, y)
    cdef int right_above = field.is_blocked(x, y)
    if left_below + right_below + left_above + right_above != 1:
        return
    cdef double dx = 1 if left_below or left_above else -1
    cdef double dy = 1 if left_below or right_below else -1
    touch(field, x, y, dx * M_SQRT1_2, dy * M_SQRT1_2, radius, out)
    touch(field, x, y, dx, 0, radius, out)
    touch(field, x, y, 0, dy, radius, out)


cdef void touch(
    Clearance field, double x, double y, double nx, double ny, double radius, Landmarks* out
) noexcept nogil:
    """Stand off a corner along (nx, ny), unless it is a mere step in a slanting wall."""
    cdef double away = OCTAGON * radius
    if not is_apart(out, x + away * nx, y + away * ny, max(0.7 * radius, 1.0)):
        return
    if not is_free(field, x + away * nx, y + away * ny, radius):
        away = radius + 1e-6
        if not is_free(field, x + away * nx, y + away * ny, radius):
            return
    x, y = x + away * nx, y + away * ny
    cdef double step = max(0.7 * radius, 1.5)
    cdef double before = sqrt(max(0, field.squared(x + step * ny, y - step * nx, -1)))
    cdef double after = sqrt(max(0, field.squared(x - step * ny, y + step * nx, -1)))
    if before + after - 2 * away > 0.1 * radius:
        add(out, x, y, 0)


cdef inline void centre_in_passage(
    Clearance field, int x, int y, double radius, Landmarks* out
) noexcept nogil:
    """If the clearance falls away on two opposite sides of this corner, stand on the ridge."""
    cdef int room = field.at_corner(x, y)
    cdef int turn, dx, dy
    cdef double here, before, after, slope, shift, step
    for turn in range(4):
        dx, dy = (1, 0) if turn == 0 else (turn - 2, 1)
        if field.at_corner(x - dx, y - dy) >= room or field.at_corner(x + dx, y + dy) > room:
            continue
        here = sqrt(room)
        step = sqrt(dx * dx + dy * dy)
        before, after = sqrt(field.at_corner(x - dx, y - dy)), sqrt(field.at_corner(x + dx, y + dy))
        slope = here - before if before < after else here - after
        shift = (after - before) / (2 * slope)
        # In a room's corner the clearance falls away too, but only at 0.7 of this rate.
        if slope > 0.85 * step and is_free(field, x + shift * dx, y + shift * dy, radius):
            add(out, x + shift * dx, y + shift * dy, max(0.6 * radius, 1.4))
            return
