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
def test_it_allows_for_a_runner_who_turns_back_at_a_wall():
    drive = Drive({"max_vel_x": 0.83, "acc_lim_x": 0.78}, (2, 5.5, -1), (4.1, 1.4, 2.1))
    places = (4.3, 3.1), (3.9, 0.4), (4.3, 3.1)
    walk = Walk(places, 2.86, (4.1, 1.4), cue=1.5, is_polite=False, shows_legs=False)
    assert outcome(Case(Floor(6, 7), (drive,), 40, walks=(walk,))) == judge.ARRIVED
