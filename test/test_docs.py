"""The manual's examples run, and its tables are the code's."""

import math
import re
import runpy
import shlex
import shutil
from dataclasses import fields
from pathlib import Path

import pytest

import ipolicy_ros
from ipolicy_ros import paper
from ipolicy_ros._cli.main import main
from ipolicy_ros._navigation.protocol.status import Failure
from ipolicy_ros._navigation.settings import CONTROLLER, MAP, PLANNER, SIM, declarations
from ipolicy_ros._simulation.faults import Faults
from ipolicy_ros._simulation.simulator import DEMO_MAP

from helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
REFERENCE = (ROOT / "docs/reference.md").read_text()


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)


@pytest.fixture
def beside_a_map(tmp_path, monkeypatch):
    shutil.copy(DEMO_MAP, tmp_path / "map.yaml")
    shutil.copy(DEMO_MAP.with_suffix(".png"), tmp_path)
    shutil.copy(ROOT / "config/params.yaml", tmp_path / "robot.yaml")
    (tmp_path / "stations.csv").write_text("dock,1.2,1.2\nlobby,2,3\n")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_python_examples_run(page, beside_a_map, capsys):
    code = "".join(blocks(page, "python"))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"# prints (.*)", code)


def test_the_commands_that_need_no_robot_run(beside_a_map):
    lines = [line for page in PAGES for block in blocks(page, "sh") for line in block.splitlines()]
    commands = {line for line in lines if re.match("ipolicy (plan|check|times) ", line)}
    assert commands
    for command in commands:
        assert main(shlex.split(command.partition(">")[0], comments=True)[1:]) == 0, command


def test_the_double_integrator_reaches_its_goal():
    result = runpy.run_path(str(ROOT / "examples/double_integrator.py"))
    assert math.hypot(result["position"], result["speed"]) <= 1


@pytest.mark.parametrize("name", ["pendulum", "parking"])
def test_an_example_arrives_as_estimated_and_draws_it(name, beside_a_map):
    result = runpy.run_path(str(ROOT / f"examples/{name}.py"))
    law, track = result["law"], result["track"]
    assert law.time_to_go(track[[0, -1], 1:]) == pytest.approx([track[-1, 0], 0], rel=0.1)
    assert Path(f"{name}.png").stat().st_size > 10_000


def test_the_parameter_table_is_the_declarations():
    rows = {}
    for role in (PLANNER, CONTROLLER, SIM, MAP):
        for one in declarations(role):
            rows.setdefault(one.name, (one, []))[1].append(role)
    wanted = {
        (
            ", ".join(roles),
            f"| `{one.name}`{'†' * one.fixed} | `{str(one.default).lower() or chr(34) * 2}` | "
            f"{one.help} |",
        )
        for one, roles in rows.values()
    }
    _, *tables = REFERENCE.split("## Parameters")[1].split("\n## ")[0].split("### For ")
    tables = [table.splitlines() for table in tables]
    assert {(roles, row) for roles, *lines in tables for row in lines if row[:3] == "| `"} == wanted


def test_every_fault_of_the_simulator_is_in_the_manual():
    assert [one.name for one in fields(Faults) if f"`{one.name}`" not in REFERENCE] == []


def test_every_error_code_and_public_name_is_in_the_manual():
    codes = set(map(int, re.findall(r"^\| (\d+) \|", REFERENCE, re.M)))
    assert codes == set(Failure) - {0}
    text = "".join(page.read_text() for page in PAGES)
    assert [name for name in ipolicy_ros.__all__ + paper.__all__ if f"`{name}" not in text] == []


def test_the_classes_that_the_tour_names_exist():
    files = (ROOT / "ipolicy_ros").rglob("*")
    source = "".join(path.read_text() for path in files if path.suffix in (".py", ".pyx"))
    named = set(re.findall(r"`([A-Z]\w+)`", (ROOT / "docs/how-it-works.md").read_text()))
    assert len(named) > 20
    assert named - set(re.findall(r"class (\w+)", source)) == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)", page.read_text()):
        titles = re.findall(r"^#+ (.*)", (page.parent / name if name else page).read_text(), re.M)
        assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in titles]
