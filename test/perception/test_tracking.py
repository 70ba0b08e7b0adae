"""What moves is tracked, and nothing else is."""

import math
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import Point

from ipolicy_ros._navigation.settings import Settings
from ipolicy_ros._perception.local_map.local_map import LocalMap
from ipolicy_ros._perception.tracking.association import associate
from ipolicy_ros._perception.tracking.clusters import Cluster
from ipolicy_ros._perception.tracking.dynamic_obstacle import places_of
from ipolicy_ros._perception.tracking.track import Track
from ipolicy_ros._simulation.faults import Faults
from ipolicy_ros._simulation.stack import Stack
from ipolicy_ros._simulation.things import Thing

from campaign.case import Walk
from campaign.people import Person
from helpers import ROUND, room

HALL = room(12, 8)
NOISY = Faults(lidar_noise=0.015, lidar_dropouts=0.03)


def watch(stack, seconds, command=None):
    """Yield the situation in each period, while the robot has no goal but does not doze."""
    for _ in range(round(20 * seconds)):
        if command:
            stack.simulator.send(command)
        stack.perception.is_parked = False
        stack.tick()
        yield stack.controller_core.sensing.situation(stack.now - 0.05)


def legs(x, y, speed):
    """Those of someone who walks along x: two things, and a function that swings them."""
    pair = [Thing(x, y + side * 0.1, radius=0.06) for side in (-1, 1)]

    def swing(time):
        for side, leg in zip((-1, 1), pair, strict=True):
            leg.x = x + speed * time + side * 0.25 * math.sin(speed * time * math.tau / 1.4)

    return pair, swing


@pytest.mark.parametrize("speed", [0.4, 1.3])
def test_two_swinging_legs_are_one_person_with_shoulders_and_a_steady_velocity(speed):
    pair, swing = legs(3, 5, speed)
    stack = Stack(HALL, Settings(), (5, 2.5, 0), pair, faults=NOISY)
    for situation in watch(stack, 4):
        time = stack.simulator.time
        swing(time)
        if time > 2:
            (obstacle,) = situation.dynamic_obstacles
            assert math.dist((obstacle.x, obstacle.y), (3 + speed * time, 5)) < 0.25
            assert math.dist((obstacle.vx, obstacle.vy), (speed, 0)) < 0.25
            assert obstacle.radius > 0.22


def test_one_leg_far_off_is_tracked_once_it_has_come_a_long_way():
    leg = Thing(8, 4.3, radius=0.06, vx=-1.4)
    stack = Stack(HALL, Settings(), (2, 4, 0), [leg], faults=NOISY)
    *_, situation = watch(stack, 1.1)
    (obstacle,) = situation.dynamic_obstacles
    assert (obstacle.x, obstacle.vx) == pytest.approx((leg.x, -1.4), abs=0.25)


def test_a_track_lasts_through_a_walk_behind_a_pillar():
    grid = room(12, 8, (5.6, 3.6, 6.2, 4.0))
    walker = Thing(3, 5, radius=0.2, vx=1)
    stack = Stack(grid, Settings(), (6, 1.5, 0), [walker], faults=NOISY)
    hidden = 0
    for situation in watch(stack, 5):
        if stack.simulator.time > 1:
            (obstacle,) = situation.dynamic_obstacles
            assert math.dist((obstacle.x, obstacle.y), (walker.x, walker.y)) < 0.3
            scan = situation.observations[0].seen_from(situation.state.correction)
            hidden += walker.distances(scan.hits).min() > 0.1
    assert hidden > 5


def test_a_depth_camera_alone_tracks_too():
    settings = Settings(scan_topics="none", cloud_topics="points")
    walker = Thing(4.5, 2.8, radius=0.22, vy=0.8)
    stack = Stack(HALL, settings, (2, 4, 0), [walker], faults=Faults(camera=True))
    *_, situation = watch(stack, 2)
    (obstacle,) = situation.dynamic_obstacles
    assert (obstacle.x, obstacle.y, obstacle.vx, obstacle.vy) == pytest.approx(
        (walker.x, walker.y, 0, 0.8), abs=0.2
    )


@pytest.mark.parametrize("command", [(0.5, 0.0), (0.3, 0.5), (0.0, 1.5)])
def test_noise_a_turning_robot_and_a_jumping_localiser_make_no_tracks(command):
    seats = [(3.5, 3), (5.5, 5), (4, 5.6), (6.5, 2.8)]
    offsets = [(a, b) for a in (-0.2, 0.2) for b in (-0.2, 0.2)]
    things = [Thing(x + a, y + b, radius=0.015) for x, y in seats for a, b in offsets]
    things += [Thing(5, 3.1, width=0.5, depth=0.5), Thing(1, 6, radius=0.2)]
    things += [Thing(4, 1.5, width=2.6, depth=0.6)]
    faults = replace(NOISY, localiser_error=0.15, lidar_sweep="backwards", lidar_period=0.2)
    stack = Stack(room(12, 8, (7, 5, 7.3, 5.3)), Settings(), (2, 4, 0), things, faults=faults)
    assert not any(len(situation.dynamic_obstacles) for situation in watch(stack, 8, command))


def test_a_walker_makes_no_repair_but_someone_who_stays_does():
    walker = Thing(4, 1, radius=0.2, vy=1)
    stack = Stack(HALL, Settings(), (1, 4, 0), [walker], faults=NOISY)
    stack.drive((11, 4, 0), 5)
    assert stack.planner.heartbeat().revision == 1
    walker.vy = 0
    stack.run(3)
    assert stack.planner.heartbeat().revision > 1
    assert np.hypot(*(stack.planner.marks - (walker.x, walker.y)).T).max() < 0.3


def test_the_edge_of_a_wall_is_a_blind_corner_and_that_of_a_post_is_not():
    stack = Stack(room(8, 8, (0, 2, 4, 8)), Settings(), (2, 1, 0), [Thing(3, 0.6, radius=0.05)])
    *_, situation = watch(stack, 0.3)
    assert situation.blind_corners.tolist() == [pytest.approx([4, 2], abs=0.1)]


def leg_at(x, y):
    return Cluster(np.zeros(1, np.intp), np.array([x, y]), 0.08, 0.1)


def track_at(x, y, is_proven=True):
    """One that has stood there for long enough to be sure of it."""
    clusters = [leg_at(x, y - 0.1), leg_at(x, y + 0.1)]
    stack = Stack(HALL, Settings(), (5, 2.5, 0))
    *_, situation = watch(stack, 0.2)
    scan = situation.observations[0]
    track = Track(clusters, replace(scan, time=0.0), LocalMap(ROUND))
    track.is_proven = True
    for look in range(1, 20):
        track.update(clusters, replace(scan, time=look / 10))
    track.is_proven = is_proven
    return track


def test_of_two_who_walk_abreast_each_gets_their_own_legs():
    left, right = track_at(0, 0.3), track_at(0, 0)
    own = {left: [leg_at(0.22, 0.39), leg_at(-0.22, 0.21)]}
    own[right] = [leg_at(0.0, 0.17), leg_at(0.0, -0.17)]  # The first is nearer to the other centre.
    assert associate([left, right], own[left] + own[right], 2.0) == (own, [])


def test_the_track_of_someone_hidden_does_not_take_over_a_newcomer():
    hidden, newcomer = track_at(0, 0), track_at(0.45, 0, is_proven=False)
    pair = [leg_at(0.45, 0.1), leg_at(0.45, -0.1)]
    assert associate([hidden, newcomer], pair, 2.0) == ({newcomer: pair}, [])


def test_a_slow_walker_whom_the_robot_follows_is_tracked_within_a_second(seed):
    walker = Thing(4, 4, radius=0.2, vx=0.4)
    stack = Stack(HALL, Settings(), (2, 4, 0), [walker], faults=replace(NOISY, seed=seed))
    *_, situation = watch(stack, 1, (0.5, 0))
    assert len(situation.dynamic_obstacles) == 1


def test_someone_who_turns_back_at_once_keeps_their_track_and_leaves_none_behind():
    walker = Thing(5, 2, radius=0.2, vy=1.3)
    stack = Stack(HALL, Settings(), (2, 4, 0), [walker], faults=NOISY)
    *_, before = watch(stack, 2)
    walker.vy = -1.3
    *_, after = watch(stack, 0.9)
    (obstacle,) = after.dynamic_obstacles
    assert obstacle.track_id == before.dynamic_obstacles[0].track_id
    assert (obstacle.y, obstacle.vy) == pytest.approx((walker.y, -1.3), abs=0.3)
    x, y, radius = obstacle.beat
    assert (x, y + radius) == pytest.approx((5, 4.6), abs=0.3)


@pytest.mark.parametrize("period", [0.1, 0.2])
def test_a_runner_is_tracked_within_a_second(period):
    pair, swing = legs(1, 5, 3.0)
    stack = Stack(HALL, Settings(), (5, 3.5, 0), pair, faults=replace(NOISY, lidar_period=period))
    for situation in watch(stack, 2):
        time = stack.simulator.time
        swing(time)
        if time > 1:
            (obstacle,) = situation.dynamic_obstacles
            assert (obstacle.x, obstacle.vx) == pytest.approx((1 + 3 * time, 3), abs=0.5)


def test_someone_who_has_walked_and_stopped_stays_a_person_where_a_bin_is_none():
    walker, a_bin = Thing(5, 2, radius=0.2, vy=1.0), Thing(2, 6, radius=0.2)
    stack = Stack(HALL, Settings(), (2, 4, 0), [walker, a_bin], faults=NOISY)
    *_, _ = watch(stack, 2)
    walker.vy = 0.0
    *_, situation = watch(stack, 5)
    assert not situation.dynamic_obstacles
    (halted,) = situation.untracked_people
    assert (halted.x, halted.y) == pytest.approx((5, 4), abs=0.25)


@pytest.mark.parametrize("metres", [1.0, 3.0])
def test_someone_who_stands_side_on_is_a_bystander_and_a_chairs_leg_is_none(metres):
    side_on = [Thing(2 + metres + behind, 4, radius=0.06) for behind in (0, 0.18)]
    stack = Stack(HALL, Settings(), (2, 4, 0), [*side_on, Thing(2, 5, radius=0.02)], faults=NOISY)
    *_, situation = watch(stack, 1)
    assert situation.bystanders == pytest.approx(np.array([[2 + metres, 4]]), abs=0.1)


@pytest.mark.parametrize("metres", [2.0, 3.0, 3.5, 4.0, 4.5])
def test_someone_who_faces_the_robot_is_noticed_once_however_few_beams_hit_each_leg(metres):
    legs = [Thing(2 + metres, 4 + aside, radius=0.06) for aside in (-0.09, 0.09)]
    stack = Stack(HALL, Settings(), (2, 4, 0.004), legs, faults=NOISY)
    *_, situation = watch(stack, 1)
    places = np.vstack([situation.bystanders, places_of(situation.untracked_people)])
    assert places == pytest.approx(np.array([[2 + metres, 4]]), abs=0.15)


def test_a_track_is_only_as_fresh_as_the_last_scan_that_bore_it_out():
    walker = Thing(5, 2, radius=0.2, vy=0.8)
    stack = Stack(HALL, Settings(), (2, 4, 0), [walker], faults=NOISY)
    *_, steady = watch(stack, 2)
    walker.radius = 0.06  # Only a leg shows, which tells little of where the body goes.
    *_, doubtful = watch(stack, 0.4)
    assert steady.dynamic_obstacles[0].age < 0.15
    assert doubtful.dynamic_obstacles[0].age > 0.35


def test_a_track_knows_by_how_much_its_velocity_lags():
    runner = Thing(5, 1, radius=0.2, vy=0.8)
    stack = Stack(HALL, Settings(), (2, 4, 0), [runner])
    *_, _ = watch(stack, 2)
    acceleration = 1.5
    lags = []
    for situation in watch(stack, 1.2):
        (track,) = situation.dynamic_obstacles
        # The situation is of the period's start, and the runner's speed is that of its middle.
        speed = runner.vy - acceleration / 40
        lags.append(((speed - track.vy) / acceleration, track.lag + track.age))
        runner.vy += acceleration / 20
    for behind, known in lags[-10:]:
        assert 0.15 < behind < known < 0.55


def test_someone_who_stood_and_sets_off_is_a_person_before_their_track_is_proven():
    one = Thing(3.5, 4, radius=0.15)
    stack = Stack(HALL, Settings(), (2, 4, 0), [one], faults=replace(NOISY, lidar_period=0.2))
    *_, standing = watch(stack, 3)
    assert len(standing.bystanders) == 1
    assert not standing.untracked_people
    one.vy = 0.6
    before = [len(s.untracked_people) for s in watch(stack, 1.5) if not s.dynamic_obstacles]
    assert before[-8:] == [1] * 8


def test_so_is_someone_whom_a_slow_lidar_next_shows_a_whole_step_away():
    one = Thing(3.5, 4, radius=0.15)
    stack = Stack(HALL, Settings(), (2, 4, 0), [one], faults=replace(NOISY, lidar_period=0.2))
    *_, _ = watch(stack, 3)
    one.y += 0.38
    *_, situation = watch(stack, 0.25)
    assert len(situation.untracked_people) == 1


@pytest.mark.parametrize("lidar_period", [0.1, 0.2])
@pytest.mark.parametrize("stood", [3.0, 3.05])
def test_nobody_comes_at_it_unnoticed_for_longer_than_the_third_rule_assumes(lidar_period, stood):
    one = Thing(3.5, 4, radius=0.15)
    faults = replace(NOISY, lidar_period=lidar_period)
    stack = Stack(HALL, Settings(), (2, 4, 0), [one], faults=faults)
    *_, _ = watch(stack, stood)
    unnoticed = []
    for situation in watch(stack, 1):
        seconds = stack.simulator.time - stood
        one.vx = -2.0 * seconds
        if not (situation.untracked_people or situation.dynamic_obstacles):
            # It set off in the second period, and the situation is a period old.
            unnoticed.append(seconds - 0.1 - situation.bystanders_age)
    assert 0.1 < max(unnoticed) < 0.301


@pytest.mark.parametrize("pause", [1.0, 1.5, 2.1, 3.0])
@pytest.mark.parametrize("shows_legs", [True, False])
def test_someone_who_pauses_and_walks_on_stays_where_the_third_rule_looks(pause, shows_legs):
    halt = 3.7, 4.0
    way = (4.53, 2.18), halt, (3.12, 5.27)
    walk = Walk(way, 1.3, halt, cue=99, pause=pause, is_polite=False, shows_legs=shows_legs)
    person = Person(walk)
    faults = Faults(lidar_noise=0.02, lidar_period=0.2)
    stack = Stack(HALL, Settings(), (2, 4, 0), faults=faults)
    *_, _ = watch(stack, 1)
    stack.simulator.things = person.things()
    beyond = []
    for situation in watch(stack, pause + 3):
        if person.place.imag > halt[1] + 0.05:
            known = situation.dynamic_obstacles + situation.untracked_people
            beyond.append(min((beyond_reach(one, person.place) for one in known), default=math.inf))
        person.step(0.05, 0, [Point(0, 0)])
        stack.simulator.things = person.things()
    assert len(beyond) > 5
    assert max(beyond) < 0.03


def beyond_reach(obstacle, place):
    """Metres beyond where 2 m/s² could have taken it, in the time for which it was not seen."""
    unseen = min(max(0.3, obstacle.lag) + obstacle.age, 0.6)
    return abs(complex(obstacle.x, obstacle.y) - place) - unseen**2


def test_two_legs_are_a_person_and_one_may_be_a_post():
    pair, _ = legs(3, 4, 0)
    for things, people in ((pair, 1), (pair[:1], 0)):
        *_, situation = watch(Stack(HALL, Settings(), (2, 4, 0), things, faults=NOISY), 2)
        assert (len(situation.bystanders), len(situation.untracked_people)) == (1 - people, people)


@pytest.mark.parametrize(("leaves", "remembered"), [(False, 1), (True, 0)])
def test_someone_who_stood_is_remembered_behind_the_robot_unless_seen_to_have_gone(
    leaves, remembered
):
    pair, _ = legs(3, 4, 0)
    stack = Stack(HALL, Settings(), (2, 4, 0), pair, faults=replace(NOISY, lidar_span=math.pi))
    *_, _ = watch(stack, 2)
    stack.simulator.things = [] if leaves else pair
    *_, situation = watch(stack, 2, (0.0, 1.5))
    assert not len(situation.bystanders)
    assert len(situation.untracked_people) == remembered
    *_, situation = watch(stack, 3, (0.0, 0.0))
    assert not situation.untracked_people
