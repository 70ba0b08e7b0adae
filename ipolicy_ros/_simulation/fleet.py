"""Several `Stack`s on one floor. They see each other, and hear each other's reservations."""

import math
from collections.abc import Callable

from .._fleet.reservation import read_reservation
from .stack import Stack
from .things import Thing


def _disc(stack: Stack) -> Thing:
    return stack.simulator.body


class Fleet:
    """Put a robot's index into `silent` to lose what it sends. Sensors see the `body_of` each."""

    def __init__(self, stacks: list[Stack], body_of: Callable[[Stack], Thing] = _disc) -> None:
        self._body_of = body_of
        self.stacks = stacks
        self.silent: set[int] = set()

    @property
    def contacts(self) -> int:
        return sum(stack.simulator.contacts for stack in self.stacks)

    def run(self, seconds: float) -> None:
        """Run until all goals have ended, or the time is up."""
        for _ in range(round(seconds * self.stacks[0].settings.controller_frequency)):
            self.tick()
            if not any(stack.controller.status.is_live for stack in self.stacks):
                break

    def tick(self) -> None:
        """One control period."""
        for index, stack in enumerate(self.stacks):
            others = [one for one in self.stacks if one is not stack]
            simulator = stack.simulator
            simulator.other_robots = [
                self._body_of(one)
                for one in others
                if math.dist(one.simulator.pose[:2], simulator.pose[:2])
                < simulator.faults.lidar_range_max
            ]
            stack.tick()
            text = stack.reservation
            stack.reservation = None
            if text is not None and index not in self.silent:
                reservation = read_reservation(text)
                for one in others:
                    one.controller.fleet.take(reservation, one.now)
