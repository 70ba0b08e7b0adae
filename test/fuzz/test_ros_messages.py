"""The messages that we read from their bytes: odometry, transforms and clouds."""

import array
import contextlib
import math
import os
import struct
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from sensor_msgs.msg import LaserScan, PointCloud2, PointField
from std_msgs.msg import Header

from ipolicy_ros import ParameterError
from ipolicy_ros._navigation.protocol.messages import MessageError
from ipolicy_ros._navigation.sensing.readings import cloud_reading_of
from ipolicy_ros._perception.errors import InputError
from ipolicy_ros._perception.localisation.frames import Frames
from ipolicy_ros._ros.client import connect, isolate
from ipolicy_ros._ros.io import wire
from ipolicy_ros._ros.io.messages import path_message

from helpers import odd_floats

sizes = st.sampled_from([0, 1, 2, 3, 4, 8, 12, 16, 24, 2**16, 2**31, 2**32 - 1])
frames = st.sampled_from(
    [b"map", b"odom", b"base_link", b"/odom", b"", b"a\0b", b"\xff", b"x" * 300]
)
stamps = st.tuples(st.sampled_from([0, 99, 100, -1, 2**31 - 1]), st.sampled_from([0, 5, 2**32 - 1]))
numbers = st.just((1.0, 2.0, 0, 0, 0, 0, 1)) | st.tuples(*[odd_floats | st.just(0.5)] * 7)
transforms = st.lists(st.tuples(stamps, frames, frames, numbers), max_size=5)


def tf_message(rows):
    """In CDR."""
    body = struct.pack("<I", len(rows))
    for stamp, *names, values in rows:
        body += struct.pack("<iI", *stamp)
        for name in names:
            body += bytes(-len(body) % 4) + struct.pack("<I", len(name) + 1) + name + b"\0"
        body += bytes(-len(body) % 8) + struct.pack("<7d", *values)
    return b"\0\1\0\0" + body


@given(transforms, st.integers(0, 800), st.binary(max_size=8), st.booleans())
def test_any_bytes_are_read_or_refused(rows, at, new, is_cut):
    for read, data in (
        (wire.read_transforms, tf_message(rows)),
        (wire.read_odometry, serialize_message(Odometry(child_frame_id="base_link"))),
        (wire.read_laser_scan, serialize_message(LaserScan(ranges=[1.0] * len(rows)))),
        (wire.read_path, serialize_message(path_message(Header(), [(1, 2, 3)] * len(rows)))),
    ):
        first = at % len(data)
        spoiled = data[:first] + new + (b"" if is_cut else data[first + len(new) :])
        try:
            assert len(repr(read(spoiled))) < 30 * len(spoiled)
        except (MessageError, ParameterError) as fault:
            assert str(fault)


@given(st.tuples(*[sizes] * 4), st.tuples(*[sizes] * 3), st.integers(0, 9), st.integers(0, 200))
def test_a_cloud_of_any_layout_stays_within_its_bytes(layout, offsets, kind, length):
    names = "height", "width", "point_step", "row_step"
    fields = [
        PointField(name=name, offset=offset, datatype=kind, count=1)
        for name, offset in zip("xyz", offsets, strict=True)
    ]
    data = array.array("B", bytes(length))
    message = PointCloud2(**dict(zip(names, layout, strict=True)), fields=fields, data=data)
    with contextlib.suppress(InputError):
        reading = cloud_reading_of("points", message)
        assert reading.x.nbytes <= length
        assert not (reading.x.any() or reading.y.any() or reading.z.any())


@pytest.fixture(scope="module")
def node():
    pytest.importorskip("tf2_ros")
    with mock.patch.dict(os.environ), connect("fuzz", isolate()) as (node, _):
        yield node


@given(st.lists(st.tuples(transforms, st.booleans()), max_size=4))
def test_any_transforms_give_a_finite_pose_or_our_error(node, messages):
    from ipolicy_ros._ros.io.transform_tree import TransformTree

    tree = Frames(TransformTree(node), 0.5)
    try:
        for rows, is_static in messages:
            with contextlib.suppress(MessageError):
                tree._tree._note(tf_message(rows), is_static)
            for frame, parent in (("base_link", "odom"), ("base_link", "map"), ("a", "")):
                tree.moves_in(frame, parent)
                tree.pose_at(frame, parent, 99.5)
                with contextlib.suppress(InputError):
                    assert all(map(math.isfinite, tree.locate(frame, parent, 100.0).pose))
    finally:
        for subscription in list(node.subscriptions):
            node.destroy_subscription(subscription)
