import math

import numpy as np
import pytest
from scipy import ndimage
from shapely.geometry import Point, Polygon
from shapely.ops import unary_union

from ipolicy_ros import OccupancyMap
from ipolicy_ros._maps import clearance_map
from ipolicy_ros._maps.cells import Cells
from ipolicy_ros._maps.clearance import measure
from ipolicy_ros._maps.configuration_space import ConfigurationSpace
from ipolicy_ros._model.footprint import cover
from ipolicy_ros._model.geometry import drive

from helpers import ROBOTS, Oracle, clutter, random_poses, rectangle


def speckle(seed, shape=(70, 150)):
    return np.random.default_rng(seed).random(shape) < 0.004


@pytest.mark.parametrize("cap", [3, 20, 127])
def test_the_clearance_at_corners_is_scipys(cap):
    blocked = speckle(cap)
    rim = np.pad(blocked, 1, constant_values=True)
    touched = rim[1:, 1:] | rim[:-1, 1:] | rim[1:, :-1] | rim[:-1, :-1]
    wanted = np.minimum(ndimage.distance_transform_edt(~touched), cap) ** 2
    assert np.array_equal(measure(blocked.view(np.uint8), cap)[1], wanted.round())


def test_the_clearance_between_corners_is_shapelys():
    blocked = speckle(1)
    walls = Oracle(OccupancyMap(100 * blocked, 1.0)).walls
    clearance = clearance_map.measure_map(blocked, 40)
    for x, y, _ in random_poses(1, 300, 150, 70):
        assert clearance.distance(x, y) == pytest.approx(walls.distance(Point(x, y)), abs=1e-9)


def test_strips_and_patches_give_the_same_clearance_as_one_pass(monkeypatch):
    blocked = speckle(2, (300, 90))
    changed = blocked.copy()
    changed[100:110, 30:40] ^= True
    wanted = measure(changed.view(np.uint8), 9)
    old = clearance_map.measure_map(blocked, 9)
    patched = clearance_map.measure_again(old, changed, [(slice(100, 110), slice(30, 40))])
    monkeypatch.setattr(clearance_map, "_STRIP_CELLS", 1000)
    for clearance in (patched, clearance_map.measure_map(changed, 9)):
        assert np.array_equal(np.vstack(clearance.gap_bands), wanted[0])
        assert np.array_equal(np.vstack(clearance.square_bands), wanted[1])
    assert np.array_equal(np.vstack(old.square_bands), measure(blocked.view(np.uint8), 9)[1])


@pytest.mark.parametrize(
    "corners",
    [
        rectangle(0.5, 0.25),
        rectangle(1.5, 0.1),
        [(0.4, 0), (-0.2, 0.25), (-0.2, -0.25)],
        [(0, 0), (0.6, 0), (0.6, 0.2), (0.2, 0.2), (0.2, 0.6), (0, 0.6)],
    ],
)
def test_the_discs_hold_the_polygon_and_barely_more(corners):
    discs = unary_union([Point(x, y).buffer(r, 256) for x, y, r in cover(tuple(corners))])
    polygon = Polygon(corners)
    assert discs.contains(polygon)
    assert polygon.buffer(polygon.length / 700).contains(discs)


@pytest.mark.parametrize("name", ["round", "box"])
def test_a_sweep_is_refused_if_and_only_if_it_nearly_touches(name):
    robot, grid = ROBOTS[name], clutter(3, 10, (0.3, -0.2, 0.1))
    body, oracle = ConfigurationSpace(Cells.of(grid), robot).body, Oracle(grid)
    random, verdicts = np.random.default_rng(0), []
    for pose in random_poses(2, 150):
        velocity = random.choice([-0.5, 0, 0.5]), random.choice([-2, 0, 0.3, 2])
        gap = oracle.gap(robot, [drive(pose, velocity, t) for t in np.linspace(0, 1, 60)])
        verdicts.append(body.can_drive(pose, velocity, 1.0, 0.02))
        on_map = Cells.of(grid).layout.locate(pose[None, :2])[2][0]
        assert gap > 0.02 if verdicts[-1] else gap < 0.03 or not on_map
    assert 20 < sum(verdicts) < 130


def test_driving_follows_the_arc():
    assert drive((1, 1, 0), (1, 1), math.pi / 2) == pytest.approx((2, 2, math.pi / 2))
