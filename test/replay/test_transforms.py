"""A recording's transforms, against SciPy's rotations."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ipolicy_ros._replay.transforms import RecordedTransforms


def matrix(position, quaternion):
    result = np.eye(4)
    result[:3, :3] = Rotation.from_quat(quaternion).as_matrix()
    result[:3, 3] = position
    return result


def test_a_look_up_across_two_branches_is_the_product_of_their_links(seed):
    random = np.random.default_rng(seed)
    transforms, links = RecordedTransforms(), {}
    for child, parent in (("arm", "base"), ("camera", "arm"), ("laser", "base"), ("base", "odom")):
        turn = random.normal(size=4)
        place = random.normal(size=3), turn / np.linalg.norm(turn)
        transforms.add(child, parent, 0.0, place)
        links[child] = matrix(*place)
    found = transforms.latest("camera", "laser")
    wanted = np.linalg.inv(links["laser"]) @ links["arm"] @ links["camera"]
    assert matrix(found.position, found.quaternion) == pytest.approx(wanted)
    assert transforms.latest("camera", "elsewhere") is None


def test_a_moving_link_is_interpolated_and_is_not_known_outside_its_history():
    transforms = RecordedTransforms()
    for stamp, x, yaw in ((12.0, 2, -3.1), (10.0, 0, 3.1)):  # out of order, and across pi
        turn = Rotation.from_euler("z", yaw).as_quat()
        transforms.add("base", "odom", stamp, ((x, 0, 0), turn))
    transforms.add("odom", "map", 11.0, ((0, 0, 0), (0, 0, 0, 1)))
    found = transforms.latest("base", "map")
    assert (found.stamp, *np.abs(found.pose)) == pytest.approx((11, 1, 0, np.pi))
    assert transforms.at("base", "odom", 9.0) is transforms.at("base", "odom", 13.0) is None
    assert transforms.moves_in("base", "map")
    assert not transforms.moves_in("map", "base")


def test_a_quaternion_of_another_length_only_turns():
    transforms = RecordedTransforms()
    transforms.add("odom", "map", 0.0, ((0.0, 0.0, 0.0), (0.0, 0.0, 1.0, 1.0)))
    transforms.add("base_link", "odom", 0.0, ((2.0, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0)))
    assert transforms.latest("base_link", "map").pose == pytest.approx((0, 2, math.pi / 2))
