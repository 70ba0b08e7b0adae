import json
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ipolicy_ros import Controller, Goal, IPolicyError, OccupancyMap, Planner, Policy
from ipolicy_ros._maps.walls import Walls
from ipolicy_ros._navigation.planner.plan import plan_from
from ipolicy_ros._navigation.protocol import messages as protocol
from ipolicy_ros._navigation.protocol.messages import MessageError
from ipolicy_ros._navigation.protocol.policy_message import (
    Decoder,
    Encoder,
    PolicyMessage,
    seal,
    unseal,
)
from ipolicy_ros._planning.policy import value_function_of
from ipolicy_ros._visualisation.field_view import FieldView

from helpers import ROBOTS, ROUND, clutter, random_poses, room

schemes = st.sampled_from(["drivable", "paper"])
odd_values = st.sampled_from(
    [None, -1, 0, 1e-3, 1e8, 1e300, "x", [], {}, [[1, 2]], True, float("nan")]
)


@cache
def message(scheme):
    policy = Planner(room(3, 2), ROUND, Goal((1, 1, 0)), scheme=scheme).refine(samples=60)
    return Encoder().encode(
        PolicyMessage(value_function_of(policy), "goal", 1, "map", {}, Walls.of(room(3, 2)))
    )


@pytest.mark.parametrize("scheme", ["drivable", "paper"])
@pytest.mark.parametrize("name", ["round", "box"])
def test_a_policy_survives_its_message(scheme, name):
    zones = OccupancyMap(np.full((20, 20), 50), 0.1, (2, 2, 0))
    encoder, decoder, poses = Encoder(), Decoder(), random_poses(0, 200)
    planner = Planner(clutter(1), ROBOTS[name], Goal((1, 1, 0)), speed_mask=zones, scheme=scheme)
    for grid in (clutter(1), clutter(2)):
        planner.update_map(grid)
        sent = PolicyMessage(
            value_function_of(planner.refine(samples=2000)),
            "goal",
            3,
            "map",
            {"a": 1},
            Walls.of(grid),
        )
        got = decoder.decode(encoder.encode(sent))
        assert (got.goal_id, got.revision, got.frame, got.wait_at) == ("goal", 3, "map", {"a": 1})
        assert np.array_equal(got.walls.occupied, grid.cells == 100)
        assert got.values.times(poses) == pytest.approx(sent.values.times(poses), abs=1e-4)


def decodes_or_is_refused(data):
    """Whatever decodes must also be safe to use."""
    try:
        policy = Policy(Decoder().decode(data).values)
        assert (policy.time_to_go(random_poses(0, 5, 3, 2)) >= 0).all()
        assert np.isfinite(Controller(ROUND).command(policy, (2, 1, 0), (0, 0))).all()
        assert len(plan_from(value_function_of(policy), (2, 1, 0)).poses) <= 400
    except IPolicyError as fault:
        assert str(fault)


@given(st.binary(max_size=60), schemes, st.integers(0, 10**4))
def test_stray_or_damaged_bytes_are_refused(data, scheme, cut):
    for damaged in (
        data,
        message(scheme)[: cut % len(message(scheme))],
        message(scheme) + b"x" + data,
    ):
        with pytest.raises(MessageError):
            Decoder().decode(damaged)


@settings(max_examples=400)
@given(schemes, st.integers(0, 3), st.integers(0, 10**5), st.binary(min_size=1, max_size=8))
def test_any_bytes_under_a_valid_checksum_are_safe(scheme, part, at, new):
    parts = list(unseal(message(scheme)))
    at %= len(parts[part])
    parts[part] = parts[part][:at] + new + parts[part][at + len(new) :]
    decodes_or_is_refused(seal(*parts))


@settings(max_examples=400)
@given(schemes, st.data(), odd_values)
def test_any_value_in_the_header_is_safe(scheme, data, value):
    text, *rest = unseal(message(scheme))
    header = json.loads(text)
    keys = data.draw(
        st.sampled_from(
            [
                header,
                *(header[part] for part in ("robot", "layout", "walls", "task")),
                *(header["legs"][0], header["legs"][0]["goals"][0]),
            ]
        )
    )
    keys[data.draw(st.sampled_from(sorted(keys)))] = value
    decodes_or_is_refused(seal(json.dumps(header).encode(), *rest))


@pytest.mark.parametrize("read", [protocol.read_heartbeat, protocol.read_report])
@pytest.mark.parametrize("text", ["", "[]", "{}", "[" * 100_000, '{"endings": 1, "pose": [1]}'])
def test_a_damaged_heartbeat_or_report_is_refused(read, text):
    with pytest.raises(MessageError):
        read(text)


def test_the_field_for_rviz_runs_from_blue_to_red_and_is_clear_where_there_is_no_way():
    policy = Planner(room(6, 3, (4, 0, 4.1, 3)), ROUND, Goal((1, 1.5))).refine(samples=3000)
    view = FieldView(value_function_of(policy), 5000)
    cells = view.as_costmap().cells
    goal, far, cut_off = view.layout.read(cells, np.array([(1, 1.5), (3.7, 0.4), (4.6, 1.5)]), -1)
    assert (cells.max(), cut_off) == (98, 0)
    assert 1 <= goal < 5 < 90 < far
    x, y, yaw = view.arrows().T
    assert (np.cos(yaw - np.arctan2(1.5 - y, 1 - x))[np.hypot(x - 1, y - 1.5) > 0.5] > 0.98).all()
