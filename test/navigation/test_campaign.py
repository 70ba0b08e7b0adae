"""A few cases of the campaign, and whether its judge would notice a fault."""

from dataclasses import replace

import pytest

from campaign import judge
from campaign.case import Case, Drive, Event, Floor, Walk
from campaign.drawing import draw_case
from campaign.running import Run
from campaign.shrinking import shrunk

ROOM = Floor(6, 4)
ACROSS = Drive({"max_vel_x": 0.8, "controller_frequency": 10}, (1, 2, 0), (5, 2, 0))
BLIND = replace(ACROSS, parameters=ACROSS.parameters | {"scan_topics": "none"})
CRATE = 2.8, 1.7, 3.2, 2.3


def outcome(case):
    return Run(case).to_end().outcome


@pytest.mark.parametrize("number", range(12))
@pytest.mark.long(but="^[1-3]$")
def test_a_drawn_case_ends_well(number):
    verdict = Run(draw_case(number)).to_end()
    assert not verdict.is_failure, verdict


def test_a_seed_gives_one_case():
    assert draw_case(2) == draw_case(2) != draw_case(5)


def test_the_judge_tells_a_touch_from_driving_into_someone_and_from_a_goal_that_never_ends():
    standing = Walk(((3, 2), (3, 3.5)), speed=1.0, meeting=(30, 30), cue=0.1)
    assert outcome(Case(ROOM, (BLIND,), 15, things=(CRATE,))) == judge.TOUCHED
    assert outcome(Case(ROOM, (BLIND,), 15, walks=(standing,))) == judge.DROVE_INTO
    assert outcome(Case(ROOM, (ACROSS,), 1)) == judge.NEVER_ENDED


@pytest.mark.long
def test_a_failure_is_shrunk_to_its_cause():
    pause = Event(1.0, "pause", seconds=0.5)
    case = Case(ROOM, (BLIND,), 15, things=((5, 3.5, 5.2, 3.7), CRATE), events=(pause,))
    assert shrunk(case) == Case(ROOM, (BLIND,), 15, things=(CRATE,))


@pytest.mark.long
def test_a_quick_robot_slows_for_someone_who_stands_side_on_and_then_steps_out():
    parameters = {"max_vel_x": 1.4, "acc_lim_x": 0.8, "robot_radius": 0.12}
    drive = Drive(parameters, (1, 2, 0), (9, 2, 0))
    walk = Walk(((6, 1.3), (6, 3.6)), speed=0.9, meeting=(6, 2), cue=1.3, is_polite=False)
    assert outcome(Case(Floor(10, 4), (drive,), 40, walks=(walk,))) == judge.ARRIVED


@pytest.mark.long
def test_a_robot_with_weak_brakes_allows_for_someone_who_faces_it_and_then_runs_at_it():
    footprint = "[[0.43, 0.3], [-0.31, 0.3], [-0.31, -0.3], [0.43, -0.3]]"
    parameters = {"max_vel_x": 0.96, "min_vel_x": -0.48, "acc_lim_x": 0.7, "max_vel_theta": 1.21}
    parameters |= {"controller_frequency": 20, "footprint": footprint}
    drive = Drive(parameters, (2.62, 6.08, 2.92), (12.12, 3.43, 2.55), {"lidar_sees_load": True})
    floor = Floor(12.9, 7.3, ((2.4, 1.41, 12.92, 2.01), (2.4, 4.22, 12.92, 4.82)))
    things = (8.89, 2.79, 9.39, 3.29), (1.44, 4.09, 1.74, 4.4)
    places = (7.1, 2.79), (4.63, 3.16), (2.88, 3.43)
    walk = Walk(places, 2.33, (5.06, 3.1), cue=0.52, pause=3.7, is_polite=True)
    assert outcome(Case(floor, (drive,), 155, things=things, walks=(walk,))) == judge.ARRIVED


@pytest.mark.long
def test_it_allows_for_a_runner_who_turns_back_at_a_wall():
    drive = Drive({"max_vel_x": 0.83, "acc_lim_x": 0.78}, (2, 5.5, -1), (4.1, 1.4, 2.1))
    places = (4.3, 3.1), (3.9, 0.4), (4.3, 3.1)
    walk = Walk(places, 2.86, (4.1, 1.4), cue=1.5, is_polite=False, shows_legs=False)
    assert outcome(Case(Floor(6, 7), (drive,), 40, walks=(walk,))) == judge.ARRIVED


@pytest.mark.long
def test_a_base_with_a_deadband_does_not_hunt_about_a_heading_that_is_good_enough():
    footprint = "[[0.25, 0.13], [-0.12, 0.13], [-0.12, -0.13], [0.25, -0.13]]"
    parameters = {"max_vel_x": 0.2, "min_vel_x": -0.1, "acc_lim_x": 1.48, "max_vel_theta": 1.77}
    parameters |= {"controller_frequency": 10, "footprint": footprint}
    faults = {"deadband": 0.042, "twist": "empty"}
    drive = Drive(parameters, (4.83, 0.68, 2.84), (2.38, 1.68, -0.24), faults)
    walls = (3.62, 0.0, 3.77, 0.42), (3.62, 1.59, 3.77, 5.05), (0.0, 2.5, 1.96, 2.65)
    walls += (3.36, 2.5, 3.62, 2.65), (3.62, 2.64, 4.73, 2.79), (6.12, 2.64, 6.53, 2.79)
    assert outcome(Case(Floor(6.5, 5.1, walls), (drive,), 60)) == judge.ARRIVED


@pytest.mark.long
def test_a_car_sets_off_where_its_only_way_is_a_last_resort():
    footprint = "[[0.74, 0.29], [-0.19, 0.29], [-0.19, -0.29], [0.74, -0.29]]"
    parameters = {"max_vel_x": 1.67, "min_vel_x": -0.83, "acc_lim_x": 0.98, "max_vel_theta": 1.87}
    parameters |= {"minimum_turning_radius": 0.97, "footprint": footprint}
    faults = {"lidar_mask": 0.372, "localiser_error": 0.019, "seed": 251}
    drive = Drive(parameters, (11.28, 1.23, -0.85), (1.18, 4.78, -2.5), faults)
    floor = Floor(12.6, 6.4, ((12.1, 5.04, 12.31, 6.22),))
    assert outcome(Case(floor, (drive,), 70)) == judge.ARRIVED


@pytest.mark.long
def test_a_car_that_faces_a_wall_sets_off_on_its_tightest_turn_though_a_wide_one_follows():
    footprint = "[[0.42, 0.16], [-0.1, 0.16], [-0.1, -0.16], [0.42, -0.16]]"
    parameters = {"max_vel_x": 1.98, "min_vel_x": 0.0, "acc_lim_x": 0.98, "max_vel_theta": 1.67}
    parameters |= {"minimum_turning_radius": 0.65, "controller_frequency": 10}
    drive = Drive(parameters | {"footprint": footprint}, (1.18, 3.73, -3.05), (12.28, 6.78, -0.11))
    floor = Floor(15, 8.7, ((2.65, 4.85, 15, 5.45), (2.65, 2.2, 12.3, 2.8)))
    assert outcome(Case(floor, (drive,), 40)) == judge.ARRIVED


@pytest.mark.long
def test_a_car_that_is_blind_behind_backs_into_its_goal():
    footprint = "[[0.43, 0.24], [-0.11, 0.24], [-0.11, -0.24], [0.43, -0.24]]"
    parameters = {"max_vel_x": 0.87, "min_vel_x": -0.43, "acc_lim_x": 1.05, "max_vel_theta": 1.99}
    parameters |= {"minimum_turning_radius": 0.66, "footprint": footprint}
    drive = Drive(parameters, (12.36, 6.09, -2.19), (11.03, 4.83, 0.61), {"lidar_mask": 0.278})
    floor = Floor(
        14.0, 8.8, ((2.58, 1.62, 11.44, 2.22), (2.58, 3.57, 11.44, 4.17), (2.58, 5.63, 11.44, 6.23))
    )
    assert (
        outcome(
            Case(floor, (drive,), 30, things=((5.81, 4.69, 6.61, 5.48), (5.06, 4.66, 5.59, 5.19)))
        )
        == judge.ARRIVED
    )


@pytest.mark.long
def test_it_creeps_past_someone_who_stands_close_by_and_then_steps_in():
    footprint = "[[0.36, 0.18], [-0.16, 0.18], [-0.16, -0.18], [0.36, -0.18]]"
    drive = Drive(
        {"max_vel_x": 0.86, "acc_lim_x": 0.91, "footprint": footprint}, (1, 0.5, 0), (7, 0.5, 0)
    )
    walk = Walk(((4, 1.1), (4.8, 0.4)), speed=1.45, meeting=(5, 0.5), cue=0.9, is_polite=False)
    assert outcome(Case(Floor(8, 1.5), (drive,), 60, walks=(walk,))) == judge.ARRIVED
