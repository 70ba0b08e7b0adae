"""The envelope's limits, and that every source of commands keeps to them."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ipolicy_ros import OccupancyMap
from ipolicy_ros._control.safety.speed_envelope import SpeedEnvelope
from ipolicy_ros._maps.cells import Maps
from ipolicy_ros._maps.configuration_space import ConfigurationSpace
from ipolicy_ros._navigation.planner.map_store import Layer
from ipolicy_ros._navigation.settings import Settings
from ipolicy_ros._navigation.tasks.task import Instructions, Move, Task
from ipolicy_ros._perception.tracking.dynamic_obstacle import DynamicObstacle
from ipolicy_ros._simulation.faults import Faults
from ipolicy_ros._simulation.stack import Stack

from helpers import ROUND, room

MIDDLE = (4, 4, 0)


def limit(pose=MIDDLE, v=1, people=(), corners=(), bystanders=(), least=0.0, clearance=0.0):
    robot = replace(ROUND, preferred_clearance=clearance)
    envelope = SpeedEnvelope(robot, 0.05)
    cost = ConfigurationSpace(Maps(room(8, 8)).cells(False), robot).cost
    walkers = [DynamicObstacle(*place, 0.5, 0, 0.25) for place in people]
    corners, nowhere, bystanders = (np.reshape(one, (-1, 2)) for one in (corners, (), bystanders))
    envelope.begin(cost, pose, walkers, corners, least)
    envelope.separation.begin(pose, walkers, nowhere, bystanders, 0.0, least)
    return min(envelope.limits(pose, v, 0).values())


def test_within_its_preferred_clearance_it_goes_no_faster_than_the_manual_says():
    assert limit((4, 0.45, 0), clearance=0.5) == pytest.approx(0.2 + 2 * 0.2, abs=0.02)
    assert limit((4, 0.45, 0)) == limit(clearance=0.5) == math.inf


@pytest.mark.parametrize("clearance", [0, 0.5])
def test_its_care_for_people_does_not_depend_on_the_preferred_clearance(clearance):
    assert limit(bystanders=[(4.1, 4.4)], clearance=clearance) == pytest.approx(0.09)
    assert limit(corners=[(4.6, 4)], clearance=clearance) == pytest.approx(0.55)
    assert limit(people=[(6, 5), (6, 3), (6.5, 4)], clearance=clearance) == pytest.approx(0.7)


def test_what_it_drives_away_from_does_not_slow_it():
    assert limit(corners=[(4.6, 4)], v=-1) == math.inf
    assert limit(people=[(6, 5), (6, 3), (1.5, 4)]) > 0.9


def test_it_never_asks_a_sticky_base_to_creep_past_someone_at_less_than_it_can():
    assert limit(bystanders=[(4.1, 4.4)], least=0.1) == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("task", "law", "deadband"),
    [
        (Task(instructions=Instructions(Move(1.4, 0.5))), "lookahead", 0),
        (Task([(2.4, 1, 0)]), "lookahead", 0),
        (Task([(2.4, 1, 0)]), "nearest_sample", 0),
        (Task([(2.4, 1, 0)]), "lookahead", 0.08),
    ],
    ids=["move", "lookahead", "nearest_sample", "deadband"],
)
def test_a_slow_zone_holds_for_every_command(task, law, deadband):
    settings = Settings(control_law=law, scan_topics="none")
    stack = Stack(room(4, 2), settings, (1, 1, 0), faults=Faults(deadband=deadband))
    stack.controller.follower.deadband.size = 1.5 * deadband
    stack.planner.map_store.set(OccupancyMap([[0, 0, 80, 80]] * 2, 1.0), Layer.SPEED)
    stack.planner.begin(task)
    assert stack.run(15).state == "arrived"
    x = np.array(stack.track)[:, 0]
    speeds = np.diff(x) * 20
    assert speeds.max() > 0.4
    assert speeds[x[:-1] > 2].max() == pytest.approx(0.1, abs=0.002)
