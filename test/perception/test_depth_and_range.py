import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ipolicy_ros._perception.errors import InputError
from ipolicy_ros._perception.local_map.local_map import LocalMap
from ipolicy_ros._perception.sensors.cloud import CloudReader, CloudReading, Heights
from ipolicy_ros._perception.sensors.extrinsics import Extrinsics
from ipolicy_ros._perception.sensors.range_sensor import RangeReading, read_range
from ipolicy_ros._simulation import camera
from ipolicy_ros._simulation.simulator import Simulator
from ipolicy_ros._simulation.things import Thing

from helpers import ROUND, add_to, room

HEIGHTS, HALL = Heights(0.05, 1.8), room(20, 20)
PALLET = Thing(11.4, 10, width=0.8, depth=1.2, top=0.14)
SHELF = replace(PALLET, bottom=0.65, top=0.8)
ON_THE_FLOOR = Extrinsics()  # as when a cloud is sent in the robot's own frame


def extrinsics_of(position, *roll_pitch_yaw):
    return Extrinsics.of(position, Rotation.from_euler("xyz", roll_pitch_yaw).as_quat())


def cloud(x, *things, extrinsics=camera.EXTRINSICS, reader=None, heights=HEIGHTS):
    """What the simulated camera sees from (x, 10), given in the frame of `extrinsics`."""
    simulator = Simulator(HALL, ROUND, (x, 10, 0), things=things)
    seen = camera.take_cloud(simulator, 0)
    points = np.stack([seen.x, seen.y, seen.z], axis=-1) + camera.EXTRINSICS.position
    own = ((points - extrinsics.position) @ extrinsics.rotation).astype(np.float32)
    reading = CloudReading(0, *np.moveaxis(own, -1, 0))
    reader = reader or CloudReader("points")
    return reader.read(reading, extrinsics, ROUND, heights).seen_from(simulator.pose)


def test_a_mount_turns_as_its_quaternion_does():
    wanted = Rotation.from_euler("xyz", (0.3, -1.1, 2.0)).as_matrix()
    assert extrinsics_of((0, 0, 0), 0.3, -1.1, 2.0).rotation == pytest.approx(wanted)


@pytest.mark.parametrize(
    "extrinsics",
    [
        camera.EXTRINSICS,
        ON_THE_FLOOR,
        extrinsics_of((0, 0, 0.4), -math.pi / 2, 0, -math.pi / 2),  # an optical frame
        extrinsics_of((0, 0, 0.4), math.pi, 0.4, 2),
    ],
)
def test_at_any_mounting_the_floor_is_no_obstacle_and_a_pallet_is(extrinsics):
    assert len(cloud(10, extrinsics=extrinsics).hits) == 0
    hits = cloud(10, PALLET, extrinsics=extrinsics).hits
    assert len(hits) > 30
    assert abs(PALLET.distances(hits)).max() < 0.03


@pytest.mark.parametrize("extrinsics", [camera.EXTRINSICS, ON_THE_FLOOR])
@pytest.mark.parametrize("thing", [PALLET, SHELF])
def test_a_top_or_an_underside_shows_how_deep_a_thing_is(thing, extrinsics):
    seen = cloud(10.2, thing, extrinsics=extrinsics)
    assert seen.outline().hits[:, 0].max() < 11.3
    for corner in (11.8, 9.4), (11.8, 10.6):
        assert np.hypot(*(seen.hits - corner).T).min() < 0.2


def test_a_person_has_no_hits_behind_the_front():
    assert len(cloud(10, Thing(11.2, 10, radius=0.2)).fronts) == 0


def test_only_what_lies_between_the_two_heights_counts():
    assert len(cloud(10, SHELF).hits) > 30
    assert len(cloud(10, SHELF, heights=Heights(0.05, 0.6)).hits) == 0
    assert len(cloud(10, PALLET, heights=Heights(0.2, 1.8)).hits) == 0


@pytest.mark.parametrize("extrinsics", [camera.EXTRINSICS, ON_THE_FLOOR])
@pytest.mark.parametrize("thing", [PALLET, SHELF])
def test_a_thing_that_drops_out_of_view_as_the_robot_nears_is_remembered(thing, extrinsics):
    local_map, reader = LocalMap(ROUND), CloudReader("points")
    for x in np.arange(9.5, 10.76, 0.01):
        seen = cloud(x, thing, extrinsics=extrinsics, reader=reader)
        add_to(local_map, seen, (x, 10, 0), 10 * x)
    assert seen.hits[:, 0].min() > 11.1
    points, _ = local_map.obstacles()
    front = np.sort(points[points[:, 0] < 11.04, 1])
    assert np.diff([9.45, *front, 10.55]).max() < 0.1


@pytest.mark.parametrize("extrinsics", [camera.EXTRINSICS, ON_THE_FLOOR])
def test_someone_who_has_left_is_cleared(extrinsics):
    local_map, reader = LocalMap(ROUND), CloudReader("points")
    someone = Thing(12, 10, radius=0.2)
    add_to(local_map, cloud(10, someone, extrinsics=extrinsics, reader=reader), (10, 10, 0), 0)
    assert len(local_map.obstacles()[0]) > 5
    add_to(local_map, cloud(10.5, extrinsics=extrinsics, reader=reader), (10.5, 10, 0), 1)
    assert len(local_map.obstacles()[0]) == 0


def test_the_robots_own_body_and_points_that_are_no_reading_are_ignored():
    points = np.array([(0.15, 0, 0), (0, 0, 0), (math.nan, 0, 0), (math.inf, 1, 0), (1, 0, 0)])
    reading = CloudReading(0, *points.astype(np.float32).T[:, None])
    hits = CloudReader("points").read(reading, camera.EXTRINSICS, ROUND, HEIGHTS).hits
    assert hits == pytest.approx(np.array([(1, 0)]), abs=0.01)


def test_a_camera_that_no_longer_shows_the_floor_is_a_fault():
    reader, nothing = CloudReader("points"), CloudReading(0, *np.zeros((3, 0, 0), np.float32))
    assert len(reader.read(nothing, camera.EXTRINSICS, ROUND, HEIGHTS).hits) == 0
    cloud(10, reader=reader)
    with pytest.raises(InputError, match="Uncover"):
        reader.read(nothing, camera.EXTRINSICS, ROUND, HEIGHTS)


def sonar(distance, limits=(0.05, 2.0), pitch=0.0):
    extrinsics = extrinsics_of((0, 0.2, 0.1), 0, pitch, math.pi / 2)
    return read_range("sonar", RangeReading(0, distance, 0.5, *limits), extrinsics, ROUND, HEIGHTS)


@pytest.mark.parametrize(
    ("distance", "limits", "arc"),
    [(1.0, (0.05, 2), 1.0), (-math.inf, (0.05, 2), 0.05), (-math.inf, (0.3, 0.3), 0.3)],
)
def test_a_range_is_an_arc_across_the_cone(distance, limits, arc):
    x, y = (sonar(distance, limits).hits - (0, 0.2)).T
    assert np.hypot(x, y) == pytest.approx(arc)
    assert np.arctan2(x, y)[[0, -1]] == pytest.approx([0.25, -0.25])


@pytest.mark.parametrize(
    ("later", "clears"),
    [(2.0, True), (math.inf, True), (1.5, True), (math.nan, False), (0.0, False), (0.5, False)],
)
def test_only_a_longer_range_clears_the_arc(later, clears):
    echo = sonar(1.0)
    assert (sonar(later).fan.clears(echo.hits, echo.heights) == clears).all()


def test_a_sensor_that_looks_down_does_not_take_the_floor_for_an_obstacle():
    assert len(sonar(0.1 / math.sin(0.8), pitch=0.8).hits) == 0


def test_impossible_range_limits_are_refused():
    with pytest.raises(InputError, match="driver"):
        sonar(1.0, limits=(2, math.nan))


def floor_cloud(heights):
    """In the robot's own frame: a floor from 0.7 to 4 m ahead, whose heights follow from x."""
    x, y = np.mgrid[0.7:4:0.03, -0.5:0.5:0.01]
    return CloudReading(0, *np.array([x, y, heights(x)], np.float32))


@pytest.mark.parametrize("level", [0.0, -0.13, -0.5])
def test_the_floor_may_be_below_the_robots_frame_and_a_step_is_one_either_way(level):
    reader = CloudReader("points")

    def hits(step):
        reading = floor_cloud(lambda x: level + step * (x > 1.5))
        return reader.read(reading, ON_THE_FLOOR, ROUND, HEIGHTS).outline().hits

    assert len(hits(0.0)) == len(hits(0.03)) == len(hits(-0.03)) == 0
    for step in 0.1, -0.1:
        assert len(hits(step)) > 20
        assert hits(step)[:, 0] == pytest.approx(1.5, abs=0.12)


def test_the_top_of_a_low_thing_is_no_ramp_though_its_front_is_out_of_view():
    reader = CloudReader("points")
    top, ramp = floor_cloud(lambda x: 0 * x + 0.07), floor_cloud(lambda x: x / 12)
    assert reader.read(top, ON_THE_FLOOR, ROUND, HEIGHTS).hits[:, 0].min() < 0.75
    assert not (abs(reader.read(ramp, ON_THE_FLOOR, ROUND, HEIGHTS).hits[:, 1]) < 0.2).any()


def test_reflections_under_a_glossy_floor_are_no_drop():
    random = np.random.default_rng(0)
    reading = floor_cloud(lambda x: -0.5 * (random.random(x.shape) < 0.05))
    assert len(CloudReader("points").read(reading, ON_THE_FLOOR, ROUND, HEIGHTS).hits) == 0
