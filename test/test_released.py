"""A program written against any release keeps working. test/ros checks the nodes' side."""

import pickle
import re
from inspect import Parameter, signature
from operator import attrgetter

import pytest

import ipolicy_ros
import ipolicy_ros.paper
from ipolicy_ros._cli.main import main
from ipolicy_ros._navigation.settings import declarations

from helpers import ROOT
from released_surface import ATTRIBUTES, BASES, CALLS, FLAGS, PARAMETERS


@pytest.mark.parametrize("name", CALLS)
def test_a_released_call_still_binds(name):
    parameters = signature(attrgetter(name)(ipolicy_ros)).parameters
    by_place, _, by_name = (part.split() for part in CALLS[name].partition("*"))
    released = {word.rstrip("="): word.endswith("=") for word in by_place + by_name}
    either_way = [one for one in parameters.values() if one.kind == one.POSITIONAL_OR_KEYWORD]
    assert [one.name for one in either_way[: len(by_place)]] == list(released)[: len(by_place)]
    assert released.keys() <= parameters.keys()
    for one in parameters.values():
        may_be_left_out = released.get(one.name, True)
        assert one.default is not Parameter.empty or not may_be_left_out, one.name


def test_the_released_names_are_still_exported():
    exported = {*ipolicy_ros.__all__, *(f"paper.{name}" for name in ipolicy_ros.paper.__all__)}
    for name in [*CALLS, *ATTRIBUTES, *BASES]:
        attrgetter(name)(ipolicy_ros)
        assert re.match(r"(paper\.)?\w+", name)[0] in exported


@pytest.mark.parametrize("name", BASES)
def test_an_error_is_still_caught_by_its_bases(name):
    assert set(BASES[name].split()) <= {base.__name__ for base in getattr(ipolicy_ros, name).mro()}


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_still_has_its_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    offered = re.findall(r"^  (--[\w-]+)", capsys.readouterr().out, re.M)
    assert set(FLAGS[command].split()) <= set(offered)


@pytest.mark.parametrize("role", PARAMETERS)
def test_a_node_still_declares_its_parameters(role):
    assert set(PARAMETERS[role].split()) <= {one.name for one in declarations(role)}


def test_a_map_a_robot_and_a_goal_that_were_pickled_still_open():
    grid, robot, goal = pickle.loads((ROOT / "test/data/map_robot_goal.pickle").read_bytes())
    assert (grid.cells[1, 2], grid.resolution, grid.origin) == (100, 0.05, (1, 2, 0))
    corners = [(0.2, 0.1), (-0.2, 0.1), (0, -0.2)]
    limits = {"max_vel_x": 0.4, "max_vel_theta": 1, "jerk_lim_x": 2}
    assert robot == ipolicy_ros.Robot(footprint=corners, **limits)
    assert goal == ipolicy_ros.Goal((1, 1, 0.5), 0.2)
