"""Each critic, on plans that differ only in what it judges."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ipolicy_ros._control.critics import goal, motion, obstacles, people
from ipolicy_ros._control.critics.prediction import Prediction
from ipolicy_ros._control.critics.traffic import Traffic
from ipolicy_ros._control.rollout import Rollout
from ipolicy_ros._control.safety.speed_envelope import SpeedEnvelope
from ipolicy_ros._maps.cells import Maps
from ipolicy_ros._maps.configuration_space import ConfigurationSpace
from ipolicy_ros._model.motion_model import motion_model_of

from helpers import ROUND, room

ROBOT = replace(ROUND, max_vel_x=1.0, preferred_clearance=0.7)
COST = ConfigurationSpace(Maps(room(12, 8)).cells(False), ROBOT).cost
START = (2, 4, 0)
NOWHERE = np.zeros((0, 2))


def run(*phases, start=START, speed=0.0):
    envelope = SpeedEnvelope(ROBOT, 0.05)
    envelope.begin(COST, start, [], NOWHERE, 0.0)
    rollout = Rollout(motion_model_of(ROBOT), envelope, 0.05)
    rollout.begin(COST, start, (speed, 0), [], (speed, 0))
    rollout.simulate(list(phases))
    return rollout


def traffic(
    *predictions,
):
    traffic = Traffic(ROBOT)
    traffic.begin(list(predictions), START, 0.0, math.inf)
    return traffic


def meeting(rollout, *predictions):
    return people.people_cost(rollout, traffic(*predictions), 1, math.inf)


def test_a_retreat_from_someone_who_pursues_gains_nothing():
    facing_away = 2, 4, math.pi
    stands, flees = (run((v, 0, 1), start=facing_away) for v in (0, 0.5))
    oncoming = Prediction(3.0, 4.1, -0.4, 0.0, 0.25, 1.2, is_peer=True)
    assert meeting(flees, oncoming) < meeting(stands, oncoming) / 2
    pursuer = replace(oncoming, pursues=True)
    assert meeting(flees, pursuer) >= meeting(stands, pursuer) > 0


def test_weaving_costs_more_than_a_steady_turn_and_a_straight_costs_nothing():
    plans = [(1, 0, 1)], [(1, 0.5, 1)], [(1, 0.5, 0.5), (1, -0.5, 0.5)]
    straight, steady, weaving = (motion.steering_cost(run(*plan)) for plan in plans)
    assert 0 == straight < steady < weaving


def test_the_same_drive_costs_more_if_it_begins_later():
    now, later = run((1, 0, 0.5)), run((0, 0, 0.3), (1, 0, 0.5))
    assert motion.lateness_cost(now) < motion.lateness_cost(later)


def test_dawdling_is_free_only_for_the_seconds_that_are_allowed():
    slow = run((0.1, 0, 2))
    assert 0 == motion.dawdling_cost(slow, 3) < motion.dawdling_cost(slow, 1)


def test_speeding_costs_more_than_it_gains():
    """At a gap of 0.15 m the envelope allows 0.5 m/s, so a second at 1 m/s gains half a second."""
    within, beyond = (run((v, 0, 1), start=(2, 0.4, 0), speed=v) for v in (0.45, 1))
    assert motion.speeding_cost(within) == 0
    assert motion.speeding_cost(beyond) > 0.5


def test_nearness_costs_only_within_the_preferred_clearance_and_only_while_driving():
    far, near, nearer = (run((0.3, 0, 1), start=(2, y, 0)) for y in (1.0, 0.7, 0.4))
    costs = [obstacles.nearness_cost(one, False) for one in (far, near, nearer)]
    assert 0 == costs[0] < costs[1] < costs[2]
    assert obstacles.nearness_cost(run((0, 0, 1), start=(2, 0.4, 0)), False) == 0
    assert obstacles.nearness_cost(nearer, True) < costs[2]


def test_any_use_of_the_reserved_padding_costs_more_than_a_day():
    assert 0 == obstacles.breach_cost(0) < 86_400 < obstacles.breach_cost(1e-6)


def test_any_arrival_beats_any_time_to_go_and_the_centre_is_best():
    rollout = run()
    assert goal.arrival_cost(rollout, 0.5) < goal.arrival_cost(rollout, 1) < -rollout.horizon
    assert goal.distance_cost(rollout, 0.1) < goal.distance_cost(rollout, 0.2)


def test_a_walker_gets_more_room_at_more_speed():
    """The gap is 0.65 m: beyond the room of a slow robot, but within that of a quick one."""
    beside = Prediction(3, 5.1, -0.1, 0, 0.25)
    slow, quick = (meeting(run((v, 0, 1), speed=v), beside) for v in (0.4, 1.0))
    assert 0 == slow < quick


def test_passing_in_front_of_a_walker_costs_more_than_passing_behind():
    rollout = run((1, 0, 1), speed=1)
    coming, going = (Prediction(2.8, y, 0, 1, 0.25) for y in (2.2, 4.2))
    assert meeting(rollout, going) < meeting(rollout, coming)


def test_standing_in_the_way_of_a_walker_costs_too():
    assert meeting(run(), Prediction(5, 4, -1, 0, 0.25)) > 1


@pytest.mark.parametrize(("radius", "cuts"), [(1.15, True), (0.4, False)])
def test_it_swings_wide_of_a_berth_and_gains_nothing_by_stopping_short(radius, cuts):
    corner = Prediction(4, 4.8, 0, 0, radius, is_sensed=False, is_berth=True)
    assert (meeting(run((1, 0, 1)), corner) > 0) == cuts
    assert meeting(run(), corner) == pytest.approx(meeting(run((1, 0, 1)), corner))
    assert meeting(run((1, -0.8, 1)), corner) == 0
