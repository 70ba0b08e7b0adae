"""A policy or a claim that is not refused must be safe to use."""

import copy
import io
import json
import zipfile
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ipolicy_ros import Controller, Goal, IPolicyError, Planner, Policy
from ipolicy_ros._maps.walls import Walls
from ipolicy_ros._navigation.protocol.messages import (
    MessageError,
    read_heartbeat,
    read_report,
    to_json,
)
from ipolicy_ros._navigation.protocol.overrides import Overrides, SpeedLimit
from ipolicy_ros._navigation.protocol.policy_message import (
    Decoder,
    Encoder,
    PolicyMessage,
    seal,
    unseal,
)
from ipolicy_ros._navigation.settings import Settings
from ipolicy_ros._navigation.tasks.task import Task
from ipolicy_ros._planning import policy_file
from ipolicy_ros._planning.drivable.samples import RECORD
from ipolicy_ros._planning.policy import legs_of
from ipolicy_ros._planning.solver import Budget
from ipolicy_ros._simulation.stack import Stack

from helpers import ROBOTS, odd_floats, random_poses, room

GRID = room(3, 2)
kinds = st.sampled_from(
    [("round", "drivable"), ("box", "drivable"), ("dubins", "drivable"), ("round", "paper")]
)
odd_values = st.one_of(
    odd_floats, st.sampled_from([None, -1, 3, 10**30, "x", "\ud800", [], {}, [[1, 2]], True])
)


@cache
def planned(robot, scheme):
    planner = Planner(GRID, ROBOTS[robot], Goal((1, 1, 0)), scheme=scheme)
    return legs_of(planner.refine(samples=150))[0]


def spoil(data, tree):
    """Put odd values into one to three places of what JSON holds."""
    for _ in range(data.draw(st.integers(1, 3))):
        part = tree
        while True:
            key = data.draw(st.sampled_from(list(part) if type(part) is dict else range(len(part))))
            if type(part[key]) not in (dict, list) or not part[key]:
                break
            part = part[key]
        part[key] = copy.deepcopy(data.draw(odd_values))
    return json.dumps(tree)


def spoil_samples(data, samples, scheme):
    """Put an odd number into one field of one sample."""
    rows = np.frombuffer(samples, RECORD if scheme == "drivable" else "<f8").copy()
    fields = [rows] if scheme == "paper" else [rows[name] for name in RECORD.names]
    field = data.draw(st.sampled_from(fields))
    values = st.integers(-3, len(rows) + 3) if field.dtype.kind == "i" else odd_floats
    field.flat[
        data.draw(st.integers(0, min(3, field.size - 1)) | st.integers(0, field.size - 1))
    ] = data.draw(values)
    return rows.tobytes()


@given(kinds, st.data())
def test_any_saved_policy(kind, data):
    values = planned(*kind)
    with zipfile.ZipFile(io.BytesIO(policy_file.to_bytes([values], values.cspace.layout))) as old:
        members = {name: old.read(name) for name in old.namelist()}
    if data.draw(st.booleans()):
        members["policy.json"] = spoil(data, json.loads(members["policy.json"]))
    else:
        members["samples0"] = spoil_samples(data, members["samples0"], values.scheme)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as new:
        for name, content in members.items():
            new.writestr(name, content)
    try:
        (first, *later), grid = policy_file.read(file, "it")
        policy = Policy(first, later, grid)
        assert (policy.time_to_go(random_poses(0, 5, 3, 2)) >= 0).all()
        assert policy.travel_time((2, 1, 0)) >= 0
        assert np.isfinite(Controller(first.cspace.robot).command(policy, (2, 1, 0), (0, 0))).all()
    except IPolicyError as fault:
        assert str(fault)


def driving_in_a_fleet(robot):
    stack = Stack(GRID, Settings(ROBOTS[robot], fleet="/fleet"), (2, 1, 3.1))
    stack.drive((1, 1, 3.1), 0.15)
    return stack


def lives_on(stack):
    for _ in range(6):  # A fleet decides in every fifth period.
        stack.controller.command(
            stack.now, stack.now, lambda: stack.perception.situation(stack.now, (0, 0, 0))
        )
        stack.simulator.step(0.04)
    assert stack.controller.status.is_live or stack.controller.status.reason


@given(kinds, st.data())
def test_any_policy_message(kind, data):
    stack = driving_in_a_fleet(kind[0])
    values = planned(*kind)
    message = PolicyMessage(values, stack.controller.goal_id, 9, "map", {}, Walls.of(GRID))
    header, cells, walls, samples = unseal(Encoder().encode(message))
    if data.draw(st.booleans()):
        header = spoil(data, json.loads(header)).encode()
    else:
        samples = spoil_samples(data, samples, values.scheme)
    try:
        stack.controller.link.receive(Decoder().decode(seal(header, cells, walls, samples)))
    except MessageError as fault:
        assert str(fault).encode()  # It must be fit for the log.
    lives_on(stack)


@given(st.sampled_from(["round", "box"]), st.data())
def test_any_policy_message_with_a_path(robot, data):
    stack = Stack(GRID, Settings(ROBOTS[robot]), (2, 1, 3.1))
    sent = []
    stack.send_policy = sent.append
    stack.planner.begin(Task.following([(2, 1), (1.5, 1), (1, 1.2)]))
    stack.run(0.15)
    text, *rest = unseal(sent[-1])
    header = json.loads(text)
    header["course"] = json.loads(spoil(data, header["course"]))
    try:
        stack.controller.link.receive(Decoder().decode(seal(json.dumps(header).encode(), *rest)))
    except MessageError as fault:
        assert str(fault).encode()
    lives_on(stack)


@given(st.data())
def test_any_heartbeat(data):
    stack = driving_in_a_fleet("round")
    stack.controller_core.set_paused(True, stack.now)
    stack.planner.clear(stack.now, 1.0, None, False, True)
    text = spoil(data, json.loads(to_json(stack.planner.heartbeat())))
    stack.controller.set_paused(False)
    try:
        stack.controller_core.hear_heartbeat(read_heartbeat(text))
        stack.controller_core.watch(stack.now)
    except MessageError as fault:
        assert str(fault).encode()
    stack.controller.command(
        stack.now, stack.now, lambda: stack.perception.situation(stack.now, (0, 0, 0))
    )
    assert str(stack.controller.status).encode()


def test_a_reason_with_half_a_character_is_refused():
    heartbeat = json.loads(to_json(driving_in_a_fleet("round").planner.heartbeat()))
    heartbeat["status"]["reason"] = "\ud800"
    with pytest.raises(MessageError, match="damaged heartbeat"):
        read_heartbeat(json.dumps(heartbeat))


@given(st.data())
def test_any_report(data):
    stack = driving_in_a_fleet("round")
    report = replace(
        stack.controller.report((2, 1, 3.1), False),
        overrides=Overrides(True, SpeedLimit(0.2)),
        marks=np.array([(1.5, 1.0), (1.5, 1.1)]),
    )
    try:
        heard = read_report(spoil(data, json.loads(to_json(report))))
        stack.planner_core.hear_report(heard, stack.now)
    except MessageError as fault:
        assert str(fault).encode()
    stack.planner_core.tick(stack.now)
    stack.planner.work(stack.now, Budget(samples=50))
    assert read_heartbeat(to_json(stack.planner.heartbeat())).goal_id == stack.controller.goal_id


@given(st.data())
def test_any_reservation(data):
    stack = driving_in_a_fleet("round")
    reservation = json.loads(stack.reservation)
    reservation |= {
        "sender": "other",
        "ticket": 0,
        "pose": [1, 1, 0],
        "route": reservation["route"][::-1],
    }
    try:
        stack.controller.fleet.hear(spoil(data, reservation), stack.now)
    except MessageError as fault:
        assert str(fault).encode()
    lives_on(stack)
