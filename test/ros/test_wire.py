"""Our reading of a message's bytes, against rclpy's own writing of them."""

import math
import struct

import numpy as np
import pytest
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from std_msgs.msg import Header

from ipolicy_ros._navigation.protocol.messages import MessageError
from ipolicy_ros._perception.sensors.lidar import LaserReading
from ipolicy_ros._ros.io import messages, wire
from ipolicy_ros._ros.io.sensor_messages import scan_message


def odometry(frame="odom"):
    message = Odometry(child_frame_id="/base_link")
    message.header.frame_id = frame
    message.header.stamp.sec = 1_700_000_000
    message.header.stamp.nanosec = 250_000_000
    message.pose.pose = messages.pose_message((1.5, -2.5, 0.75))
    message.pose.covariance = [9.0] * 36
    message.twist.twist.linear.x = 0.4
    message.twist.twist.angular.z = -0.6
    return message


@pytest.mark.parametrize("length", range(9))
def test_odometry_is_read_whatever_padding_its_frames_need(length):
    read = wire.read_odometry(serialize_message(odometry("o" * length)))
    assert read.stamp == 1_700_000_000.25
    assert (read.frame, read.body_frame) == ("o" * length, "base_link")
    assert (*read.pose, *read.velocity) == pytest.approx((1.5, -2.5, 0.75, 0.4, -0.6))


@pytest.mark.parametrize("length", range(9))
def test_a_path_is_read_whatever_padding_its_frames_need(length):
    path = messages.path_message(
        Header(frame_id="m" * length), [(i, -i, 0.1 * i) for i in range(5)]
    )
    path.poses[2].header = Header(frame_id="/odom")
    read = wire.read_path(serialize_message(path))
    assert (read.frame, read.pose_frames) == ("m" * length, {"m" * length, "odom"})
    assert read.numbers.tolist() == messages.raw_path_of(path).numbers.tolist()
    assert read.numbers[4] == pytest.approx([4, -4, 0, 0, 0, math.sin(0.2), math.cos(0.2)])


def test_a_path_in_the_other_byte_order_is_read():
    head = struct.pack(">iII2s2x", 0, 0, 2, b"m")
    data = b"\0\0\0\0" + head + struct.pack(">I", 1) + head + struct.pack(">4x7d", *range(7))
    assert wire.read_path(data).numbers.tolist() == [list(range(7))]


@pytest.mark.parametrize("length", range(5))
def test_a_scan_is_read_whatever_padding_its_frame_needs(length):
    sent = LaserReading(7.5, np.array([1.5, math.inf, 0.0]), -1.0, 0.25, 0.125, 12.0, 0.5)
    message = scan_message(messages.header_at(7.5, "l" * length), sent)
    message.intensities = [9.0] * 3
    frame, read = wire.read_laser_scan(serialize_message(message))
    assert frame == "l" * length
    np.testing.assert_equal(vars(read), vars(sent))


def test_each_of_several_transforms_is_read():
    tf2_messages = pytest.importorskip("tf2_msgs.msg")
    sent = [TransformStamped(child_frame_id="wheel" + "s" * i) for i in range(9)]
    for i, one in enumerate(sent):
        one.header.frame_id = "base"
        one.header.stamp.sec = i
        one.transform.translation.y = 0.5 * i
        one.transform.rotation.z = math.sin(i)
    read = wire.read_transforms(serialize_message(tf2_messages.TFMessage(transforms=sent)))
    assert [(one.seconds, one.child, one.position[1], one.quaternion[2]) for one in read] == [
        (i, one.child_frame_id, 0.5 * i, math.sin(i)) for i, one in enumerate(sent)
    ]


@pytest.mark.parametrize("damage", [lambda data: data[:60], lambda data: b"\x00\x07" + data[2:]])
def test_bytes_that_are_cut_short_or_in_another_encoding_get_our_error(damage):
    with pytest.raises(MessageError):
        wire.read_odometry(damage(serialize_message(odometry())))
