import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import cKDTree

from ipolicy_ros._maps.walls import Walls
from ipolicy_ros._perception.errors import InputError
from ipolicy_ros._perception.local_map.local_map import LocalMap
from ipolicy_ros._perception.local_map.marks import Marks
from ipolicy_ros._perception.local_map.neighbours import nearest_within
from ipolicy_ros._perception.localisation.odometry import Odometry
from ipolicy_ros._perception.perception import Perception
from ipolicy_ros._perception.sensors.extrinsics import Extrinsics
from ipolicy_ros._perception.sensors.lidar import LaserReading, read_scan
from ipolicy_ros._perception.sensors.stream import SensorKind

from helpers import ROUND, add_to, room

NOTHING = np.zeros((0, 2))
DEGREE, MAPPED, MIDDLE, FAR_OFF = math.tau / 360, Walls.of(room(8, 8)), (4, 4, 0), (0.5, 0.5, 0)
LEVEL, BACKWARDS, UPSIDE_DOWN = (
    Extrinsics(),
    Extrinsics.of((0.1, 0, 0), (0, 0, 1, 0)),
    Extrinsics.of((0, 0, 0), (1, 0, 0, 0)),
)


def scan(
    beams,
    value,
    first=0.0,
    step=DEGREE,
    extrinsics=LEVEL,
    rest=math.inf,
    limits=(0.1, 10),
    count=360,
    topic="scan",
):
    ranges = np.full(count, float(rest))
    ranges[beams] = value
    return read_scan(topic, LaserReading(0, ranges, first, step, *limits), extrinsics, ROUND)


def marks_after(*scans):
    obstacles = Marks()
    for one in scans:
        obstacles.see(one.seen_from(MIDDLE), NOTHING, MAPPED)
    return obstacles


@pytest.mark.parametrize("no_return", [math.inf, math.nan, 0, 10, 11])
def test_a_wide_run_without_a_return_clears_and_a_few_failed_beams_do_not(no_return):
    post = scan([90], 2.0, rest=3)
    assert len(marks_after(post).points) == 360
    assert len(marks_after(post, scan(slice(88, 92), no_return, rest=3)).points) == 360
    assert len(marks_after(post, scan(slice(80, 100), no_return, rest=3)).points) < 345


@pytest.mark.parametrize("too_near", [0.05, -math.inf])
def test_a_reading_that_says_too_near_neither_clears_nor_marks(too_near):
    assert len(marks_after(scan([90], 2.0), scan(slice(80, 100), too_near)).points) == 1


def test_a_return_in_mid_air_at_an_edge_is_no_obstacle_but_a_thin_post_is():
    assert len(scan(range(20), [1.0] * 10 + [1.5] + [2.0] * 9, rest=2.0).hits) == 359
    assert len(scan([10], 1.5, rest=2.0).hits) == 360


def test_one_sensor_never_clears_what_another_saw():
    assert len(marks_after(scan([90], 2.0, topic="low"), scan([], 0, topic="high")).points) == 1


@pytest.mark.parametrize("no_return", [math.inf, 0])
def test_a_post_that_has_come_too_near_to_see_is_remembered_and_hides_what_is_behind_it(no_return):
    local_map, limits = LocalMap(ROUND), (0.55, 10)
    add_to(local_map, scan([], 0, rest=9, limits=limits), (0, 0, 0), 0)  # Every bearing works.
    add_to(local_map, scan(slice(0, 8), 0.6, limits=limits), (0, 0, 0), 1)
    silent = scan([], 0, rest=no_return, limits=limits).seen_from((0.2, 0, 0))
    believed = add_to(local_map, silent, (0.2, 0, 0), 100)
    points, _ = local_map.obstacles()
    assert points[:, 0] == pytest.approx(0.6, abs=0.01)
    assert len(points) >= 3
    behind = np.array([(1.5, 0.1)]), np.zeros((1, 2))
    assert silent.fan.clears(*behind).all()
    assert not believed.fan.clears(*behind).any()
    add_to(local_map, silent.seen_from((-0.5, 0, 0)), (-0.3, 0, 0), 101)
    assert len(local_map.obstacles()[0]) == 0


def test_only_the_map_tells_a_covered_lidar_from_one_in_a_hall():
    zeros = scan([], 0, rest=0, limits=(0.12, 3.5))
    walls = Walls.of(room(10, 10))
    assert not zeros.seen_from((5, 5, 0)).is_covered(walls)
    assert zeros.seen_from((1.5, 5, 0)).is_covered(walls)
    assert not scan(slice(90, 270), 2.0).seen_from((1.5, 5, 0)).is_covered(walls)
    with pytest.raises(InputError, match="Uncover"):
        scan([], 0, rest=0.02)


@pytest.mark.parametrize(
    ("options", "point"),
    [
        ({}, (0, 2)),
        ({"extrinsics": BACKWARDS}, (0.1, -2)),
        ({"extrinsics": UPSIDE_DOWN}, (0, -2)),
        ({"first": math.pi, "step": -DEGREE}, (0, 2)),
        ({"first": math.pi / 2, "extrinsics": UPSIDE_DOWN}, (-2, 0)),
    ],
)
def test_obstacles_appear_where_they_are_and_are_cleared_there(options, point):
    seen = scan([90], 2.0, **options)
    assert seen.hits == pytest.approx(np.array([point]))
    assert scan([], 0, **options).fan.clears(seen.hits, seen.heights).all()
    assert not scan(slice(85, 95), 1.0, **options).fan.clears(seen.hits, seen.heights).any()


def test_the_robots_own_posts_are_ignored():
    assert len(scan([10, 100], 0.15).hits) == 0


def test_a_mapped_wall_is_not_marked():
    assert len(marks_after(scan([0], 3.93)).points) == 0


def all_in_the_way(points):
    return np.ones(len(points), bool)


def test_a_mark_out_of_sight_is_forgotten():
    obstacles = marks_after(scan([90], 2.0))
    obstacles.fade(9, 10, ROUND, FAR_OFF, all_in_the_way)
    assert len(obstacles.points) == 1
    obstacles.fade(11, 10, ROUND, FAR_OFF, all_in_the_way)
    assert len(obstacles.points) == 0


def test_a_mark_that_the_lidar_cannot_look_at_is_kept_while_the_robot_is_near():
    obstacles = marks_after(scan([90], 1.0), scan([], 0, first=-1, count=115))
    obstacles.fade(60, 10, ROUND, MIDDLE)
    assert len(obstacles.points) == 1
    obstacles.fade(71, 10, ROUND, FAR_OFF)
    assert len(obstacles.points) == 0


def test_a_hidden_mark_fades_if_it_keeps_the_robot_from_going_to_look():
    obstacles = marks_after(scan([90], 1.0), scan([], 0, first=-1, count=115))
    obstacles.fade(9, 10, ROUND, MIDDLE, bar_every_way=True)
    assert len(obstacles.points) == 1
    obstacles.fade(11, 10, ROUND, MIDDLE, bar_every_way=True)
    assert len(obstacles.points) == 0


def test_a_door_stays_marked_through_the_localisers_errors_while_the_robot_goes_round():
    obstacles = Marks()
    for step in range(10):  # It seems to jump by 10 cm with every scan.
        obstacles.fade(step / 10, 1, ROUND, FAR_OFF, all_in_the_way)
        obstacles.see(
            scan(slice(85, 95), 2.0 + 0.1 * (step % 2)).seen_from((4, 4, 0)), NOTHING, MAPPED
        )
    obstacles.see(
        scan([], 0).seen_from((4, 0.5, 0)), NOTHING, MAPPED
    )  # from too far off to be trusted
    obstacles.fade(60, 1, ROUND, FAR_OFF, all_in_the_way)
    assert len(obstacles.points) == 10
    obstacles.fade(62, 1, ROUND, FAR_OFF)
    assert len(obstacles.points) == 0


def test_every_configured_lidar_must_keep_coming():
    perception = Perception(ROUND, dict.fromkeys(["front", "rear"], SensorKind.LIDAR))

    def at(now, *topics):
        perception.hear_odometry(Odometry(now, "map", "base_link", MIDDLE, (0, 0)), now)
        for topic in topics:
            perception.hear(topic, SensorKind.LIDAR, lambda t=topic: scan([], 0, topic=t), now, now)
        return perception.situation(now, (0, 0, 0))

    with pytest.raises(InputError, match="no reading yet on rear"):
        at(10, "front")
    assert len(at(10.4, "rear").observations) == 2
    with pytest.raises(InputError, match="front has gone silent"):
        at(10.6)


@pytest.mark.parametrize("options", [{"step": 0}, {"first": math.nan}])
def test_a_scan_with_impossible_angles_is_refused(options):
    with pytest.raises(InputError, match="driver"):
        scan([], 0, **options)


def test_the_nearest_point_in_reach_is_the_one_that_a_tree_finds():
    known, points = np.random.default_rng(0).uniform(-1, 1, (2, 300, 2))
    apart, nearest = cKDTree(known).query(points)
    assert np.array_equal(nearest_within(known, points, 0.06), np.where(apart < 0.06, nearest, -1))


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"step": 1e-9}, "angle_increment"),
        ({"step": 1.0}, "angle_increment"),  # in degrees
        ({"step": math.nan}, "angle_increment"),
        ({"first": -180.0}, "angle_min"),
        ({"limits": (120, 3500)}, "range_min"),  # in millimetres
        ({"limits": (0, 0)}, "range_max"),
        ({"count": 100_001, "step": 2e-5}, "ranges"),
    ],
)
def test_a_scan_that_no_lidar_could_send_is_refused_and_its_field_is_named(options, field):
    with pytest.raises(InputError, match=field):
        scan([0], 2.0, **options)


def test_a_dense_scan_is_thinned_and_keeps_a_post_that_one_beam_met():
    dense = scan([9003], 1.0, step=DEGREE / 100, count=36_000, rest=0)
    assert len(dense.free) == 3600
    assert dense.hits == pytest.approx(np.array([[0, 1]]), abs=0.002)


def test_a_scan_that_only_clears_removes_the_marks_that_others_no_longer_hit():
    post = scan([90], 2.0, topic="low")
    clearing = replace(scan([], 0, topic="high"), only_clears=True).seen_from(MIDDLE)
    obstacles = marks_after(post)
    obstacles.see(clearing, NOTHING, MAPPED)
    assert len(obstacles.points) == 1
    obstacles.fade(1.0, 10, ROUND, MIDDLE)
    obstacles.see(scan([], 0, topic="high").seen_from(MIDDLE), NOTHING, MAPPED)
    assert len(obstacles.points) == 1
    obstacles.see(clearing, NOTHING, MAPPED)
    assert len(obstacles.points) == 0


def test_a_lidar_that_only_clears_shows_free_space_and_marks_nothing():
    passed_on = []
    perception = Perception(ROUND, {}, lambda one, _: passed_on.append(one), clearing=["high"])
    perception.hear_odometry(Odometry(1, "odom", "base_link", (0, 0, 0), (0, 0)), 1)
    perception.hear("high", SensorKind.LIDAR, lambda: scan([], 0, rest=1, topic="high"), 1, 1)
    situation = perception.situation(1, (0, 0, 0))
    assert len(situation.obstacles) == 0
    assert [situation.free_space.holds((x, 0, 0)) for x in (0.5, 1.0)] == [True, False]
    assert [(len(one.hits), one.only_clears) for one in passed_on] == [(0, True)]
