"""The files around the code agree with it."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

import ipolicy_ros
from ipolicy_ros import OccupancyMap
from ipolicy_ros._maps.grid import layout_of
from ipolicy_ros._navigation.settings import NAMES, Settings, read_settings
from ipolicy_ros._simulation.simulator import STREET_MAP

from helpers import ROOT

CONFIG = ROOT / "config"


def python(code, folder):
    return subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)


def parameters(text):
    return yaml.safe_load(text)["/**"]["ros__parameters"]


def test_the_library_imports_without_ros(tmp_path):
    code = "import sys, ipolicy_ros, ipolicy_ros.paper, ipolicy_ros._cli.main; print(*sys.modules)"
    modules = python(code, tmp_path).stdout.split()
    assert "ipolicy_ros.paper" in modules
    assert not [name for name in modules if name.startswith("rclpy") or "_msgs" in name]


def test_a_missing_build_is_a_clear_error(tmp_path):
    unbuilt = shutil.ignore_patterns("*.so", "__pycache__")
    shutil.copytree(Path(ipolicy_ros.__file__).parent, tmp_path / "unbuilt", ignore=unbuilt)
    assert "is not built" in python("import unbuilt", tmp_path).stderr


def test_imports_of_and_in_compiled_modules_point_down_too():
    listed = re.search(r"^layers = \[(.*?)\]", (ROOT / "pyproject.toml").read_text(), re.S | re.M)
    rank = {name: i for i, name in enumerate(re.findall(r"\w+", listed[1]))}
    checked = 0
    for path in (ROOT / "ipolicy_ros").glob("*/**/*.p[xy]*"):
        parts = path.relative_to(ROOT / "ipolicy_ros").parts
        if path.suffix != ".pyc":
            for layer in re.findall(rf"from \.{{{len(parts)}}}(\w+)", path.read_text()):
                assert rank[layer] > rank[parts[0]], path
                checked += 1
    assert checked > 200


def test_the_parameter_files_are_valid_and_the_template_shows_the_defaults():
    for path in CONFIG.glob("*params.yaml"):
        given = parameters(path.read_text())
        assert given.keys() <= set(NAMES)
        read_settings(given)
    template = re.sub(
        r"# (?!footprint:|wheel|max_wheel)(\w+: )", r"\1", (CONFIG / "params.yaml").read_text()
    )
    assert len(parameters(template)) > 12
    assert read_settings(parameters(template)) == Settings()


@pytest.mark.parametrize(
    ("world", "map_file"), [("gazebo.sdf", CONFIG / "gazebo.yaml"), ("gazebo_car.sdf", STREET_MAP)]
)
def test_gazebos_map_shows_its_building(world, map_file):
    grid = OccupancyMap.load(map_file)
    centres, walls = layout_of(grid).centres(), np.zeros(grid.cells.shape, bool)
    for link in ElementTree.parse(CONFIG / world).findall(".//model[@name='building']/link"):
        middle, size = (
            np.array(link.find(key).text.split()[:2], float) for key in ("pose", ".//size")
        )
        walls |= (abs(centres - middle) < size / 2).all(axis=-1)
    assert np.array_equal(walls, grid.cells == 100)


def test_rviz_sends_goals_where_the_planner_listens():
    view = yaml.safe_load((CONFIG / "ipolicy.rviz").read_text())["Visualization Manager"]
    (tool,) = (tool for tool in view["Tools"] if tool["Class"].endswith("SetGoal"))
    assert tool["Topic"]["Value"] == "goal_pose"
    assert view["Global Options"]["Fixed Frame"] == Settings().global_frame


def test_no_two_classes_share_a_name():
    homes = {}
    for path in (ROOT / "ipolicy_ros").rglob("*.p[xy]*"):
        text = path.read_text() if path.suffix in (".py", ".pyx", ".pxd") else ""
        for name in re.findall(r"^(?:cdef )?(?:class|struct|enum) (\w+)", text, re.M):
            homes.setdefault(name, set()).add(path.with_suffix(""))
    assert len(homes) > 150
    assert {name: places for name, places in homes.items() if len(places) > 1} == {}
