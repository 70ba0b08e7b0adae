import math

import numpy as np
import pytest

from ipolicy_ros._perception.errors import InputError
from ipolicy_ros._perception.lidar import Scan
from ipolicy_ros._perception.moving_obstacles import MovingObstacles
from ipolicy_ros._perception.obstacle_memory import ObstacleMemory
from ipolicy_ros._perception.odometry import RobotState
from ipolicy_ros._perception.sensors import Sensors
from ipolicy_ros._world.cells import Cells

from helpers import ROUND, room

DEGREE, MAPPED = math.tau / 360, Cells.of(room(8, 8))


def scan(beams, value, first=0.0, step=DEGREE, mount=(0, 0, 0), upside_down=False):
    ranges = np.full(360, math.inf)
    ranges[beams] = value
    return Scan.read(ranges, (first, step), (0.1, 10), mount, upside_down, ROUND)


def marks_after(*scans):
    obstacles = ObstacleMemory()
    for one in scans:
        obstacles.see(one.seen_from((4, 4, 0)), MAPPED)
    return obstacles


@pytest.mark.parametrize(
    ("value", "left"), [(math.inf, 0), (math.nan, 1), (0, 1), (0.05, 1), (-math.inf, 1)]
)
def test_only_infinity_clears_and_none_of_these_marks(value, left):
    assert len(marks_after(scan([90], 2.0), scan(slice(80, 100), value)).points) == left


@pytest.mark.parametrize(
    ("options", "point"),
    [
        ({}, (0, 2)),
        ({"mount": (0.1, 0, math.pi)}, (0.1, -2)),
        ({"upside_down": True}, (0, -2)),
        ({"first": math.pi, "step": -DEGREE}, (0, 2)),
        ({"first": math.pi / 2, "upside_down": True}, (-2, 0)),
    ],
)
def test_obstacles_appear_where_they_are_and_are_cleared_there(options, point):
    seen = scan([90], 2.0, **options)
    assert seen.hits == pytest.approx(np.array([point]))
    assert scan([], 0, **options).clears(seen.hits).all()
    assert not scan(slice(85, 95), 1.0, **options).clears(seen.hits).any()


def test_the_robots_own_posts_are_ignored():
    assert len(scan([10, 100], 0.15).hits) == 0


def test_a_mapped_wall_is_not_marked():
    assert len(marks_after(scan([0], 3.93)).points) == 0


def test_a_mark_out_of_sight_is_forgotten():
    obstacles = marks_after(scan([90], 2.0))
    obstacles.fade(9, memory=10, under_way=True)
    assert len(obstacles.points) == 1
    obstacles.fade(11, memory=10, under_way=True)
    assert len(obstacles.points) == 0


def test_a_door_stays_marked_through_the_localisers_errors_while_the_robot_goes_round():
    obstacles = ObstacleMemory()
    for step in range(10):  # It seems to jump by 10 cm with every scan.
        obstacles.fade(step / 10, memory=1, under_way=True)
        obstacles.see(scan(slice(85, 95), 2.0 + 0.1 * (step % 2)).seen_from((4, 4, 0)), MAPPED)
    obstacles.see(scan([], 0).seen_from((4, 0.5, 0)), MAPPED)  # from too far off to be trusted
    obstacles.fade(60, memory=1, under_way=True)
    assert len(obstacles.points) == 10
    obstacles.fade(62, memory=1, under_way=False)
    assert len(obstacles.points) == 0


@pytest.mark.parametrize(("distance", "berth"), [(2.0, 0.5), (0.45, 0.2)])
def test_what_moves_gets_a_berth_that_stops_short_of_the_robot(distance, berth):
    movers, state = MovingObstacles(0.05), RobotState((0, 0, 0), (0, 0))
    assert len(movers.berths([scan(slice(80, 100), 1.0)], state, ROUND)) == 0
    both = scan([0, 1, 2, *range(80, 100)], [distance] * 3 + [1.0] * 20)
    ring = movers.berths([both], state, ROUND)
    assert np.hypot(*(ring - (distance, 0)).T).min() == pytest.approx(berth, abs=0.08)
    assert np.hypot(*ring.T).min() == pytest.approx(distance - berth, abs=0.01)


def test_every_configured_lidar_must_keep_coming():
    lidars = Sensors(["front", "rear"])
    lidars.hear("front", scan([], 0), 0)
    with pytest.raises(InputError, match="no scan yet on rear"):
        lidars.observations(0)
    lidars.hear("rear", scan([], 0), 0.4)
    assert len(lidars.observations(0.4)) == 2
    with pytest.raises(InputError, match="front has gone silent"):
        lidars.observations(0.6)


@pytest.mark.parametrize("options", [{"step": 0}, {"first": math.nan}])
def test_a_scan_with_impossible_angles_is_refused(options):
    with pytest.raises(InputError, match="driver"):
        scan([], 0, **options)
