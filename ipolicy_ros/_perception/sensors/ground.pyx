"""The ground in a cloud, followed outwards from the wheels along each bearing.

Where it rises or falls gently, that is a ramp, or a mount that is a little off. A step up is an
obstacle, and a step down is a drop.
"""

cimport cython
from libc.math cimport INFINITY, NAN

from ..._model.motion cimport clip

import numpy as np

RING = 0.1  # metres of range, over which the ground has one height
RINGS = 100  # Further off, it is taken to be level.
STEEPEST = 0.125  # a wheelchair's ramp of 1 in 12, seen from a mount that is 2 degrees off
ROUGHNESS = 0.025  # of the range: how far a depth camera's points lie off a flat floor
STEP = 0.05  # metres. A lower one is a door's sill.

cdef double ring_width = RING, steepest = STEEPEST, roughness = ROUGHNESS, step = STEP
cdef int LEAN_RINGS = 4  # over which the slope of the nearest ground is measured
cdef double LEVEL_STEP = 0.02  # metres between the levels that the floor may have
cdef int LEVELS = 75  # below the robot's frame: enough for one at the hips of a humanoid


@cython.final
cdef class Ground:
    """For one sensor. Heights are in metres, in the robot's frame.

    That frame may be above the floor. The floor's `level` is the height that the nearest ground
    has had most often.
    """

    cdef readonly double level
    cdef long long[::1] _votes  # for each level

    def __init__(self):
        self._votes = np.zeros(LEVELS, np.longlong)

    def follow(self, const float[:, :, ::1] spans, double lowest):
        """`spans[bearing, ring]` are the bottom and the top of the points that could be ground.

        Return the ground's height in each ring, and for each bearing the range from which only the
        depth of a drop is seen, and that depth. A step under `lowest` is neither up nor down.
        """
        grounds = np.empty((spans.shape[0], spans.shape[1]), np.float32)
        drops = np.full(spans.shape[0], INFINITY)
        depths = np.zeros(spans.shape[0])
        cdef float[:, ::1] heights = grounds
        cdef double[::1] ranges = drops, falls = depths
        cdef int bearing, ring
        self._learn_level(spans)
        with nogil:
            for bearing in range(spans.shape[0]):
                ring = follow_one(spans[bearing], self.level, lowest, heights[bearing])
                if ring >= 0:
                    ranges[bearing] = ring * ring_width
                    falls[bearing] = heights[bearing, ring] - spans[bearing, ring, 1]
        return grounds, drops, depths

    cdef void _learn_level(self, const float[:, :, ::1] spans) except *:
        cdef int bearing, ring, level
        for bearing in range(spans.shape[0]):
            ring = next_ring(spans[bearing], 0)
            if ring >= 0 and spans[bearing, ring, 1] - spans[bearing, ring, 0] < step:
                level = <int>clip(0.5 - spans[bearing, ring, 1] / LEVEL_STEP, 0, LEVELS - 1)
                self._votes[level] += 1
        self.level = -LEVEL_STEP * np.argmax(self._votes)


cdef int follow_one(
    const float[:, ::1] spans, double level, double lowest, float[::1] heights
) noexcept nogil:
    """Fill in one bearing's `heights`. Return the first ring that lies in a drop, or -1."""
    cdef double ground = level
    cdef double last = 0  # the range at which it was last seen
    cdef double distance, change, rough, fall, highest, lean
    cdef int ring
    for ring in range(spans.shape[0]):
        heights[ring] = ground
        if spans[ring, 0] > spans[ring, 1]:
            continue
        distance = (ring + 0.5) * ring_width
        change = steepest * (distance - last)
        rough = max(lowest, roughness * distance)
        fall = change
        highest = ground + change
        if not last:
            # The ground before the first ring is unseen. A ramp there goes on sloping beyond it,
            # and the top of a low thing or the floor below a step does not.
            lean = slope_from(spans, ring)
            highest = lean * distance if 0 < lean <= steepest else 0
            fall = 0 if lean > -roughness else change
        if is_drop(spans, ring, ground - fall - max(rough, step), not last):
            heights[ring:] = ground
            return ring
        ground = clip(clip(ground, spans[ring, 0], spans[ring, 1]), ground - change, highest)
        heights[ring] = ground
        if spans[ring, 1] - ground >= rough:  # What is level behind this thing may be its top.
            heights[ring:] = ground
            break
        last = distance
    return -1


cdef bint is_drop(const float[:, ::1] spans, int ring, double height, bint is_first) noexcept nogil:
    """Whether this ring lies below that height, and the next too. One alone may be a reflection.

    A tilted lidar has only one.
    """
    cdef int following = next_ring(spans, ring + 1)
    return spans[ring, 1] < height and (is_first if following < 0 else spans[following, 0] < height)


cdef double slope_from(const float[:, ::1] spans, int ring) noexcept nogil:
    """That of the ground beyond this ring; NaN if too little of it shows."""
    cdef int further = next_ring(spans, ring + LEAN_RINGS)
    if further < 0 or spans[further, 1] - spans[further, 0] >= step:
        return NAN
    return (spans[further, 1] - spans[ring, 1]) / ((further - ring) * ring_width)


cdef int next_ring(const float[:, ::1] spans, int first) noexcept nogil:
    """With points, from that one on; -1 if there is none."""
    cdef int ring
    for ring in range(first, spans.shape[0]):
        if spans[ring, 0] <= spans[ring, 1]:
            return ring
    return -1
