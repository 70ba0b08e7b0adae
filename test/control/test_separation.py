"""The third rule of safety, against people who try every way to get in front of the robot."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest

from ipolicy_ros import Goal, Planner
from ipolicy_ros._control.follower import Follower
from ipolicy_ros._control.safety.separation import Separation
from ipolicy_ros._model.geometry import drive
from ipolicy_ros._perception.localisation.odometry import RobotState
from ipolicy_ros._perception.tracking.dynamic_obstacle import DynamicObstacle
from ipolicy_ros._planning.policy import value_function_of

from helpers import ROUND, room

PERIOD = 0.05
ORIGIN = 0.0, 0.0, 0.0
NOWHERE = np.zeros((0, 2))
# From the manual:
ACCELERATION = 2.0
NOTICING = 0.15
REACTION = PERIOD + 0.05
SHOULDERS = 0.25
REAR, FRONT, SIDE = -0.2, 0.6, 0.25
DISC = replace(ROUND, robot_radius=SIDE, acc_lim_x=1.0, max_vel_x=2.0)
CORNERS = (FRONT, SIDE), (REAR, SIDE), (REAR, -SIDE), (FRONT, -SIDE)
OBLONG = replace(DISC, robot_radius=None, footprint=CORNERS)


def limit(
    people, robot=DISC, v=1.0, w=0.0, halted=NOWHERE, bystanders=NOWHERE, delay=0.0, least=0.0
):
    separation = Separation(robot, PERIOD)
    separation.begin(
        ORIGIN, people, [walker(*one) for one in halted], np.array(bystanders), delay, least
    )
    return separation.limit(ORIGIN, v, w)


def walker(x, y, vx=0.0, vy=0.0):
    return DynamicObstacle(x, y, vx, vy, SHOULDERS)


def least_gap(robot, v, w, one, delay):
    """Between the leading half of a robot that stops, and anyone of that place and velocity."""
    seconds = REACTION + abs(v) / robot.acc_lim_x
    step = seconds / 60
    pose = ORIGIN
    bearings = np.exp(1j * np.linspace(0, math.tau, 90))
    gaps = [math.inf]
    for time in step * np.arange(1, 61):
        share = min(1, (seconds - time + step / 2) / (seconds - REACTION))
        pose = drive(pose, (v * share, w * share), step)
        middle = complex(one.x, one.y) + complex(one.vx, one.vy) * (time + delay)
        reach = ACCELERATION * (time + delay + NOTICING) ** 2 / 2
        places = middle + np.outer(np.linspace(0, reach, 12), bearings)
        places = (places - complex(*pose[:2])) * cmath.rect(1, -pose[2])
        places = places[places.real * v > 0]
        if robot.footprint:
            places -= places.real.clip(REAR, FRONT) + 1j * places.imag.clip(-SIDE, SIDE)
        gaps += (abs(places) - SHOULDERS - (robot.robot_radius or 0)).tolist()
    return min(gaps)


@pytest.mark.parametrize("shape", [DISC, OBLONG], ids=["disc", "oblong"])
@pytest.mark.seeded
def test_nobody_can_get_in_its_way_before_it_stands(shape, seed):
    random = np.random.default_rng(seed)
    gaps = []
    for _ in range(150):
        robot = replace(shape, acc_lim_x=random.uniform(0.4, 2.5))
        place = cmath.rect(random.uniform(0.9, 5), random.uniform(0, math.tau))
        velocity = cmath.rect(random.uniform(0, 3), random.uniform(0, math.tau))
        one = walker(place.real, place.imag, velocity.real, velocity.imag)
        v, w = 2 * random.choice([-1, 1]), random.choice([0, random.uniform(-1, 1)])
        delay = random.uniform(0, 0.2)
        if share := min(1, limit([one], robot, v, w, delay=delay) / abs(v)):
            gaps.append(least_gap(robot, share * v, share * w, one, delay))
    assert len(gaps) > 100
    assert min(gaps) > -0.001


def test_straight_ahead_the_limit_uses_up_the_whole_gap():
    speed = limit([walker(3, 0, vx=-1.2)])
    seconds = REACTION + speed
    driven = speed * REACTION + speed**2 / 2
    walked = 1.2 * seconds + ACCELERATION * (seconds + NOTICING) ** 2 / 2
    assert driven + walked == pytest.approx(3 - SIDE - SHOULDERS)


def test_it_stands_for_someone_who_moves_beside_it_but_may_creep_past_two_posts():
    assert limit([walker(0.1, 0.5)]) == 0
    assert limit([], bystanders=[(0.0, 0.5)]) == pytest.approx(0.09)


def test_it_passes_what_may_be_furniture_sooner_than_someone_who_has_halted():
    assert limit([], halted=[(0.1, 0.7)]) < 0.3
    for braking, speed in (2.0, 0.4), (0.5, 0.24):
        robot = replace(DISC, acc_lim_x=braking)
        assert limit([], robot, bystanders=[(0.1, 0.7)]) == pytest.approx(speed)
    assert limit([], bystanders=[(2, 0.7)]) == limit([], halted=[(2, 0.7)]) > 0.4


def test_the_older_the_scan_the_sooner_a_bystander_may_have_set_off():
    separation = Separation(DISC, PERIOD)
    separation.begin(ORIGIN, [], [], np.array([(2.0, 0.0)]), 0.0, 0.0, bystanders_age=0.2)
    speed = separation.limit(ORIGIN, 1.0, 0.0) - 0.09  # less the creep
    driven = speed * REACTION + speed**2 / 2
    walked = ACCELERATION * (REACTION + speed + 0.3 + 0.2) ** 2 / 2
    assert driven + walked == pytest.approx(2 - SIDE - SHOULDERS)


def test_a_base_that_cannot_go_slowly_enough_stands():
    people = [walker(0.8, 0)]
    assert 0 < limit(people) < 0.3
    assert limit(people, least=0.3) == 0


def test_no_crowd_behind_it_hides_someone_ahead():
    ahead = walker(1.6, 0)
    behind = [walker(-1.2, y) for y in np.linspace(-0.3, 0.3, 59)]
    assert limit([*behind, ahead]) == limit([ahead]) < limit(behind)


@pytest.mark.parametrize("law", ["lookahead", "nearest_sample"])
def test_it_holds_for_every_command_at_once(law):
    robot = replace(DISC, max_vel_x=1.5)
    values = value_function_of(Planner(room(10, 8), robot, Goal((9, 4))).refine(samples=500))
    follower = Follower(robot, PERIOD, 0.0, law)
    follower.expect([walker(3.5, 5.2, vy=0.5)], NOWHERE, NOWHERE)
    speed, _ = follower.step(values, RobotState((2, 4, 0), (1.5, 0.0)), 0.0)
    assert speed <= limit([walker(1.5, 1.2, vy=0.5)]) < 1


def test_a_velocity_that_lags_counts_as_that_much_older():
    seen = walker(3, 1)
    assert limit([replace(seen, lag=NOTICING + 0.2)]) == pytest.approx(limit([seen], delay=0.2))
    assert limit([replace(seen, lag=NOTICING / 2)]) == limit([seen])


def test_someone_whom_no_scan_has_shown_for_a_while_may_have_turned_meanwhile():
    seen = walker(3, 1)
    assert limit([replace(seen, age=0.3)]) == pytest.approx(limit([seen], delay=0.3))
    assert limit([replace(seen, age=0.3)]) < limit([seen]) - 0.1
