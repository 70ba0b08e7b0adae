"""The pose is the transform's. test/ros/test_frames.py tries the same with tf2_ros."""

import numpy as np
import pytest

from ipolicy_ros._perception.errors import TransformError
from ipolicy_ros._perception.localisation.odometry import Odometry
from ipolicy_ros._perception.localisation.pose_source import PoseSource


class Filter:
    """Transforms of a robot that drives along x, so that x is the stamp."""

    def __init__(self, parent, newest):
        self.parent = parent
        self.newest = newest

    def moves_in(self, frame, parent):
        return (frame, parent) == ("base_link", self.parent)

    def latest_pose(self, frame, parent):
        return self.newest, (self.newest, 0, 0)

    def pose_at(self, frame, parent, time):
        return time, 0, 0


def heard(transforms, stamp=10.0):
    source = PoseSource(transforms, "map")
    source.hear(Odometry(stamp, "odom", "base_link", (-7, -7, np.nan), (1, 0)), 10.0)
    return source


@pytest.mark.parametrize("parent", ["odom", "map"])
def test_the_pose_is_the_transforms_at_the_stamp_and_the_twist_is_the_topics(parent):
    taken = heard(Filter(parent, 10.0), stamp=9.8).take(10.0)
    assert taken == [(Odometry(9.8, parent, "base_link", (9.8, 0, 0), (1, 0)), 10.0)]


def test_without_a_transform_the_topics_pose_serves():
    ((odometry, _),) = heard(Filter("elsewhere", 10.0)).take(10.0)
    assert (odometry.frame, odometry.pose[:2]) == ("odom", (-7, -7))


def test_a_message_waits_for_its_transform():
    transforms = Filter("odom", 9.97)
    source = heard(transforms)
    assert source.take(10.0) == []
    source.check_fresh(odometry_heard_at=9.97, now=10.0)
    transforms.newest = 10.01
    assert [one.pose for one, _ in source.take(10.01)] == [(10.0, 0, 0)]


def test_the_time_until_it_is_next_asked_does_not_count_as_a_delay():
    transforms = Filter("odom", 9.97)
    source = heard(transforms)
    assert source.take(10.02) == []
    transforms.newest = 10.0
    assert [known_at for _, known_at in source.take(10.2)] == [10.02]


@pytest.mark.parametrize("newest", [9.0, 1e6])
def test_a_transform_that_has_stopped_or_is_on_another_clock_is_named(newest):
    source = heard(Filter("odom", newest))
    assert source.take(10.0) == []
    with pytest.raises(TransformError, match="from odom to base_link is stale"):
        source.check_fresh(odometry_heard_at=9.0, now=10.0)


def test_a_transform_that_is_dated_ahead_holds_for_the_present():
    ((odometry, _),) = heard(Filter("map", 10.5)).take(10.0)
    assert (odometry.stamp, odometry.pose) == (10.0, (10.5, 0, 0))
