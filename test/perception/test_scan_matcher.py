"""The matcher mends a bad localiser, leaves a good one alone, and names one that is lost."""

import math

import numpy as np
import pytest

from ipolicy_ros._maps.walls import Walls
from ipolicy_ros._model.geometry import compose, invert, transform, wrap
from ipolicy_ros._navigation.settings import Settings
from ipolicy_ros._perception.localisation.scan_matcher import ScanMatcher
from ipolicy_ros._simulation.stack import Stack

from helpers import room

ANGLES = np.radians(np.arange(360.0))
EXACT = (0.0, 0.0, 0.0)
HALL = room(16, 8)
PAINTED_HALL = room(16, 8, (0, 0, 16, 0.45))
OFFICES = room(10, 7, (3, 0, 3.2, 4.5), (6, 2.5, 10, 2.7), (6, 5, 6.5, 5.5))
CARRIED = (1.4, 1.4, 0.5)  # 2 m


def matched(world, mapped, pose, error=EXACT, scans=30):
    """The matcher, and its pose, for a robot that stands. The localiser is off by `error`."""
    random = np.random.default_rng(0)
    true_ranges = Walls.of(world).ranges(pose, ANGLES, 12)
    angles = ANGLES[true_ranges < math.inf]
    by_localiser = compose(tuple(np.add(pose, error)), invert(pose))
    matcher = ScanMatcher()
    walls = Walls.of(mapped)
    for _ in range(scans):
        ranges = random.normal(true_ranges[true_ranges < math.inf], 0.01)
        hits = ranges[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        matcher.match(transform(pose, hits), pose, walls, by_localiser)
    return matcher, compose(matcher.correction(by_localiser, pose), pose)


def ring_of_walls(inset, thickness):
    far = inset + thickness
    return room(
        7,
        6,
        (inset, inset, far, 6 - inset),
        (7 - far, inset, 7 - inset, 6 - inset),
        (inset, inset, 7 - inset, far),
        (inset, 6 - far, 7 - inset, 6 - inset),
    )


@pytest.mark.parametrize("pose", [(1.5, 1, 0.3), (4.5, 3.5, 2), (8, 6, -1)])
@pytest.mark.parametrize("error", [(0.2, 0, 0), (-0.15, 0.2, 0.05), (0.05, -0.25, -0.1)])
def test_a_localiser_that_is_off_is_corrected_to_under_half_a_cell(pose, error):
    matcher, found = matched(OFFICES, OFFICES, pose, error)
    assert math.dist(found[:2], pose[:2]) < 0.025
    assert abs(wrap(found[2] - pose[2])) < 0.01
    assert not matcher.is_lost


@pytest.mark.parametrize("pose", [(1.2, 1.1, 0), (3.5, 1, 1), (5.8, 3, 2)])
def test_walls_that_are_mapped_three_cells_thick_do_not_move_an_exact_pose(pose):
    _, found = matched(ring_of_walls(0.4, 0.05), ring_of_walls(0.35, 0.15), pose)
    assert math.dist(found[:2], pose[:2]) < 0.02


@pytest.mark.parametrize("painted", [(0, 0, 16, 0.45), (0, 0.4, 16, 0.45)], ids=["strip", "line"])
def test_paint_along_a_wall_does_not_pull_the_robot_onto_it(painted):
    matcher, found = matched(HALL, room(16, 8, painted), (8, 1, 0))
    assert math.dist(found[:2], (8, 1)) < 0.02
    assert not matcher.is_lost


def test_beside_paint_a_real_error_along_it_is_still_corrected():
    _, found = matched(HALL, PAINTED_HALL, (1.5, 1, 0), (-0.2, 0, 0))
    assert found[1] == pytest.approx(1, abs=0.03)
    _, found = matched(HALL, PAINTED_HALL, (14.5, 1, 0), (-0.2, 0, 0))
    assert found[:2] == pytest.approx((14.5, 1), abs=0.03)


def test_cupboards_along_a_wall_are_not_taken_for_it_while_the_far_wall_fits():
    _, found = matched(room(16, 8, (2, 0, 14, 0.45)), HALL, (8, 1.2, 0))
    assert math.dist(found[:2], (8, 1.2)) < 0.02


def test_a_crowd_that_hides_the_walls_does_not_make_it_lost():
    crowd = room(16, 8, (6, 2, 10, 2.2), (6, 5.8, 10, 6), (6, 2, 6.2, 6), (9.8, 2, 10, 6))
    matcher, found = matched(crowd, HALL, (8, 4, 0))
    assert (matcher.is_lost, found) == (False, pytest.approx((8, 4, 0)))


def test_nor_does_a_lane_that_is_painted_on_the_map():
    matcher, found = matched(HALL, room(16, 8, (0, 3, 16, 3.1), (0, 5, 16, 5.1)), (8, 4, 0))
    assert (matcher.is_lost, found) == (False, pytest.approx((8, 4, 0), abs=0.02))


def test_nor_does_lettering_on_a_plan_under_the_robot_while_most_walls_fit():
    furnished = room(16, 8, (9, 3, 9.2, 5))
    assert not matched(furnished, room(16, 8, (7.9, 3.9, 8.1, 4.1)), (8, 4, 0))[0].is_lost


@pytest.mark.parametrize("pose", [(1, 1, 0.3), (4, 3.5, 2), (7, 4, -1)])
def test_a_robot_that_was_carried_is_lost(pose):
    assert matched(OFFICES, OFFICES, pose, CARRIED)[0].is_lost


def test_a_lost_robot_says_so_waits_and_drives_on_once_it_is_told_where_it_is():
    stack = Stack(OFFICES, Settings(), (1, 1, 0))
    stack.pose_error = lambda: CARRIED
    status = stack.drive((1.5, 5.5, 0), 5)
    assert status.is_live
    assert "does not fit the map" in status.reason
    assert "does not fit the map" in stack.controller_core.localiser_warning
    assert math.dist(stack.simulator.pose[:2], (1, 1)) < 0.15
    stack.pose_error = lambda: EXACT
    assert stack.run(30).state == "arrived"
    assert (stack.simulator.contacts, stack.controller_core.localiser_warning) == (0, "")


@pytest.mark.parametrize(("corrects", "off"), [(True, 0.0), (False, 0.2)])
def test_correct_localiser_turns_the_matcher_off(corrects, off):
    stack = Stack(OFFICES, Settings(correct_localiser=corrects), (1, 1, 0))
    stack.pose_error = lambda: (0.2, 0.0, 0.0)
    stack.drive((1.5, 5.5, 0), 2)
    believed = stack.controller_core.sensing.pose(stack.now)
    assert believed[0] - stack.simulator.pose[0] == pytest.approx(off, abs=0.03)
