"""How a rollout meets people and other robots, each taken as a disc that keeps its velocity.

Each has room around it, which grows with the robot's speed and with the time ahead. The room also
reaches out in front of a walker, so the robot would rather pass behind. After a plan has come to
rest, the robot is taken to stand there, so that all plans are judged over the same time. That is
what makes it step aside early for someone who comes head-on.
"""

from math import cos, dist, hypot, sin

cimport cython
from libc.math cimport INFINITY, copysign, fabs, sqrt

from ..._model.bounding_box cimport bounding_box_of, gap_to
from ..._model.motion cimport clip

from ..._model.robot import outline_of

cdef double FORESIGHT = 5.0  # seconds. Beyond them, a straight line says nothing about a walker.
cdef double PARKING = 1.0  # seconds. From then on the robot belongs at its goal, whoever comes.
cdef double FADING = 4.0  # seconds ahead, at which a meeting counts half: time to dodge a group
cdef double INTERVAL = 0.14  # seconds between looks, in which two walkers close by 0.35 m
cdef double ROOM = 0.4  # metres from a standing robot,
cdef double ROOM_SECONDS = 0.5  # plus what the robot drives in this time
cdef double MARGIN = 0.3  # metres by which a disc may be off its line,
cdef double MARGIN_GROWTH = 0.12  # plus this share of the way that it has gone by then
cdef double PEER_MARGIN = 0.2  # metres. A robot of the fleet does not stray.
cdef double LEAD = 0.5  # seconds of a disc's way that lie in its room,
cdef double LEAD_GROWTH = 0.15  # plus this share of the time ahead
# Of a disc's speed: how fast the disc, its margin and its lead together can come nearer.
cdef double CLOSING = 1 + MARGIN_GROWTH + LEAD_GROWTH
cdef double WELL_AHEAD = 1.2  # metres in front of someone overtaken, from which it leaves the lane
cdef double SOON = 1.5  # seconds, by which the robot should be in its lane
cdef double IN_LINE = 2.5  # seconds, by which a car should be, and facing along it
cdef double NEXT_MOMENTS = 2.5  # seconds
cdef double TOO_CLOSE = 0.3  # metres: about the error of a prediction over those moments
cdef double RAMMING_GAP = 0.22  # metres. It covers the error of a track, and a swinging arm.
cdef double RAMMING_SPEED = 0.05  # m/s towards a disc
cdef double TRACK_ERROR = 0.3  # metres, of someone whose legs are too near to be seen well
cdef double LATE = 0.3  # seconds by which a disc may be behind its prediction
cdef double NOTICE = 3.0  # metres before a berth, from which the robot swings out
cdef double NOTICE_RADII = 2.5  # or so many times the radius of a wide one
cdef double NEVER_ZERO = 1e-6


@cython.final
cdef class Traffic:
    def __init__(self, robot):
        self._circumradius = robot.robot_radius or hypot(*abs(outline_of(robot)).max(axis=0))
        self._box = bounding_box_of(robot)

    def begin(self, predictions, pose, double delay, double time_to_go):
        """Rollouts start from `pose`, `delay` seconds after the time of the `predictions`."""
        self.foresight = min(FORESIGHT, time_to_go + PARKING)
        place = pose[:2]
        # What the sensors show comes first, so that no hearsay can crowd it out.
        predictions = sorted(
            predictions, key=lambda one: (not one.is_sensed, dist((one.x, one.y), place))
        )
        berths = [one for one in predictions if one.is_berth][:MOST_BERTHS]
        predictions = [one for one in predictions if not one.is_berth][:MOST_PREDICTIONS]
        self.count = len(predictions)
        self.has_lanes = any([one.lane for one in predictions])
        for i, one in enumerate(predictions):
            x = one.x + one.vx * delay
            y = one.y + one.vy * delay
            self.discs[i] = MovingDisc(
                x, y, one.vx, one.vy, one.radius, one.foresight, one.begins - delay, one.lane,
                one.is_sensed, one.is_peer, one.pursues, one.speed + NEVER_ZERO,
            )
        self.berth_count = len(berths)
        for i, one in enumerate(berths):
            c, s = (0, 0) if one.approach is None else (cos(one.approach), sin(one.approach))
            self.berths[i] = Berth(one.x, one.y, one.radius, c, s)

    cdef Meeting meeting(self, Rollout rollout, double most_risk) noexcept nogil:
        """The count ends once its risk is over `most_risk`."""
        cdef Meeting meeting = Meeting(0, 0, INFINITY)
        cdef Look looks[MOST_LOOKS]
        cdef int count = list_looks(rollout, self.foresight, looks) if self.count else 0
        cdef double top_speed = 0
        cdef double spare, free_until
        cdef const MovingDisc* disc
        cdef int i, look
        for i in range(rollout.count if self.count else 0):
            top_speed = max(top_speed, fabs(rollout.steps[i].v))
        for i in range(self.count):
            disc = &self.discs[i]
            free_until = disc.begins
            for look in range(count):
                if free_until <= looks[look].time < disc.foresight:
                    spare = self._meet(disc, rollout.poses, &looks[look], &meeting)
                    spare -= ROOM_SECONDS * top_speed
                    free_until = looks[look].time + spare / (top_speed + CLOSING * disc.speed)
            if meeting.risk > most_risk:
                break
        return meeting

    cdef double _meet(
        self, const MovingDisc* disc, const Pose* start, const Look* look, Meeting* meeting
    ) noexcept nogil:
        """Return metres by which the robot is surely too far off to count, at any heading."""
        cdef const Pose* pose = look.pose
        cdef double time = look.time
        cdef double room = ROOM + ROOM_SECONDS * fabs(look.v)
        cdef double retreat = 0  # in seconds of the disc's way
        if disc.pursues:
            retreat = (pose.x - start.x) * disc.vx + (pose.y - start.y) * disc.vy
            retreat = max(0, retreat / (disc.speed * disc.speed))
        cdef double x = disc.x + disc.vx * (time + retreat)
        cdef double y = disc.y + disc.vy * (time + retreat)
        cdef double margin = MARGIN + MARGIN_GROWTH * disc.speed * time
        if disc.is_peer:
            margin = PEER_MARGIN
        cdef double longest_lead = LEAD + LEAD_GROWTH * time
        cdef double apart = sqrt((pose.x - x) ** 2 + (pose.y - y) ** 2 + NEVER_ZERO)
        cdef double spare = apart - self._circumradius - disc.radius - disc.speed * longest_lead
        if spare > max(room, margin):
            return spare - max(ROOM, margin)
        cdef double towards = (pose.x - x) * disc.vx + (pose.y - y) * disc.vy
        cdef double lead = clip(towards / (disc.speed * disc.speed), 0, longest_lead)
        cdef double gap_to_way = self._gap(pose, x + disc.vx * lead, y + disc.vy * lead)
        gap_to_way -= disc.radius
        if gap_to_way > max(room, margin):
            return 0
        cdef double gap = self._gap(pose, x, y) - disc.radius
        meeting.crowding += look.weight * taken(gap, gap_to_way, room)
        meeting.risk += look.weight * taken(gap, gap_to_way, margin)
        if time < NEXT_MOMENTS:
            meeting.least_gap = min(meeting.least_gap, gap)
        return 0

    cdef bint is_in_the_way(self, Rollout rollout) noexcept nogil:
        """Whether someone would all but touch the robot within the next moments."""
        return self.meeting(rollout, INFINITY).least_gap < TOO_CLOSE

    cdef double ramming(self, Rollout rollout) noexcept nogil:
        """The highest speed, in m/s, at which the robot drives towards a disc that it has reached.

        It counts for more, the nearer they are. It is 0 for a run that rams nobody.
        """
        cdef const MovingDisc* disc
        cdef const Pose* pose
        cdef double time = 0
        cdef double worst = 0
        cdef double v
        cdef int step, i
        for step in range(rollout.count if self.count else 0):
            time += rollout.steps[step].t
            pose = &rollout.poses[step + 1]
            v = rollout.steps[step].v
            for i in range(self.count):
                disc = &self.discs[i]
                worst = max(worst, self._rams(pose, v, disc, time))
                worst = max(worst, self._rams(pose, v, disc, time - LATE))
        return worst

    cdef double _rams(
        self, const Pose* pose, double v, const MovingDisc* disc, double time
    ) noexcept nogil:
        cdef double x = disc.x + disc.vx * time, y = disc.y + disc.vy * time
        cdef double gap = self._gap(pose, x, y) - disc.radius
        if not disc.is_sensed or gap > RAMMING_GAP:
            return 0
        if gap < 0:  # Its place is not known well enough to tell which way is away.
            x += copysign(TRACK_ERROR, v) * pose.c
            y += copysign(TRACK_ERROR, v) * pose.s
        cdef double speed = speed_towards(pose, v, x, y)
        return speed * (1 - gap / RAMMING_GAP) if speed > RAMMING_SPEED else 0

    cdef double lanes_missed(self, Rollout rollout) noexcept nogil:
        """The shares by which the run falls short of the lanes for passing, added up.

        Its middle counts too, or the change of lane would be put off again in each period.
        """
        cdef const Pose* end = rollout.end()
        cdef const Pose* middle = &rollout.poses[min(rollout.count, <int>(SOON / rollout.stride))]
        cdef const Pose* later = &rollout.poses[min(rollout.count, <int>(IN_LINE / rollout.stride))]
        cdef const MovingDisc* disc
        cdef double missed = 0
        cdef double speed, ahead
        cdef int i
        for i in range(self.count):
            disc = &self.discs[i]
            if not disc.lane:
                continue
            speed = disc.speed
            ahead = ((end.x - disc.x) * disc.vx + (end.y - disc.y) * disc.vy) / speed
            missed += short_of_lane(middle, disc, speed) / 3
            if rollout.model.steers:  # It must also be back in line before they meet.
                missed += short_of_lane(later, disc, speed)
                missed += fabs(later.s * disc.vx - later.c * disc.vy) / speed
            if ahead - speed * rollout.seconds < WELL_AHEAD or is_facing(end, disc):
                missed += short_of_lane(end, disc, speed) * 2 / 3
        return missed

    cdef double berth_cut(self, Rollout rollout) noexcept nogil:
        """The most metres by which the run cuts into a berth.

        It is taken to go straight on from its end, so that stopping short gains it nothing.
        """
        cdef const Pose* end = rollout.end()
        cdef double deepest = 0
        cdef double x, y, c, s, ahead, gap
        cdef const Berth* berth
        cdef int step, i
        for i in range(self.berth_count):
            berth = &self.berths[i]
            x = berth.x
            y = berth.y
            if self._gap(rollout.poses, x, y) > max(NOTICE, NOTICE_RADII * berth.radius):
                continue
            c = berth.c if berth.c or berth.s else end.c
            s = berth.s if berth.c or berth.s else end.s
            ahead = max(0, (x - end.x) * c + (y - end.y) * s)
            gap = self._gap(end, x - ahead * c, y - ahead * s)
            for step in range(rollout.count):
                gap = min(gap, self._gap(&rollout.poses[step], x, y))
            deepest = max(deepest, berth.radius - gap)
        return deepest

    cdef double _gap(self, const Pose* pose, double x, double y) noexcept nogil:
        """From the body to a point, in metres."""
        return gap_to(&self._box, pose, x, y)


cdef int list_looks(Rollout rollout, double foresight, Look* looks) noexcept nogil:
    """Along the run, and then where it has come to rest. Return how many."""
    cdef double time = 0
    cdef double looked_at = 0
    cdef int count = 0
    cdef int i
    for i in range(rollout.count):
        time += rollout.steps[i].t
        if time - looked_at >= INTERVAL and time < FORESIGHT:
            looks[count] = look_at(&rollout.poses[i + 1], rollout.steps[i].v, time, looked_at)
            count += 1
            looked_at = time
    while looked_at + INTERVAL < foresight:
        looks[count] = look_at(rollout.end(), 0, looked_at + INTERVAL, looked_at)
        count += 1
        looked_at += INTERVAL
    return count


cdef inline Look look_at(const Pose* pose, double v, double time, double last) noexcept nogil:
    return Look(pose, v, time, (time - last) / (1 + time * time / (FADING * FADING)))


cdef inline double short_of_lane(
    const Pose* pose, const MovingDisc* disc, double speed
) noexcept nogil:
    cdef double left = ((pose.y - disc.y) * disc.vx - (pose.x - disc.x) * disc.vy) / speed
    return max(0, 1 - left / disc.lane)


cdef inline bint is_facing(const Pose* pose, const MovingDisc* disc) noexcept nogil:
    return pose.c * disc.vx + pose.s * disc.vy < 0


cdef inline double taken(double gap, double gap_to_way, double wanted) noexcept nogil:
    """The square of the share of the wanted gap that is taken. The way ahead counts half."""
    cdef double share = (max(0, 1 - gap / wanted) + max(0, 1 - gap_to_way / wanted)) / 2
    return share * share


cdef inline double speed_towards(const Pose* pose, double v, double x, double y) noexcept nogil:
    cdef double dx = x - pose.x, dy = y - pose.y
    return v * (dx * pose.c + dy * pose.s) / sqrt(dx * dx + dy * dy + NEVER_ZERO)
