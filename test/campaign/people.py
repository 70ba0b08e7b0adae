"""People who change their velocity no faster than people can."""

import math

import numpy as np
from shapely.geometry import Point

from ipolicy_ros._simulation.things import Thing

RADIUS = 0.25  # metres, at the shoulders
ACCELERATION = 2.0  # m/s^2
POLITE_GAP = 0.15  # metres
TURNS_BACK_AFTER = 1.5  # seconds before a robot that is in the way
LATEST_START = 20.0  # seconds, after which someone sets off although no robot has come
STRIDE = 1.4  # metres, of two steps
SWING = 0.2  # metres of a foot before the body
HIP = 0.09  # metres of it to the side


class Person:
    """Places and velocities are x + iy. They stand until their cue, and are gone after the walk."""

    def __init__(self, walk):
        self.walk = walk
        self._places = [complex(*place) for place in walk.places]
        self.place = self._places[0]
        self._next = 1
        self._velocity = 0j
        self._heading = self._places[1] - self.place
        self._walked = 0.0
        self._has_begun = False
        self._has_turned_back = False
        self._pause_left = 0.0
        self._blocked_for = 0.0

    @property
    def is_there(self):
        return self._next < len(self._places)

    @property
    def point(self):
        return Point(self.place.real, self.place.imag)

    def things(self):
        """What sensors see."""
        x, y = self.place.real, self.place.imag
        if not self.walk.shows_legs:
            return [Thing(x, y, radius=0.2)]
        swing = SWING * math.sin(self._walked * math.tau / STRIDE) * min(1, abs(self._velocity))
        foot = complex(swing, HIP) * self._heading / abs(self._heading)
        legs = [Thing(x + k * foot.real, y + k * foot.imag, radius=0.06, top=0.8) for k in (1, -1)]
        return [*legs, Thing(x, y, radius=RADIUS, bottom=0.8)]

    def step(self, seconds, time, bodies):
        """`bodies` are the robots' polygons."""
        is_cued = bodies[0].distance(Point(self.walk.meeting)) < self.walk.cue
        self._has_begun |= is_cued or time > LATEST_START
        if not self._has_begun:
            return
        wanted = self._wanted(seconds)
        if self.walk.is_polite and self._closes_in(wanted, bodies, POLITE_GAP, abs(self._velocity)):
            wanted = 0j
            self._blocked_for += seconds
        change = wanted - self._velocity
        self._velocity += change * min(1, ACCELERATION * seconds / (abs(change) or 1))
        if self._closes_in(self._velocity, bodies, 0.0, 0.0):  # They have walked into it.
            self._velocity = 0j
            self._blocked_for += seconds
        self.place += self._velocity * seconds
        self._walked += abs(self._velocity) * seconds
        self._heading = self._velocity if abs(self._velocity) > 0.1 else self._heading
        if self._blocked_for > TURNS_BACK_AFTER:
            self._turn_back()

    def _turn_back(self):
        """One who is held up on the way back too is gone."""
        self._blocked_for = 0.0
        if self._has_turned_back or not self.is_there:
            self._next = len(self._places)
            return
        self._has_turned_back = True
        self._places = [self.place, self._places[self._next - 1]]
        self._next = 1

    def _wanted(self, seconds):
        if self._pause_left > 0:
            self._pause_left -= seconds
            return 0j
        way = self._places[self._next] - self.place
        if abs(way) < 0.1:
            self._next += 1
            self._pause_left = self.walk.pause
            return 0j
        return way / abs(way) * min(self.walk.speed, math.sqrt(1.8 * ACCELERATION * abs(way)))

    def _closes_in(self, velocity, bodies, gap, speed):
        """Whether that way leads within `gap` of a robot, before a stop from `speed`."""
        if not velocity:
            return False
        reach = np.linspace(0.02, 0.02 + speed**2 / (2 * ACCELERATION), 4 if speed else 1)
        ahead = [self.place + metres * velocity / abs(velocity) for metres in reach]
        for body in bodies:
            now = body.distance(self.point)
            if now < RADIUS + gap + reach[-1]:
                nearest = min(body.distance(Point(one.real, one.imag)) for one in ahead)
                if nearest < min(now, RADIUS + gap):
                    return True
        return False
