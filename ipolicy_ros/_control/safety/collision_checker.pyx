"""Whether a rollout keeps clear of the map's obstacles, and of those that the sensors show."""

cimport cython

from ..._model.motion cimport Segment, clip
from ..control_sequence cimport ControlSequence, standstill

# The share of the padding that only an emergency may use. It is for errors of pose and tracking.
cdef double RESERVED = 0.5
cdef double TURNING = 0.7  # and the share that also lets a tail swing out a little
cdef double RESERVED_FROM_SENSED = 0.25  # A scan needs no localiser, and has noise of its own.
cdef double LEAST_FROM_SENSED = 0.02  # metres, whatever the padding: a thing bulges between beams
cdef double SPARE_SKINS = 2  # A gap this far beyond a padding also passes a sweep at that padding.
cdef double ROUNDING = 1e-9


@cython.final
cdef class CollisionChecker:
    """Judges the latest run of `rollout`."""

    def __init__(self, Rollout rollout, Traffic traffic, double padding):
        self.rollout = rollout
        self.traffic = traffic
        self.padding = padding

    def begin(self, Body mapped, Body sensed):
        """Call it after `Rollout.begin`. `sensed` is None if the robot drives by the map alone."""
        cdef const Pose* start = &self.rollout.start.pose
        self.mapped = mapped
        self.sensed = sensed
        self._mapped_floor = gap_to_keep(mapped, start, RESERVED * self.padding)
        if sensed is not None:
            reserved = max(RESERVED_FROM_SENSED * self.padding, LEAST_FROM_SENSED)
            self._sensed_floor = gap_to_keep(sensed, start, reserved)

    def checked(self, double v, double w):
        """The command for this velocity, or None unless the robot can stop clear after it.

        That stop must be out of everyone's way too.
        """
        cdef ControlSequence plan = standstill()
        plan.phases[0] = Segment(v, w, self.rollout.period)
        self.rollout.model.admit(&plan.phases[0])
        if not (self.rollout.run(&plan) and is_clear(self.nearness())):
            return None
        return None if self.traffic.is_in_the_way(self.rollout) else self.rollout.command()

    def ends_wedged(self):
        """Whether the latest run leaves a box too near to a wall to turn away from it."""
        cdef double needed = TURNING * self.padding + SPARE_SKINS * self.mapped.skin
        return not self.mapped.is_round and self._margin(self.rollout.end(), needed) < needed

    cdef Nearness nearness(self) noexcept nogil:
        cdef Nearness near = Nearness(touches=False, breach=0)
        cdef const Pose* poses = self.rollout.poses
        cdef const Segment* steps = self.rollout.steps
        cdef double enough = self.padding + SPARE_SKINS * self.mapped.skin
        cdef double gap, seen
        cdef int i
        for i in range(self.rollout.count):
            gap = self.mapped.margin(&poses[i + 1], enough)
            near.breach = max(near.breach, self._mapped_floor - gap)
            if self.sensed is not None:
                seen = self.sensed.margin(&poses[i + 1], max(enough, self._sensed_floor))
                near.breach = max(near.breach, self._sensed_floor - seen)
                gap = min(gap, seen + self.sensed.cell)  # A point fills its whole cell.
            self.intrusions[i] = 1 - gap / enough
        gap = 0 if near.breach else max(0, self._mapped_floor - SPARE_SKINS * self.mapped.skin)
        for i in range(self.rollout.count):
            near.touches = not self.mapped.sweeps(&poses[i], &steps[i], gap) or (
                self.sensed is not None and not self.sensed.sweeps(&poses[i], &steps[i], 0)
            )
            if near.touches:
                break
        return near

    cdef double wedging(self) noexcept nogil:
        """How deep in the reserved share of the padding the run ends, from 0 to 1."""
        cdef double reserved = RESERVED * self.padding + SPARE_SKINS * self.mapped.skin
        return clip(1 - self._margin(self.rollout.end(), reserved) / reserved, 0, 1)

    cdef double least_gap(self) noexcept nogil:
        """Of the run to any obstacle, in metres, but no more than about the padding."""
        cdef double gap = max(self.padding, LEAST_FROM_SENSED) + SPARE_SKINS * self.mapped.skin
        cdef int i
        for i in range(1, self.rollout.count + 1):
            gap = min(gap, self._margin(&self.rollout.poses[i], max(gap, 0)))
        return gap

    cdef double _margin(self, const Pose* pose, double enough) noexcept nogil:
        """The gap to whatever is nearest, mapped or sensed, but no more than `enough`."""
        cdef double gap = self.mapped.margin(pose, enough)
        if self.sensed is None:
            return gap
        return min(gap, self.sensed.margin(pose, max(gap, 0)))


cdef double gap_to_keep(Body body, const Pose* pose, double reserved) noexcept nogil:
    """The reserved gap, or the present one if the robot is already nearer."""
    return body.margin(pose, reserved + SPARE_SKINS * body.skin) - ROUNDING
