"""The two monitors of progress, fed by hand."""

import math

import numpy as np
import pytest

from ipolicy_ros._control.base.deadband import Deadband
from ipolicy_ros._control.base.monitor import BaseMonitor
from ipolicy_ros._model.geometry import drive
from ipolicy_ros._navigation.tasks.progress import ProgressMonitor

PERIOD = 0.05


def watched(command_at, velocity_at, ticks=100):
    monitor = BaseMonitor(Deadband())
    pose = 0.0, 0.0, 0.0
    for tick in range(ticks):
        pose = drive(pose, velocity_at(tick), PERIOD)
        monitor.note(tick * PERIOD, PERIOD, command_at(tick), pose, 0.1, False)
    return monitor


def test_a_wiggle_on_the_spot_is_not_taken_for_a_held_base():
    assert watched(lambda _: (0, 0.4), lambda _: (0, 0)).is_held
    assert not watched(lambda tick: (0, 0.4 if tick % 6 < 3 else -0.4), lambda _: (0, 0)).is_held


@pytest.mark.parametrize(
    ("velocity", "is_held"),
    [((0.1, 0), False), ((0.4, 0.5), False), ((-0.3, 0), True), ((0, 1), True)],
)
def test_only_motion_along_the_command_counts_as_following(velocity, is_held):
    assert watched(lambda _: (0.3, 0), lambda _: velocity).is_held == is_held


def test_a_hold_is_forgotten_while_there_is_no_goal():
    monitor = watched(lambda _: (0.3, 0), lambda _: (0, 0))
    monitor.note(60, PERIOD, (0, 0), (0, 0, 0), 0.1, False)
    assert monitor.trial_speed is None


def test_where_it_was_driven_during_a_pause_does_not_count_against_it():
    monitor = watched(lambda _: (0.3, 0), lambda _: (0.3, 0), ticks=20)
    for tick in range(40):
        monitor.note(4 + tick * PERIOD, PERIOD, (0.3, 0), (tick * 0.015 - 1, 0, 0), 0.1, False)
        assert not monitor.is_held


def driven(times_to_go, progress=None):
    progress = progress or ProgressMonitor()
    for seconds in times_to_go:
        progress.note(PERIOD, seconds, (0.5, 0), False)
        progress.drive(PERIOD)
    return progress


def test_getting_nearer_than_ever_renews_the_patience():
    progress = driven([20])
    progress.wait(10)
    assert driven([19.8, 19.6, 19.5], progress).seconds_waited == 10
    assert driven([19.2, 18.9], progress).seconds_waited == 0


def test_driving_in_circles_is_no_progress():
    circling = [20 + math.sin(tick * PERIOD) for tick in range(400)]
    assert driven(circling).seconds_stalled > 15


def test_a_detour_is_progress_from_where_it_begins_but_a_flicker_is_none():
    assert driven([5, *(60 - tick * PERIOD for tick in range(400))]).seconds_stalled < 0.5
    assert driven([5, 60] * 200).seconds_stalled > 19


def test_trying_the_other_end_of_what_bars_the_way_does_not_renew_the_patience():
    progress = ProgressMonitor()
    for nearest in (6, 8, 6, 8):
        driven(np.linspace(12, nearest, 20), progress).note_barred(10)
    assert progress.seconds_barred == 40
    driven(np.linspace(6, 3, 20), progress).note_barred(10)
    assert progress.seconds_barred == 10


def test_coming_up_to_a_blockage_on_the_next_leg_is_progress():
    progress = driven([5, 0])
    progress.begin_leg()
    for time_to_go in range(60, 10, -2):
        driven([time_to_go], progress).note_barred(2)
    assert progress.seconds_barred == 2
