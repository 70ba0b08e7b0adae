"""How one scan lies on the map. Hits are in the sensor's frame, and poses are the sensor's.

Each hit is paired with the nearest point of a scan that is cast on the map, so that a thin wall's
far side attracts none. Least squares on their distances along the wall's normal give the best fit.

That is not yet the pose. A hit behind a mapped face proves nothing: the face may be paint, glass,
or the rim of a wall that the mapper spread. So the pose moves towards the best fit only until no
wall is hit short of its face. Nor does it move if other walls would then no longer fit: it is
furniture that stands short of its wall.
"""

from collections import namedtuple

cimport cython
from libc.math cimport sqrt

from ..._maps.raycast cimport Raycaster
from ..._model.motion cimport Point, Pose, make_pose, out_of, turned
from .least_squares cimport NormalEquations, add_residual, dot, no_equations, solve, trace_of
from .wall_faces cimport Face, WallFaces

from ..._model.geometry import compose, invert

MOST_METRES = 0.6  # by which a pose is corrected
CLEAR_SHARE = 0.15  # of the hits: more than come to lie on walls by chance
# Metres within which a hit is paired, from round to round: from scratch, and from the last fit.
WIDE_SEARCH = MOST_METRES, 0.45, 0.3, 0.2, 0.15, 0.1
NARROW_SEARCH = 0.15, 0.1

cdef enum:
    HITS = 120  # of a scan that are used. Every so many are, so they may be nearly twice these.

cdef double ON_A_WALL = 0.08  # metres: a cell and a lidar's noise
cdef double RANGE = 6.0  # metres. What is further off matters less, and a warped map misplaces it,
cdef double WARP = 0.02  # by up to this share of its range.
cdef double FARTHEST = 20.0  # metres, up to which a hit may still tell against a pose
cdef int LEAST_HITS = 15  # that must lie on walls,
cdef double LEAST_SHARE = 0.4  # and their least share. The rest may be furniture and people.
# The least share of the information that a direction needs, or walls leave it open.
cdef double OPEN = 0.04
cdef double PRIOR = 0.005  # the share of it that the localiser is worth: about one hit's
cdef double LEVER = 2.0  # metres, at which a turn weighs as much as a shift
# Of the way back to the localiser's pose with each fit, where no wall forbids it.
cdef double RETURN = 0.2
cdef int ACTIVE_SET_ROUNDS = 4  # The set of hits that are short has nearly always settled by then.

# The `share` is that of the hits that lie on walls at the best fit.
Fit = namedtuple("Fit", "pose share")

cdef struct Echo:  # a hit
    double x, y, range

cdef struct Echoes:
    int count
    Echo rows[2 * HITS]

cdef struct Pair:  # a hit, and its face
    Echo hit
    double miss  # It is positive behind the face.
    double slopes[3]  # of the miss, by a step
    double weight

cdef struct Pairs:
    int count
    Pair rows[2 * HITS]


@cython.final
cdef class ScanOnMap:
    """A step is in the frame of a fit's start. Its yaw is the metres that it moves the lever."""

    cdef Raycaster _occupied, _solid
    cdef Echoes _near_hits, _hits

    def __init__(self, const double[:, ::1] hits, walls):
        self._occupied = walls.raycaster(to_solid=False)
        self._solid = walls.raycaster(to_solid=True)
        thin(hits, RANGE, &self._near_hits)
        thin(hits, FARTHEST, &self._hits)

    def fit(self, start, told, search):
        """None unless hits can be made to lie on walls near `start`. `told` is the localiser's."""
        if self._near_hits.count < LEAST_HITS:
            return None
        cdef Pairs pairs
        cdef double best[3]
        self._find_best_fit(start, search, best, &pairs)
        cdef double share = <double>pairs.count / self._near_hits.count
        if pairs.count < LEAST_HITS or share < LEAST_SHARE:
            return None
        x, y, yaw = compose(invert(start), told)
        cdef double step[3]
        step[:] = [RETURN * x, RETURN * y, RETURN * LEVER * yaw]
        prior_pose = moved(start, step)
        cdef NormalEquations equations = equations_of(&pairs)
        self._keep_short(&pairs, prior_pose)
        push_off_walls(&pairs, best, PRIOR * trace_of(&equations), step)
        pose = moved(start, step)
        return Fit(prior_pose if self._share_off_walls(told, pose) > CLEAR_SHARE else pose, share)

    def contradicts(self, pose):
        """Whether few hits lie on walls, and many others well behind one.

        Nothing that stands in a room explains those, nor a line that is painted across it.
        """
        cdef Pose sensor = make_pose(pose[0], pose[1], pose[2])
        cdef int count = self._hits.count, on_walls = 0, behind = 0, i
        cdef double most = MOST_METRES
        if count < LEAST_HITS:
            return False
        for i in range(count):
            if self._lies_on_wall(&self._hits.rows[i], &sensor):
                on_walls += 1
            else:
                behind += overshoot(&self._hits.rows[i], &sensor, self._occupied) > most
        return <double>on_walls / count < LEAST_SHARE and <double>behind / count > CLEAR_SHARE

    cdef void _find_best_fit(self, start, search, double* best, Pairs* pairs):
        """The step from `start`, and the pairs that lie on walls after it."""
        cdef Pose sensor = make_pose(start[0], start[1], start[2])
        cdef WallFaces faces = WallFaces()
        cdef double step[3]
        cdef int count = 0, i
        faces.cast(self._solid, &sensor, RANGE + MOST_METRES)
        for i in range(3):
            best[i] = 0
            step[i] = 0
        for reach in search:
            pair_up(&self._near_hits, faces, best, reach, pairs)
            solve(equations_of(pairs), OPEN, step)
            for i in range(3):
                best[i] += step[i]
        for i in range(pairs.count):
            pairs.rows[i].miss += dot(pairs.rows[i].slopes, step)
            if abs(pairs.rows[i].miss) < ON_A_WALL:
                pairs.rows[count] = pairs.rows[i]
                count += 1
        pairs.count = count

    cdef void _keep_short(self, Pairs* pairs, pose):
        """At corners and along grazing beams a pair's normal is poor, so the beam decides."""
        cdef Pose sensor = make_pose(pose[0], pose[1], pose[2])
        cdef int count = 0, i
        for i in range(pairs.count):
            if overshoot(&pairs.rows[i].hit, &sensor, self._solid) < 0:
                pairs.rows[count] = pairs.rows[i]
                count += 1
        pairs.count = count

    cdef double _share_off_walls(self, before, after):
        """That of the hits which lie on walls at the one pose, and no longer at the other."""
        cdef Pose first = make_pose(before[0], before[1], before[2])
        cdef Pose second = make_pose(after[0], after[1], after[2])
        cdef const Echo* hit
        cdef int count = 0, i
        for i in range(self._hits.count):
            hit = &self._hits.rows[i]
            count += self._lies_on_wall(hit, &first) and not self._lies_on_wall(hit, &second)
        return <double>count / self._hits.count

    cdef bint _lies_on_wall(self, const Echo* hit, const Pose* sensor) noexcept:
        cdef Point place = out_of(sensor, hit.x, hit.y)
        return self._occupied.is_near(place.x, place.y, ON_A_WALL + WARP * hit.range)


cdef void thin(const double[:, ::1] hits, double farthest, Echoes* kept) noexcept:
    """Keep some of those that are in range, evenly."""
    cdef Py_ssize_t in_range = 0, i
    cdef double metres
    for i in range(hits.shape[0]):
        in_range += sqrt(hits[i, 0] * hits[i, 0] + hits[i, 1] * hits[i, 1]) < farthest
    cdef Py_ssize_t every = max(1, in_range // HITS), passed = 0
    kept.count = 0
    for i in range(hits.shape[0]):
        metres = sqrt(hits[i, 0] * hits[i, 0] + hits[i, 1] * hits[i, 1])
        if metres < farthest:
            if passed % every == 0:
                kept.rows[kept.count] = Echo(hits[i, 0], hits[i, 1], metres)
                kept.count += 1
            passed += 1


cdef tuple moved(start, const double* step):
    return compose(start, (step[0], step[1], step[2] / LEVER))


cdef double overshoot(const Echo* hit, const Pose* sensor, Raycaster walls) noexcept:
    """Metres by which it lies beyond the first mapped wall on its beam; below 0 if it is short."""
    cdef Point ray = turned(sensor, hit.x / hit.range, hit.y / hit.range)
    return hit.range - walls.range_along(sensor.x, sensor.y, ray.x, ray.y, hit.range + ON_A_WALL)


cdef void pair_up(
    const Echoes* hits, WallFaces faces, const double* step, double reach, Pairs* pairs
) noexcept:
    """Each hit with its nearest face, for a sensor that has made this step among the faces."""
    cdef Pose sensor = make_pose(step[0], step[1], step[2] / LEVER)
    cdef Point arm
    cdef const Echo* hit
    cdef const Face* face
    cdef Pair* pair
    cdef int i
    pairs.count = 0
    for i in range(hits.count):
        hit = &hits.rows[i]
        arm = turned(&sensor, hit.x, hit.y)
        face = faces.nearest(sensor.x + arm.x, sensor.y + arm.y, reach + ON_A_WALL)
        if face == NULL:
            continue
        pair = &pairs.rows[pairs.count]
        pairs.count += 1
        pair.hit = hit[0]
        pair.miss = (sensor.x + arm.x - face.x) * face.normal_x
        pair.miss += (sensor.y + arm.y - face.y) * face.normal_y
        pair.slopes[0] = face.normal_x
        pair.slopes[1] = face.normal_y
        pair.slopes[2] = (arm.x * face.normal_y - arm.y * face.normal_x) / LEVER
        # Near the robot, the fit matters most. A hit that misses by far is on something else.
        pair.weight = 1 / (1 + hit.range / LEVER)
        pair.weight /= 1 + 4 * pair.miss * pair.miss / (reach * reach)


cdef NormalEquations equations_of(const Pairs* pairs) noexcept:
    cdef NormalEquations equations = no_equations()
    cdef int i
    for i in range(pairs.count):
        add_residual(&equations, pairs.rows[i].slopes, pairs.rows[i].miss, pairs.rows[i].weight)
    return equations


cdef void push_off_walls(
    const Pairs* pairs, const double* best, double stiffness, double* step
) noexcept:
    """Change the `step` as little as leaves no hit short of its face, by an active set."""
    cdef double prior[3]
    cdef double offset[3]  # from the best fit, like the prior
    cdef NormalEquations equations
    cdef const Pair* pair
    cdef double miss
    cdef int i
    for i in range(3):
        prior[i] = step[i] - best[i]
        offset[i] = prior[i]
    for _ in range(ACTIVE_SET_ROUNDS):
        equations = no_equations()
        for i in range(3):
            equations.information[i][i] = stiffness
            equations.gradient[i] = -stiffness * prior[i]
        for i in range(pairs.count):
            pair = &pairs.rows[i]
            # What is still short at the best fit is noise, which would push the pose on for ever.
            miss = max(0, pair.miss)
            if miss + dot(pair.slopes, offset) < 0:
                add_residual(&equations, pair.slopes, miss, pair.weight)
        solve(equations, 0, offset)
    for i in range(3):
        step[i] = best[i] + offset[i]
