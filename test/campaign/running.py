"""Runs a case in simulated time."""

import math
from dataclasses import dataclass, field

import numpy as np

from ipolicy_ros._navigation.settings import read_settings
from ipolicy_ros._planning.solver import Budget
from ipolicy_ros._simulation.faults import Faults
from ipolicy_ros._simulation.fleet import Fleet
from ipolicy_ros._simulation.stack import Stack
from ipolicy_ros._simulation.things import Thing

from .drawing import with_boxes
from .judge import Judge, Verdict, body_of
from .people import Person

SAMPLES_A_SECOND = 3000  # for each planner, as on a small computer
LATEST_MAP = 1.5  # metres, plus a second's drive: a box is put down only this far from a robot


@dataclass
class Outline(Thing):
    """Another robot, as a lidar sees it."""

    corners: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))

    def ranges(self, origin, directions):
        starts = (self.corners[:-1] - origin) @ (1, 1j)
        sides = np.diff(self.corners @ (1, 1j))
        beams = (directions @ (1, 1j))[:, None].conj()
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = -(starts * beams).imag / (sides * beams).imag
            metres = ((starts + shares * sides) * beams).real
        return np.where((shares >= 0) & (shares <= 1) & (metres > 0), metres, np.inf).min(axis=1)


def thing_of(box):
    left, bottom, right, top = box
    return Thing((left + right) / 2, (bottom + top) / 2, width=right - left, depth=top - bottom)


class Run:
    def __init__(self, case):
        self.case = case
        self.grid = case.floor.grid
        self.boxes = list(case.things)
        self.people = [Person(walk) for walk in case.walks]
        self.goals = [drive.goal for drive in case.drives]
        self.robots = [drive.robot for drive in case.drives]
        self.stacks = [self._stack(i, drive) for i, drive in enumerate(case.drives)]
        self.judge = Judge(self)
        self._fleet = Fleet(self.stacks, self._seen_by_others)
        self._due = [(event.time, True, event) for event in case.events]
        self._period = 1 / self.stacks[0].settings.controller_frequency
        self._mapped = []

    @property
    def time(self):
        return self.stacks[0].simulator.time

    def to_end(self) -> Verdict:
        while self.time < self.case.seconds:
            self.step()
            if contact := self.judge.contact():
                return contact
            is_live = any(stack.planner.active.status.is_live for stack in self.stacks)
            if not (is_live or any(not begins for _, begins, _ in self._due) or self._new_goals):
                break
        return self.judge.ending()

    def step(self):
        for entry in [one for one in self._due if one[0] <= self.time]:
            self._due.remove(entry)
            self._happen(*entry[1:])
        present = [person for person in self.people if person.is_there]
        things = [*map(thing_of, self.boxes), *(one for p in present for one in p.things())]
        for stack in self.stacks:
            stack.simulator.things = things
        self._fleet.tick()
        bodies = self.bodies() if present else []
        for person in present:
            person.step(self._period, self.time, bodies)

    def bodies(self):
        pairs = zip(self.robots, self.stacks, strict=True)
        return [body_of(robot, stack.simulator.pose) for robot, stack in pairs]

    @property
    def _new_goals(self):
        return [event for _, _, event in self._due if event.kind == "goal"]

    def _stack(self, number, drive):
        settings = read_settings(drive.parameters)
        faults = Faults(**drive.faults)
        stack = Stack(self.grid, settings, drive.start, faults=faults, name=f"/{number}")
        stack.budget = Budget(samples=SAMPLES_A_SECOND // settings.controller_frequency)
        stack.simulator._touches = lambda _: False  # Only the judge tells contact.
        stack.planner.start([drive.goal])
        return stack

    def _seen_by_others(self, stack):
        robot = stack.settings.robot_model
        if not robot.footprint:
            return stack.simulator.body
        corners = np.array(body_of(robot, stack.simulator.pose).exterior.coords)
        return Outline(*stack.simulator.pose[:2], corners=corners)

    def _happen(self, begins, event):
        stack = self.stacks[event.robot]
        if event.kind == "pause":
            stack.controller_core.set_paused(begins, stack.now)
        elif event.kind == "hold" and begins:
            stack.simulator.send = lambda _: None
        elif event.kind == "hold":
            del stack.simulator.send
        elif event.kind == "cancel" and begins:
            if not stack.controller_core.cancel(stack.now):
                return
        elif event.kind == "map":
            self._put_down(event.place, stack)
        else:
            self.goals[event.robot] = event.place or self.goals[event.robot]
            stack.planner.start([self.goals[event.robot]])
        if begins and event.kind in ("pause", "hold", "cancel"):
            self._due.append((self.time + event.seconds, False, event))

    def _put_down(self, box, stack):
        thing = thing_of(box)
        reach = LATEST_MAP + stack.settings.robot_model.max_vel_x
        if math.dist((thing.x, thing.y), stack.simulator.pose[:2]) > reach:
            self.boxes.append(box)
            self._mapped.append(box)
            stack.planner.map_store.set(with_boxes(self.grid, self._mapped))
