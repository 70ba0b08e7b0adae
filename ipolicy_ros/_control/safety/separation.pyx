"""The third rule of safety: the speed from which the robot stands before anyone can be in its way.

Someone is in its way where they touch the half of the body that leads. Take a line from there to
them, and let them accelerate along it, while the robot reacts and then brakes. The gap is then a
quadratic in the time at which the robot stands, and its root gives the speed. That half of the body
is convex, so whoever cannot close the gap along this line cannot close it in any other way.
"""

from math import dist

cimport cython
from libc.math cimport INFINITY, copysign, fabs, sqrt

from ..._model.bounding_box cimport bounding_box_of, gap_to
from ..._model.motion cimport clip, make_pose

from ..._model.limits import Limits
from ..._perception.tracking.clusters import PERSON_RADIUS

cdef double ACCELERATION = 2.0  # m/s^2 with which a person turns, stops or speeds up
cdef double NOTICING = 0.15  # seconds by which a track's velocity lags, at least
cdef double SETTING_OFF = 0.3  # seconds in which someone who stood goes the 0.09 m that scans can show
# Of someone hidden, only so many seconds count. Beyond them the robot would stand for everyone who
# goes round a corner, and it is the limit at blind corners that holds.
cdef double LONGEST_UNSEEN = 0.6
cdef double LATE = 0.05  # seconds by which a tick or a message may be late
cdef double HARDEST_BRAKING = 10.0  # m/s^2. No tyre grips better, whatever the limits say.
cdef double PLANNED_SHARE = 0.9  # of the limit, that plans keep to, so that the filter seldom cuts
cdef int PLANNED_FOR = 6  # people, who limit the speed most. This bounds the work in a crowd.
cdef int MOST_STANDING = 6  # of each kind: the nearest
# Someone who stands may stay, and must not bar the way for good. So the robot need only be down to
# these m/s by the time that they could be in its way.
cdef double CREEP = 0.09
# What has never been seen to move or to have two legs is most often furniture, and what a peer
# claims is most likely that peer. Either may be passed at its creep, plus the gap over these
# seconds, or what the robot sheds in them if that is less, up to these m/s.
cdef double PASSING_SECONDS = 0.3
cdef double PASSING_SPEED = 0.4
cdef double NEVER_ZERO = 1e-9


cdef Person person_of(one, double least_lag, double delay, double creep, bint may_be_nobody):
    """A `DynamicObstacle`, `delay` seconds later."""
    x = one.x + one.vx * delay
    y = one.y + one.vy * delay
    unseen = min(max(least_lag, one.lag) + one.age, LONGEST_UNSEEN) + delay
    return Person(x, y, one.vx, one.vy, one.radius, one.foresight, unseen, creep, may_be_nobody)


@cython.final
cdef class Separation:
    """Speeds are in m/s, and without a sign unless they are called `v`."""

    def __init__(self, robot, double period):
        self._box = bounding_box_of(robot)
        self._braking = min(Limits(robot).acceleration, HARDEST_BRAKING)
        self._reaction = period + LATE
        self._enough = Limits(robot).top_speed / PLANNED_SHARE

    def begin(
        self, pose, people, untracked, bystanders, double delay, double least,
        double bystanders_age=0,
    ):
        """For a command that takes hold at `pose`, `delay` seconds after the time of the `people`.

        The `untracked`, the `bystanders` and their age are as in a `Situation`. The base cannot
        drive slower than `least`.
        """
        cdef Pose place = make_pose(pose[0], pose[1], pose[2])
        cdef Person person
        self._least = least
        creep = max(CREEP, least)
        everyone = [person_of(one, NOTICING, delay, 0, one.is_peer) for one in people]
        nearest = sorted(untracked, key=lambda one: dist((one.x, one.y), pose[:2]))
        for one in nearest[:MOST_STANDING]:
            everyone.append(person_of(one, SETTING_OFF, delay, creep, False))
        unseen = min(SETTING_OFF + bystanders_age, LONGEST_UNSEEN) + delay
        nearest = sorted(bystanders.tolist(), key=lambda one: dist(one, pose[:2]))
        for x, y in nearest[:MOST_STANDING]:
            everyone.append(Person(x, y, 0, 0, PERSON_RADIUS, INFINITY, unseen, creep, True))
        ranks = []
        for i, person in enumerate(everyone):
            forwards = self._limit_for(&person, &place, 1, 0, 0, self._enough)
            backwards = self._limit_for(&person, &place, -1, 0, 0, self._enough)
            ranks.append((min(forwards, backwards), i))
        self.count = min(len(ranks), MOST_PEOPLE)
        for slot, (_, i) in enumerate(sorted(ranks)[:MOST_PEOPLE]):
            self._people[slot] = everyone[i]

    def limit(self, pose, double v, double w):
        """`limit_now`, for Python."""
        cdef Pose place = make_pose(pose[0], pose[1], pose[2])
        return self.limit_now(&place, v, w)

    cdef double limit_now(self, const Pose* pose, double v, double w) noexcept nogil:
        """For the command (v, w)."""
        return self._limit(self.count, pose, v, w, 0, 1, INFINITY)

    cdef double limit_in_plan(
        self, const Pose* pose, double v, double w, double time
    ) noexcept nogil:
        """For one that is `time` seconds later, if all keep their velocity until then."""
        cdef int count = min(self.count, PLANNED_FOR)
        return self._limit(count, pose, v, w, time, PLANNED_SHARE, INFINITY)

    cdef double speed_in_plan(
        self, const Pose* pose, double v, double w, double time
    ) noexcept nogil:
        """The same, but no more than the command's own. That is far quicker to find."""
        cdef int count = min(self.count, PLANNED_FOR)
        cdef double enough = max(fabs(v), self._least)
        return min(fabs(v), self._limit(count, pose, v, w, time, PLANNED_SHARE, enough))

    cdef double _limit(
        self, int count, const Pose* pose, double v, double w, double time, double share,
        double limit,
    ) noexcept nogil:
        """The least of `limit`, and that share of what the first `count` people leave."""
        cdef double gear = copysign(1, v)
        cdef double turn = fabs(w) * (self._reaction + fabs(v) / (2 * self._braking))
        cdef const Person* person
        cdef double enough, own
        cdef int i
        for i in range(count):
            person = &self._people[i]
            enough = min(self._enough, (limit - person.creep) / share)
            own = person.creep + share * self._limit_for(person, pose, gear, turn, time, enough)
            if person.may_be_nobody and own < PASSING_SPEED:
                own = max(own, self._passing_speed(person, pose, time))
            limit = min(limit, own)
            if limit <= 0:
                break
        return limit if limit >= self._least else 0

    cdef double _passing_speed(
        self, const Person* person, const Pose* pose, double time
    ) noexcept nogil:
        cdef double x = person.x + person.vx * time
        cdef double y = person.y + person.vy * time
        cdef double gap = max(0, gap_to(&self._box, pose, x, y) - person.radius)
        cdef double shed = self._braking * PASSING_SECONDS
        return min(PASSING_SPEED, person.creep + min(gap / PASSING_SECONDS, shed))

    cdef double _limit_for(
        self, const Person* person, const Pose* pose, double gear, double turn, double time,
        double enough,
    ) noexcept nogil:
        """Beyond their `creep`, and the most only up to `enough`.

        The robot turns by `turn` radians until it stands.
        """
        if time > person.foresight:
            return INFINITY
        cdef double x = person.x + person.vx * time - pose.x
        cdef double y = person.y + person.vy * time - pose.y
        cdef Encounter encounter = Encounter(
            gear * (x * pose.c + y * pose.s),
            y * pose.c - x * pose.s,
            gear * (person.vx * pose.c + person.vy * pose.s),
            person.vy * pose.c - person.vx * pose.s,
            self._box.front if gear > 0 else -self._box.rear,
            self._box.radius + person.radius,
            person.unseen,
            turn,
        )
        cdef double limit = self._limit_along_line(&encounter, encounter.ahead, encounter.left)
        if limit >= enough:
            return limit
        # The line between the two as they will be when the robot stands may allow more.
        cdef double stands_at = self._reaction + limit / self._braking
        cdef double driven = limit * (self._reaction + stands_at) / 2
        cdef double ahead = encounter.ahead + encounter.v_ahead * stands_at - driven
        cdef double left = encounter.left + encounter.v_left * stands_at
        return max(limit, self._limit_along_line(&encounter, ahead, left))

    cdef double _limit_along_line(
        self, const Encounter* encounter, double ahead, double left
    ) noexcept nogil:
        """That from the leading half of the body to someone at this place in the robot's frame."""
        cdef double widening = 0 if ahead > 0 else encounter.touching
        ahead -= clip(ahead, 0, encounter.nose)
        left -= clip(left, self._box.right - widening, self._box.left + widening)
        cdef double length = sqrt(ahead * ahead + left * left) + NEVER_ZERO
        ahead /= length
        left /= length
        cdef double side = self._box.left if left > 0 else -self._box.right
        # How far that half reaches along the line, with the person's radius, and with its swing.
        cdef double extent = (side + widening) * fabs(left)
        if not widening:
            extent += encounter.nose * ahead + encounter.touching
        extent += (encounter.nose + side + widening) * encounter.turn
        cdef double gap = encounter.ahead * ahead + encounter.left * left - extent
        gap -= ACCELERATION * encounter.unseen**2 / 2
        if gap <= 0:
            return 0

        cdef double leaving = encounter.v_ahead * ahead + encounter.v_left * left
        cdef double braking = self._braking * min(1, ahead + encounter.turn / 2)
        braking = max(braking, -ACCELERATION / 2)  # Driving away may count for less than it gains.
        # Along the line, a robot that stands at T has gone braking (T² - reaction²) / 2, and they
        # have come ACCELERATION (T² / 2 + unseen T) - leaving T. So a T² + b T = c.
        cdef double a = (ACCELERATION + braking) / 2
        cdef double b = ACCELERATION * encounter.unseen - leaving
        cdef double c = gap + braking * self._reaction**2 / 2
        cdef double stands_at = (sqrt(max(0, b * b + 4 * a * c)) - b) / (2 * a)
        return max(0, self._braking * (stands_at - self._reaction))
