"""Algorithms 1 to 4 of the paper, line by line, in its own symbols. Slow on purpose.

BackProp remembers its answers within one call from ValueIteration. That changes no result, and
without it no m above 3 would finish.
"""

import math
from functools import cache

import numpy as np


class Transcription:
    """`model` gives the paper's sets. See `PointMass` for what it needs."""

    def __init__(self, model, first, B, P, m, lipschitz=0.0):
        self.model, self.B, self.P, self.m, self.lipschitz = model, B, P, m, lipschitz
        self.V, self.theta, self.staleness, self.F = [first], [0.0], [P], [set()]
        self.resolve()
        self.query(0)

    def resolve(self):
        n = max(len(self.V), 3)
        self.d = self.B * (math.log(n) / n) ** (1 / len(self.V[0]))
        self.eps = (5 * self.d) ** (2 / 3)
        self.rho = 2 * self.d + self.lipschitz * self.eps * (self.d + self.model.M * self.eps)

    def in_goal(self, x):
        return self.model.to_goal(self.V[x]) <= self.model.M * self.eps + self.d

    def in_free(self, x):
        return self.model.to_free(self.V[x]) <= self.d

    def reaches(self, x, y):
        return self.model.to_euler_step(self.V[x], self.V[y], self.eps) <= self.rho

    def iterate(self, x_new):  # Algorithm 1
        self.V.append(x_new)
        self.resolve()
        new = len(self.V) - 1
        self.theta.append(0.0 if self.in_goal(new) else 1.0)
        self.staleness.append(self.P)
        self.F.append(set())
        self.query(new)
        self.value_iteration()

    def value_iteration(self):  # Algorithm 2
        delta = 1 - math.exp(-(self.eps - self.d))
        stale = [x for x in range(len(self.V)) if self.staleness[x] == self.P and self.in_free(x)]
        self.staleness = [age + 1 for age in self.staleness]
        for x in stale:

            @cache
            def back_prop(x, m):  # Algorithm 3
                if self.in_goal(x) or m == 0:
                    return self.theta[x]
                return delta + (1 - delta) * min(
                    (back_prop(y, m - 1) for y in self.F[x]), default=1
                )

            self.theta[x], self.staleness[x] = back_prop(x, self.m), 0

    def query(self, new):  # Algorithm 4
        self.F[new] = {y for y in range(new + 1) if self.reaches(new, y) and self.in_free(y)}
        for x in range(new):
            if self.reaches(x, new):
                self.F[x].add(new)
            self.F[x] = {y for y in self.F[x] if self.reaches(x, y) and self.in_free(y)}


class PointMass:
    """In the 20 m square, with one circular obstacle (x, y, radius), and the goal at the origin."""

    M = 1.0

    def __init__(self, circle=(0, 0, 0)):
        self.circle = circle

    def to_free(self, x):
        outside = math.hypot(max(abs(x[0]) - 10, 0), max(abs(x[1]) - 10, 0))
        return max(outside, self.circle[2] - math.dist(x[:2], self.circle[:2]))

    def to_goal(self, x):
        return math.hypot(*x) - 1

    def to_euler_step(self, x, y, eps):
        return math.dist(x, y) - eps


class Car(PointMass):
    """The heading runs from -10 to 10. `least` is -1 for the simple car, and 1 for Dubins'."""

    M = math.sqrt(2)

    def __init__(self, least, circle=(0, 0, 0)):
        super().__init__(circle)
        self.least = least

    def to_goal(self, x):
        return math.hypot(x[0], x[1], x[2] * 10 / math.pi) - 1

    def to_euler_step(self, x, y, eps):
        dx, dy, turn = (
            y[0] - x[0],
            y[1] - x[1],
            math.remainder(y[2] - x[2], math.tau) * 10 / math.pi,
        )
        u1 = min(max((dx * math.cos(x[2]) + dy * math.sin(x[2])) / eps, self.least), 1)
        u2 = min(max(turn / eps, -1), 1)
        return math.hypot(
            dx - eps * u1 * math.cos(x[2]), dy - eps * u1 * math.sin(x[2]), turn - eps * u2
        )


def transcribe(model, states, **schedule):
    first, *rest = np.asarray(states).tolist()
    slow = Transcription(model, first, **schedule)
    for state in rest:
        slow.iterate(state)
    return slow
