"""Whatever a driver sends, the robot drives on or says why it does not. Nothing else is raised."""

import math
import tracemalloc
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ipolicy_ros._navigation.protocol.status import State
from ipolicy_ros._navigation.settings import Settings
from ipolicy_ros._perception.localisation.odometry import Odometry
from ipolicy_ros._perception.sensors.cloud import CloudReader, CloudReading
from ipolicy_ros._perception.sensors.extrinsics import Extrinsics
from ipolicy_ros._perception.sensors.lidar import MOST_BEAMS, LaserReading, read_scan
from ipolicy_ros._perception.sensors.range_sensor import RangeReading, read_range
from ipolicy_ros._perception.sensors.stream import SensorKind
from ipolicy_ros._simulation.stack import Stack

from helpers import ROBOTS, odd_floats, room

GRID = room(4, 3)
robots = st.sampled_from([ROBOTS["round"], ROBOTS["box"]])
seeds = st.integers(0, 2**16)


def near(*usual):
    """Mostly a usual value, so that a case gets past the checks of its other fields."""
    return st.sampled_from([True, True, False]).flatmap(
        lambda is_usual: st.sampled_from(usual) if is_usual else odd_floats
    )


@st.composite
def mounts(draw):
    """Any that `Frames` lets through."""
    position = draw(st.tuples(*[st.sampled_from([0, 0, 0, 0.2, -3, 1e5, -9e8])] * 3))
    quaternion = np.random.default_rng(draw(seeds)).normal(size=4) * draw(st.sampled_from([0, 1]))
    quaternion[3] += 1e-9
    return Extrinsics.of(position, quaternion / np.linalg.norm(quaternion))


@st.composite
def numbers(draw, count):
    """Noise of some scale, with runs of odd values in it."""
    random = np.random.default_rng(draw(seeds))
    values = random.uniform(0, 1, count) * draw(st.sampled_from([0.3, 3, 3, 1e3]))
    for value in draw(st.lists(odd_floats, max_size=3)):
        values[slice(*sorted(random.integers(0, count + 1, 2)), random.integers(1, 4))] = value
    return values


def driving(robot):
    stack = Stack(GRID, Settings(robot), (1, 1.5, 0))
    stack.drive((3, 1.5, 0), 0.15)
    return stack


def lives_through(stack, hear):
    for _ in range(3):
        hear(stack.now)
        stack.tick()
    status = stack.controller.status
    assert status.state is State.DRIVING or status.reason
    for v, w in filter(None, stack.commands):
        assert abs(v) <= stack.settings.robot_model.max_vel_x
        assert abs(w) <= stack.settings.robot_model.max_vel_theta


def hears(stack, kind, read):
    lives_through(stack, lambda now: stack.perception.hear("odd", kind, read, now, now))


@given(st.data(), robots, mounts(), st.sampled_from([0, 1, 2, 3, 50, 360, 360, 4000]))
def test_any_scan(data, robot, extrinsics, count):
    turn = math.tau / max(count, 3)
    fields = near(0, -3.1), near(turn, -turn, turn / 3, 1e-5), near(0, 0.1, 5), near(12, 3.5)
    reading = LaserReading(0, data.draw(numbers(count)), *map(data.draw, (*fields, near(0, 0.1))))
    hears(driving(robot), SensorKind.LIDAR, partial(read_scan, "odd", reading, extrinsics, robot))


@given(st.data(), robots, mounts(), st.sampled_from([(0, 0), (1, 1), (1, 500), (30, 40)]))
def test_any_cloud(data, robot, extrinsics, shape):
    x, y, z = (data.draw(numbers(math.prod(shape))).astype("f4").reshape(shape) for _ in "xyz")
    stack = driving(robot)
    heights = stack.settings.obstacle_heights
    read = partial(CloudReader("odd").read, CloudReading(0, x, -y, z), extrinsics, robot, heights)
    hears(stack, SensorKind.CLOUD, read)


@given(robots, mounts(), st.tuples(near(0.5, 2), near(0.5, 6), near(0.02), near(3)))
def test_any_range(robot, extrinsics, fields):
    stack = driving(robot)
    heights = stack.settings.obstacle_heights
    read = partial(read_range, "odd", RangeReading(0, *fields), extrinsics, robot, heights)
    hears(stack, SensorKind.RANGE, read)


@given(robots, st.data())
def test_any_odometry(robot, data):
    stack = driving(robot)

    def hear(now):
        for delay in (0.01, 0.02):
            pose = data.draw(st.tuples(near(1, 9e8), near(1.5, -4e7), near(0, 3)))
            twist = data.draw(st.tuples(near(0.1, 29), near(0, 99)))
            frame = data.draw(st.sampled_from(["odom", "odom", "other"]))
            stamp = now + data.draw(near(delay))
            stack.perception.hear_odometry(Odometry(stamp, frame, "base_link", pose, twist), now)

    lives_through(stack, hear)


@pytest.mark.parametrize("least_range", [0.05, 0.4, 9.0])
def test_the_densest_scan_of_noise_needs_little_memory(least_range):
    ranges = np.random.default_rng(0).uniform(least_range, least_range + 0.6, MOST_BEAMS)
    ranges[: MOST_BEAMS // 2] = 0
    reading = LaserReading(0, ranges, 0, math.tau / MOST_BEAMS, least_range, 12)
    stack = driving(ROBOTS["box"])
    tracemalloc.start()
    hears(stack, SensorKind.LIDAR, partial(read_scan, "odd", reading, Extrinsics(), ROBOTS["box"]))
    _, most_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert most_bytes < 200e6  # A table of each beam against each other would take 20 GB.
