"""What went wrong in a run, by geometry that is not the product's."""

import cmath
import math
from itertools import combinations
from typing import NamedTuple

from shapely.geometry import LineString, Point, Polygon, box
from shapely.prepared import prep

from . import people
from helpers import Oracle

ARRIVED = "arrived"
GAVE_UP_RIGHTLY = "gave up, with no roomy way"
TOUCHED = "TOUCHED"
DROVE_INTO = "DROVE INTO SOMEONE"
SURPRISED = "MET SOMEONE SEEN TOO LATE"
GAVE_UP = "GAVE UP"
ELSEWHERE = "ENDED ELSEWHERE"
NEVER_ENDED = "NEVER ENDED"
CRASHED = "CRASHED"

DRIVING = 0.1  # m/s towards someone, from which a contact is the robot's doing
NOTICING = 0.6  # seconds in sight, that a robot is given before it must brake
AT_GOAL = 0.15  # metres, plus three times the localiser's usual error


class Verdict(NamedTuple):
    outcome: str
    seconds: float
    detail: str = ""

    @property
    def is_failure(self):
        return self.outcome.isupper()


def body_of(robot, pose):
    if not robot.footprint:
        return Point(pose[:2]).buffer(robot.robot_radius, 8)
    turn = cmath.rect(1, pose[2])
    corners = (complex(*pose[:2]) + turn * complex(*corner) for corner in robot.footprint)
    return Polygon([(corner.real, corner.imag) for corner in corners])


class Judge:
    def __init__(self, run):
        self._run = run
        self._walls = prep(Oracle(run.grid).walls)
        self.history = []  # rows (time, each robot's (pose, speed), each person's place or None)

    def contact(self):
        """Call it after each step."""
        run = self._run
        states = [(one.simulator.pose, one.simulator.velocity[0]) for one in run.stacks]
        places = [person.place if person.is_there else None for person in run.people]
        self.history.append((run.time, states, places))
        bodies = run.bodies()
        for i, body in enumerate(bodies):
            if self._is_solid(body):
                return Verdict(TOUCHED, run.time, f"robot {i} at {_shown(states[i])}")
            for k, person in enumerate(run.people):
                is_met = person.is_there and body.distance(person.point) < people.RADIUS
                if is_met and _speed_towards(*states[i], person.place) > DRIVING:
                    outcome = DROVE_INTO if self._could_have_stopped(i, k) else SURPRISED
                    return Verdict(outcome, run.time, f"robot {i} at {_shown(states[i])}, walk {k}")
        for i, k in combinations(range(len(bodies)), 2):
            if bodies[i].intersects(bodies[k]):
                return Verdict(TOUCHED, run.time, f"robots {i} and {k} at {_shown(states[i])}")
        return None

    def ending(self):
        run = self._run
        outcome = ARRIVED
        for i, (drive, stack) in enumerate(zip(run.case.drives, run.stacks, strict=True)):
            status = stack.controller.status
            detail = f"robot {i} at {_shown(self.history[-1][1][i])}: {status}"
            tolerance = AT_GOAL + 3 * drive.faults.get("localiser_error", 0)
            if status.is_live:
                return Verdict(NEVER_ENDED, run.time, detail)
            if status.state != "arrived" and (drive.is_reachable or not status.reason):
                return Verdict(GAVE_UP, run.time, detail)
            if status.state != "arrived":
                outcome = GAVE_UP_RIGHTLY
            elif math.dist(stack.simulator.pose[:2], run.goals[i][:2]) > tolerance:
                return Verdict(ELSEWHERE, run.time, detail)
        return Verdict(outcome, run.time)

    def _is_solid(self, shape):
        boxes = (box(*one) for one in self._run.boxes)
        return self._walls.intersects(shape) or any(map(shape.intersects, boxes))

    def _could_have_stopped(self, robot, person):
        """Whether its lidar has had them in sight for long enough to notice, and then to brake."""
        run = self._run
        stack = run.stacks[robot]
        faults = stack.simulator.faults
        half_view = min(faults.lidar_span, math.tau - faults.lidar_mask) / 2
        period = 1 / stack.settings.controller_frequency
        in_sight = 0.0
        for time, states, places in self.history:
            (x, y, yaw), speed = states[robot]
            place = places[person]
            distance, bearing = cmath.polar((place - complex(x, y)) * cmath.rect(1, -yaw))
            is_seen = distance < faults.lidar_range_max and abs(bearing) <= half_view
            is_seen = is_seen and not self._is_solid(LineString([(x, y), (place.real, place.imag)]))
            in_sight = in_sight + period if is_seen else 0.0
            braking = stack.settings.latency + abs(speed) / run.robots[robot].acc_lim_x
            if in_sight > NOTICING and 0 < run.time - time - braking < 1:
                return True
        return False


def _speed_towards(pose, speed, place):
    return speed * math.cos(cmath.phase(place - complex(*pose[:2])) - pose[2])


def _shown(state):
    (x, y, yaw), speed = state
    return f"({x:.2f}, {y:.2f}, {yaw:.2f}) and {speed:.2f} m/s"
