"""Hit, miss and silence are three things."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ipolicy_ros._maps.walls import Walls
from ipolicy_ros._model.geometry import compose
from ipolicy_ros._perception.local_map.evidence_grid import EvidenceGrid
from ipolicy_ros._perception.local_map.local_map import LocalMap
from ipolicy_ros._perception.local_map.place import Place
from ipolicy_ros._perception.localisation.odometry import RobotState
from ipolicy_ros._perception.sensors.extrinsics import Extrinsics
from ipolicy_ros._perception.sensors.lidar import LaserReading, read_scan
from ipolicy_ros._perception.sensors.own_parts import OwnParts

from helpers import ROUND, add_to, rectangle, room

DEGREE, HERE = math.tau / 360, (4.0, 4.0, 0.0)
AHEAD, REAR = slice(170, 191), np.r_[:60, 300:360]  # Beam 180 points ahead.


def scan(*parts, rest=3.0, pose=HERE, topic="scan"):
    ranges = np.full(360, float(rest))
    for beams, value in parts:
        ranges[beams] = value
    reading = LaserReading(0, ranges, -math.pi, DEGREE, 0.1, 10)
    return read_scan(topic, reading, Extrinsics(), ROUND).seen_from(pose)


class Watcher:
    """A local map, and a clock that goes on by a tenth of a second with each scan."""

    def __init__(self, walls=None):
        self.map, self.now, self.walls = LocalMap(ROUND), 1.0, walls

    def see(self, one, times=1):
        for _ in range(times):
            self.now += 0.1
            self.latest = add_to(
                self.map, one, compose(one.pose, (0, 0, math.pi)), self.now, self.walls
            )

    def place(self, x, y):
        return Place(self.map.judge(self.latest, np.array([(x, y)], float))[0])

    def is_free(self, x, y):
        return self.map.free_space(RobotState(HERE, (0, 0)), self.now).holds((x, y, 0))

    def has_obstacle(self, x, y):
        return bool((np.hypot(*(self.map.obstacles()[0] - (x, y)).T) < 0.06).any())


@settings(max_examples=25)
@given(
    st.integers(0, 1000),
    st.sampled_from([(360, DEGREE), (400, DEGREE), (200, -DEGREE), (1000, DEGREE / 3)]),
)
def test_the_free_cells_are_those_within_the_range_of_their_own_beam(seed, fan):
    random, (count, step) = np.random.default_rng(seed), fan
    ranges = random.uniform(0.5, 3, 10).repeat(count // 10)
    pose = tuple(random.uniform(-300, 300, 3))
    reading = LaserReading(0, ranges, 0, step, 0.3, 10)
    seen = replace(read_scan("scan", reading, Extrinsics(), ROUND).seen_from(pose), time=1)
    grid = EvidenceGrid(np.array([(0, 0, 0.03)]), 0.03, 0.05, 10)  # a body of one cell
    grid.add_beams(seen, 0, 0.1)
    grid.select((0, 0, 0), 0)
    centres = (np.floor((pose[:2] + random.uniform(-3, 3, (500, 2))) / 0.05) + 0.5) * 0.05
    offsets = (centres - pose[:2]).view(complex)[:, 0]
    beams = ((np.sign(step) * (np.angle(offsets) - pose[2]) + abs(step) / 2) % math.tau) // abs(
        step
    )
    ends = np.append(ranges, 0)[np.minimum(beams, count).astype(int)]
    is_free = (abs(offsets) > 0.3) & (abs(offsets) < ends)
    assert [grid.holds((x, y, 0)) for x, y in centres] == is_free.tolist()


def test_a_miss_silence_a_lasting_hit_and_a_shadow_are_told_apart():
    watcher = Watcher()
    watcher.see(scan((AHEAD, 1.5), (slice(250, 290), math.inf)), times=10)
    places = [watcher.place(*point) for point in [(4, 2.5), (4, 5.5), (5.5, 4), (6.2, 4)]]
    assert places == [Place.EMPTY, Place.QUIET, Place.TAKEN, Place.UNKNOWN]


def test_a_sensor_that_looks_over_a_thing_does_not_make_its_place_empty_for_another():
    watcher = Watcher()
    watcher.see(scan(topic="high"), times=10)
    watcher.see(scan((AHEAD, 1.0), topic="low"))
    assert watcher.place(5.5, 4) == Place.UNKNOWN


def test_silence_is_free_space_unless_the_map_says_that_a_bearing_should_have_answered():
    masked = scan((REAR, math.nan))
    in_the_open, in_a_room = Watcher(Walls.of(room(40, 40))), Watcher(Walls.of(room(8, 8)))
    in_the_open.see(scan((REAR, math.nan), pose=(20, 20, 0)))
    in_a_room.see(masked)
    assert in_the_open.is_free(19, 20)
    assert not in_a_room.is_free(3, 4)
    assert not (in_the_open.map.sees_behind or in_a_room.map.sees_behind)
    in_a_room.see(scan(rest=0.5))
    in_a_room.see(masked)  # Those bearings work, so the wall is dark.
    assert in_a_room.is_free(3, 4)
    assert in_a_room.map.sees_behind


def test_a_bearing_that_stays_silent_through_a_full_turn_shows_nothing():
    watcher = Watcher()
    for turn in np.arange(0, 7, 0.2):
        watcher.see(scan((REAR, math.inf), rest=6, pose=(4, 4, turn)))
        assert watcher.latest.free[0] == (10 if turn < math.tau else 0)


def test_a_masked_sector_never_clears_what_was_seen_before_the_robot_turned():
    watcher = Watcher()
    watcher.see(scan((AHEAD, 1.0), (REAR, math.inf)))
    watcher.see(scan((REAR, math.inf), pose=(4, 4, math.pi)), times=50)
    assert watcher.has_obstacle(5, 4)


def test_a_miss_clears_a_thing_that_stood_at_once_and_silence_only_when_it_lasts():
    for background, scans in (3.0, 1), (math.inf, 8):
        watcher = Watcher()
        watcher.see(scan((AHEAD, 1.0), rest=background), times=12)
        watcher.see(scan(rest=background), times=max(scans - 2, 0))
        assert watcher.has_obstacle(5, 4)
        watcher.see(scan(rest=background), times=min(scans, 2))
        assert not watcher.has_obstacle(5, 4)


def test_one_hit_in_the_open_is_dust_until_it_is_seen_again():
    watcher = Watcher()
    watcher.see(scan((180, 1.0), (slice(269, 272), 1.0)))
    assert (watcher.has_obstacle(5, 4), watcher.has_obstacle(4, 5)) == (False, True)
    watcher.see(scan())
    watcher.see(scan((180, 1.01)))
    assert watcher.has_obstacle(5, 4)


def glint(y, is_there=True):
    """Of a pane at x = 5, in front of a wall."""
    return scan((slice(176, 185), 1.0 if is_there else 3.0), pose=(4, y, 0))


def test_an_oblique_beam_does_not_undo_square_hits_and_a_square_one_does():
    watcher = Watcher()
    for y in np.arange(4, 5.01, 0.05):
        watcher.see(glint(y))
    watcher.see(glint(5.5, is_there=False), times=30)  # past its end
    assert all(watcher.has_obstacle(5, y) for y in np.arange(4, 5.01, 0.1))
    watcher.see(glint(4.5, is_there=False), times=10)
    assert not watcher.has_obstacle(5, 4)


def test_what_keeps_abreast_and_then_comes_closer_does_not_drag_a_pane_along():
    watcher = Watcher()
    for y in np.arange(4, 4.61, 0.05):
        watcher.see(scan((slice(178, 183), 2.5), pose=(4, y, 0)))
    for y, metres in zip(np.arange(4.6, 5, 0.02), np.arange(2.5, 1.5, -0.05), strict=False):
        watcher.see(scan((slice(178, 183), metres), pose=(4, y, 0)))
    watcher.see(scan(pose=(4, 5.5, 0)))
    standing, _ = watcher.map.obstacles()
    assert not (np.hypot(*(standing - (5.6, 4.95)).T) < 0.5).any()


@pytest.mark.parametrize(
    ("is_barred", "is_hit", "stays"),
    [(False, False, True), (True, True, True), (True, False, False)],
)
def test_a_pane_must_be_borne_out_while_every_way_is_barred(is_barred, is_hit, stays):
    watcher = Watcher()
    for y in np.arange(4, 5.01, 0.05):
        watcher.see(glint(y))
    watcher.map.is_barred = is_barred
    watcher.see(glint(5.0) if is_hit else glint(5.5, is_there=False), times=110)
    assert watcher.has_obstacle(5, 4.2) == stays


def test_a_post_that_the_robot_passes_is_no_pane():
    watcher = Watcher()
    for y in np.arange(3.5, 4.51, 0.05):
        beam = 180 + round(math.degrees(math.atan2(4 - y, 1)))
        watcher.see(scan((slice(beam - 2, beam + 3), math.hypot(1, 4 - y)), pose=(4, y, 0)))
    watcher.see(scan(pose=(4, 4.5, 0)))
    assert not watcher.has_obstacle(5, 4)


def test_two_legs_far_off_that_show_as_one_run_and_then_as_one_hit_are_no_pane():
    watcher = Watcher()
    for beams in (slice(178, 183), slice(180, 181)):
        watcher.see(scan((beams, 4.5), rest=6.0))
    on_legs = scan((slice(180, 181), 4.5), rest=6.0)
    assert not watcher.map.find_glints(on_legs).any()


@pytest.mark.parametrize(("gap", "least", "most"), [(0.0, 0.95, 1), (0.03, 0, 0.1)])
def test_noisy_returns_from_the_outline_are_the_robots_own_and_those_from_a_wall_are_not(
    gap, least, most
):
    robot, parts = replace(ROUND, footprint=rectangle(0.8, 0.6)), OwnParts()
    random, shares = np.random.default_rng(0), []
    for _ in range(60):
        ends = np.column_stack([random.normal(0.4 + gap, 0.012, 40), np.linspace(-0.2, 0.2, 40)])
        shares.append(parts.find(ends, np.ones(40, bool), DEGREE, robot).mean())
    assert least <= np.mean(shares[10:]) <= most
