"""What a notebook asks of a policy: its control, its field, waypoints, and files."""

import io
import json
import math
import pickle
import subprocess
import sys
import zipfile
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ipolicy_ros import (
    Controller,
    Goal,
    GoalOccupiedError,
    NoWayError,
    OccupancyMap,
    ParameterError,
    Planner,
    Policy,
    PolicyFileError,
)
from ipolicy_ros._maps.grid import layout_of
from ipolicy_ros._model.geometry import drive
from ipolicy_ros._planning.drivable.samples import RECORD
from ipolicy_ros._simulation.simulator import Simulator

from helpers import ROBOTS, ROOT, ROUND, Oracle, assert_promise_holds, clutter, random_poses, room

GOAL = Goal((1, 1, 0))
WALLED = room(4, 3, (2, 0, 2.2, 2))
STORED = ROOT / "test/data"


@cache
def small_policy():
    return Planner(WALLED, ROUND, GOAL).refine(samples=1500)


def test_following_the_control_reaches_the_goal_in_the_promised_time():
    policy, pose, seconds = small_policy(), (3.2, 0.6, 0.0), 0.0
    promised = policy.time_to_go(pose)[0]
    while (control := policy.control(pose)) != (0, 0) and seconds < 30:
        pose = drive(pose, control, 0.002)
        seconds += 0.002
    assert GOAL.contains(pose)
    assert seconds == pytest.approx(promised, rel=0.02)
    with pytest.raises(NoWayError):
        policy.control((2.1, 1, 0))


@pytest.mark.parametrize("name", ["round", "box"])
def test_the_field_is_the_time_to_go_at_each_cells_centre(name):
    grid = OccupancyMap(WALLED.cells[::2, ::2], 0.1, (0.3, -0.2, 0.2))
    policy = Planner(grid, ROBOTS[name], GOAL, allow_unknown=True).refine(samples=3000)
    centres = layout_of(grid).centres().reshape(-1, 2)
    best, fields = policy.field(), [policy.field(yaw) for yaw in (0.0, 2.0, 4.0)]
    assert best.shape == grid.cells.shape
    assert np.array_equal(fields[1].ravel(), policy.time_to_go(np.insert(centres, 2, 2.0, axis=1)))
    assert np.isinf(best[grid.cells == 100]).all()
    assert best.min() == 0
    known = np.isfinite(fields).any(axis=0)
    assert np.isfinite(best[known]).mean() > 0.99
    assert (best[known] <= np.min(fields, axis=0)[known] + 0.1).mean() > 0.97
    assert best[np.isfinite(fields[0])].mean() < fields[0][np.isfinite(fields[0])].mean() - 0.1


@pytest.mark.parametrize("name", ["round", "forward box"])
def test_a_policy_through_waypoints_keeps_its_promise_and_passes_them_on_the_move(name):
    grid, robot, via = room(6, 5), ROBOTS[name], [(4.5, 1), (4.5, 4)]
    goal, start = Goal((1, 4, math.pi)), (1, 1, 0)
    policy = Planner(grid, robot, goal, via=via).refine(samples=12_000, focus=start)
    rows = assert_promise_holds(policy, start, robot, [goal], Oracle(grid))
    assert rows[-1, 0] == pytest.approx(policy.time_to_go(start)[0], abs=0.01)
    assert rows[-1, 0] < 10 / robot.max_vel_x  # as long as the corners, and no time to turn
    first, second = (np.hypot(*(rows[:, 1:3] - point).T) for point in via)
    assert max(first.min(), second.min()) < 0.25
    assert 0.3 < rows[first.argmin(), 3] < 1.6 < rows[second.argmin(), 3]
    assert policy.after(2).time_to_go((2, 4, math.pi))[0] < 2
    with pytest.raises(ParameterError):
        policy.after(3)
    with pytest.raises(GoalOccupiedError):
        Planner(room(6, 5, (4, 0, 5, 2)), robot, goal, via=via)


def test_a_controller_passes_the_waypoints_without_stopping():
    grid, goal = room(6, 4), Goal((1, 3, math.pi))
    policy = Planner(grid, ROUND, goal, via=[(4, 1), (4, 3)]).refine(samples=6000)
    controller, simulator, speeds = Controller(ROUND), Simulator(grid, ROUND, (1, 1, 0)), []
    for _ in range(400):
        simulator.send(controller.command(policy, simulator.pose, simulator.velocity))
        simulator.step(0.05)
        if simulator.pose[0] > 3:
            speeds.append(simulator.velocity[0])
    assert (goal.contains(simulator.pose), controller.waypoints_passed) == (True, 2)
    assert min(speeds) > 0.3


@pytest.mark.parametrize(
    "options",
    [
        {"robot": ROBOTS["box"], "speed_mask": OccupancyMap(np.full((20, 20), 50), 0.1, (2, 2, 0))},
        {"robot": replace(ROUND, preferred_clearance=0.5), "via": [(1.4, 1.4)]},
        {"robot": ROUND, "scheme": "paper"},
    ],
)
def test_a_saved_or_pickled_policy_gives_the_same_values(options, tmp_path):
    planner = Planner(clutter(1), goal=GOAL, **options)
    planner.refine(samples=600)
    planner.update_map(clutter(2))
    policy, poses = planner.refine(samples=900), random_poses(0, 200)
    policy.save(tmp_path / "policy")
    wanted = policy.time_to_go(poses)
    assert np.isfinite(wanted).sum() > 20
    for copy in Policy.load(tmp_path / "policy"), pickle.loads(pickle.dumps(policy)):
        assert copy.time_to_go(poses) == pytest.approx(wanted, abs=1e-12)


def test_another_process_loads_it(tmp_path):
    small_policy().save(tmp_path / "policy")
    code = "from ipolicy_ros import Policy; print(Policy.load('policy').time_to_go((3, 1, 0))[0])"
    out = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert float(out.stdout) == small_policy().time_to_go((3, 1, 0))[0]


@pytest.mark.parametrize("name", ["drivable", "paper"])
def test_the_files_of_version_1_still_open(name):
    """Never write these files again: users hold others like them."""
    policy = Policy.load(STORED / f"{name}_v1.ipolicy")
    rows = np.array(json.loads((STORED / "values_v1.json").read_text())[name])
    assert policy.time_to_go(rows[:, :3]) == pytest.approx(rows[:, 3], rel=1e-6)
    assert policy.field(0).shape == (30, 40)


def test_a_file_of_version_2_still_opens_with_its_driving_style():
    """The robot could turn at 1.9 rad/s, but drives gently."""
    policy = Policy.load(STORED / "drivable_v2.ipolicy")
    assert policy.time_to_go((1, 1, 2.1))[0] == pytest.approx(2.0, abs=0.01)


@pytest.mark.parametrize(
    ("style", "jerk", "turn_rate"),
    [("auto", None, 1.9), ("auto", 2, 1.0), ("gentle", None, 1.0), ("brisk", 2, 1.9)],
)
def test_the_driving_style_can_be_chosen_apart_from_the_jerk(style, jerk, turn_rate):
    robot = replace(ROUND, driving_style=style, jerk_lim_x=jerk)
    policy = Planner(room(2, 2), robot, Goal((1, 1, 0))).refine(samples=100)
    assert policy.time_to_go((1, 1, 2.1))[0] == pytest.approx(2 / turn_rate, abs=0.01)


def with_member(name, change):
    file = io.BytesIO()
    with zipfile.ZipFile(STORED / "drivable_v1.ipolicy") as old, zipfile.ZipFile(file, "w") as new:
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return file.getvalue()


def with_samples(**fields):
    def change(old):
        records = np.frombuffer(old, RECORD).copy()
        for name, value in fields.items():
            records[name] = value
        return records.tobytes()

    return with_member("samples0", change)


def load(data, folder):
    (folder / "policy").write_bytes(data)
    return Policy.load(folder / "policy")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (lambda: b"", "damaged"),
        (lambda: pickle.dumps(print), "damaged"),
        (lambda: with_member("blocked", lambda old: old[:-1]), "too short"),
        (lambda: with_member("samples0", lambda old: old[:-1]), "damaged"),
        (lambda: with_member("samples0", lambda old: b"\xff" * len(old)), "damaged"),
        (lambda: with_samples(successor=-1), "ends short of the goal"),
        (lambda: with_samples(cost=0, surcharge=0), "a time that the robot cannot keep"),
        (lambda: with_member("policy.json", lambda old: b"[" * 10**5), "damaged"),
        (lambda: with_member("policy.json", lambda t: t.replace(b'n": 1', b'n": 9')), "Upgrade"),
    ],
)
def test_a_file_that_cannot_be_read_gets_our_error(data, words, tmp_path):
    with pytest.raises(PolicyFileError, match=words):
        load(data(), tmp_path)
    with pytest.raises(PolicyFileError, match="Check the path"):
        Policy.load(tmp_path / "none")


@settings(max_examples=300)
@given(at=st.floats(0, 1, exclude_max=True), bit=st.integers(0, 8))
def test_a_flipped_bit_or_a_cut_is_refused_or_changes_nothing(at, bit, tmp_path_factory):
    data = bytearray((STORED / "drivable_v1.ipolicy").read_bytes())
    wanted = Policy.load(STORED / "drivable_v1.ipolicy").time_to_go((3, 1, 0))
    at = int(at * len(data))
    data[at:] = b"" if bit == 8 else bytes([data[at] ^ 1 << bit]) + data[at + 1 :]
    try:
        policy = load(data, tmp_path_factory.getbasetemp())
    except PolicyFileError:
        return
    assert policy.time_to_go((3, 1, 0)) == wanted
