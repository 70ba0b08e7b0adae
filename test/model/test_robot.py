import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ipolicy_ros import Goal, ParameterError
from ipolicy_ros._io.robot_file import PRESETS, load_robot

from helpers import ROOT, ROUND

NAV2 = """
controller_server:
  ros__parameters:
    FollowPath: {vx_max: 0.5, vx_min: -0.35, wz_max: 1.9, ax_max: 3.0, ax_min: -2.0, az_max: 3.5}
velocity_smoother:
  ros__parameters: {max_velocity: [0.4, 0.0, 2.0], min_velocity: [-0.2, 0.0, -2.0]}
local_costmap:
  local_costmap:
    ros__parameters:
      footprint: "[ [0.3, 0.2], [0.3, -0.2], [-0.3, -0.2], [-0.3, 0.2] ]"
"""


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"max_vel_x": 0}, "max_vel_x"),
        ({"max_vel_theta": math.nan}, "max_vel_theta"),
        ({"min_vel_x": 1}, "above max_vel_x"),
        ({"acc_lim_x": -1}, "acc_lim_x"),
        ({"robot_radius": None}, "no shape"),
        ({"footprint_padding": -0.1}, "footprint_padding"),
        ({"wheel_separation": 0.3}, "both"),
        ({"footprint": [(0, 0), (1, 1)]}, "polygon"),
        ({"footprint": [(0, 0), (1, 1), (1, 0), (0, 1)]}, "polygon"),
        ({"footprint": [(math.cos(a), math.sin(a)) for a in range(300)]}, "limit"),
        ({"footprint": "__import__('os')"}, "footprint"),
    ],
)
def test_impossible_robots_are_refused(changes, message):
    with pytest.raises(ParameterError, match=message):
        replace(ROUND, **changes)


@pytest.mark.parametrize("arguments", [[(1,)], [(math.inf, 0, 0)], [(0, 0, 0), 0], [None]])
def test_impossible_goals_are_refused(arguments):
    with pytest.raises(ParameterError):
        Goal(*arguments)


@pytest.fixture
def from_text(tmp_path):
    def from_text(text):
        (tmp_path / "robot.yaml").write_bytes(text.encode() if isinstance(text, str) else text)
        return load_robot(str(tmp_path / "robot.yaml"))

    return from_text


def test_a_nav2_file_gives_its_strictest_limits(from_text):
    robot = from_text(NAV2)
    assert (robot.max_vel_x, robot.min_vel_x, robot.max_vel_theta) == (0.4, -0.2, 1.9)
    assert (robot.acc_lim_x, robot.footprint[0]) == (2.0, (0.3, 0.2))


def test_our_own_file_in_any_spelling(from_text):
    text = "\ufeff/**:\r\n  ros__parameters:\r\n    robot: jackal\r\n"
    text += "    max_vel_x: 1\r\n    acc_lim_x: '5e-1'"
    slower = replace(PRESETS["jackal"], max_vel_x=1.0, acc_lim_x=0.5, preferred_clearance=0.72)
    assert from_text(text) == slower
    assert load_robot(str(ROOT / "config/params.yaml")) == PRESETS["generic"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("max_vel_xx: 1", "Did you mean max_vel_x"),
        ("max_vel_x: 0,5", "max_vel_x.*decimal point"),
        ("colour: red", "describes no robot"),
        ("a: &a {b: *a, c: *a}", ""),
        (NAV2.replace("footprint", "outline"), "robot_radius or footprint"),
    ],
)
def test_a_fault_names_the_file_and_the_key(from_text, text, message):
    with pytest.raises(ParameterError, match=rf"robot\.yaml.*{message}"):
        from_text(text)


def test_a_misspelt_preset():
    with pytest.raises(ParameterError, match="Did you mean turtlebot4"):
        load_robot("turtlebot_4")


@given(
    at=st.integers(0, len(NAV2)),
    new=st.text("[]{}:,&*!-\"'\n .e9", max_size=4),
    cut=st.integers(0, 4),
)
def test_any_text_gives_a_robot_or_our_error(from_text, at, new, cut):
    try:
        assert from_text(NAV2[:at] + new + NAV2[at + cut :]).max_vel_x > 0
    except ParameterError as fault:
        assert "robot.yaml" in str(fault)
