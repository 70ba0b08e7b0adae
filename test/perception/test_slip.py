"""The odometry claims 0.3 m/s along a wall. Only the scans tell whether that is true."""

import math

import numpy as np
import pytest

from ipolicy_ros._maps.walls import Walls
from ipolicy_ros._perception.localisation.slip import SlipDetector
from ipolicy_ros._perception.sensors.extrinsics import Extrinsics
from ipolicy_ros._perception.sensors.lidar import LaserReading, read_scan

from helpers import ROUND, room

ANGLES = np.radians(np.arange(360.0))
CLAIMED_SPEED = 0.3
ROOM = room(7, 4)
CORRIDOR = room(60, 2)


def raises_alarm(grid, start_x, true_speed, flicker):
    random = np.random.default_rng(0)
    walls = Walls.of(grid)
    detector = SlipDetector()
    for now in np.arange(0, 3, 0.1):
        ranges = walls.ranges((start_x + true_speed * now, 0.4, 0), ANGLES, 12)
        ranges += random.normal(0, 0.01, len(ranges))
        for first in np.flatnonzero(random.random(len(ranges) // 6) < flicker) * 6:
            ranges[first : first + 6] *= random.uniform(0.7, 0.8)
        reading = LaserReading(now, ranges, 0, math.radians(1), 0.1, 12)
        scan = read_scan("scan", reading, Extrinsics(), ROUND)
        detector.see(scan.seen_from((CLAIMED_SPEED * now, 0, 0)), now)
        if detector.is_slipping(now):
            return True
    return False


@pytest.mark.parametrize("flicker", [0, 0.1])
def test_wheels_that_spin_beside_a_wall_are_found(flicker):
    assert raises_alarm(ROOM, 3, 0, flicker)


@pytest.mark.parametrize("flicker", [0, 0.1])
@pytest.mark.parametrize(("grid", "start_x"), [(ROOM, 3), (CORRIDOR, 30)], ids=["room", "corridor"])
def test_a_robot_that_drives_raises_no_alarm(grid, start_x, flicker):
    assert not raises_alarm(grid, start_x, CLAIMED_SPEED, flicker)
