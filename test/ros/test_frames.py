"""These run wherever tf2_ros is installed."""

import math

import pytest
from geometry_msgs.msg import TransformStamped
from rclpy.serialization import serialize_message
from sensor_msgs.msg import LaserScan, Range

from ipolicy_ros._model.geometry import compose, invert
from ipolicy_ros._perception.localisation.frames import Frames
from ipolicy_ros._ros.io.messages import header_at, pose_message
from ipolicy_ros._ros.io.topics import LATCHED
from ipolicy_ros._simulation.things import Thing

from harness import ANGLES, FAR, NEAR

pytest.importorskip("tf2_ros")
TFMessage = pytest.importorskip("tf2_msgs.msg").TFMessage

from ipolicy_ros._ros.io.transform_tree import MOST_FRAMES, TransformTree  # noqa: E402


def transform(head, child, pose):
    message = TransformStamped(header=head, child_frame_id=child)
    message.transform.translation.x, message.transform.translation.y, _ = pose
    message.transform.rotation = pose_message(pose).orientation
    return message


@pytest.fixture
def localiser(rig):
    """Like AMCL: slow, and stamped in the future."""
    rig.frame, rig.correction = "odom", (3.0, -2.0, 2.0)
    publisher = rig.node.create_publisher(TFMessage, "tf", 10)

    def publish():
        head = rig.header("map")
        head.stamp.sec += 1
        publisher.publish(TFMessage(transforms=[transform(head, "odom", rig.correction)]))

    timer = rig.node.create_timer(0.3, publish)
    timer.publish = publish
    return timer


def test_the_pose_and_a_goal_in_odom_go_through_the_transform(rig, localiser):
    rig.bring_up().reach(NEAR)
    there = 2.7, 1.8, 0.0
    rig.reach(compose(invert(rig.correction), there), "odom", there)


@pytest.mark.parametrize("has_odom_frame", [True, False])
def test_the_pose_is_the_transforms_whatever_the_topic_says(rig, has_odom_frame):
    rig.frame, rig.correction = "odom", (1.0, 0.0, 0.5)  # The topic alone is off by this.
    publisher = rig.node.create_publisher(TFMessage, "tf", 10)

    def publish():
        frames = [("map", "odom", (0.0, 0.0, 0.0)), ("odom", "base_link", rig.base.pose)]
        frames = frames if has_odom_frame else [("map", "base_link", rig.base.pose)]
        publisher.publish(TFMessage(transforms=[transform(rig.header(a), *b) for a, *b in frames]))

    timer = rig.node.create_timer(0.03, publish)
    rig.bring_up().reach(NEAR)
    rig.set_off()
    timer.cancel()
    rig.until_said("to base_link is stale")
    rig.moves_before_zero()


def test_static_transforms_outlive_a_reset_of_the_clock(rig):
    frames = Frames(TransformTree(rig.node), 0.5)
    extrinsics = transform(header_at(0, "base_link"), "laser", (0.2, 0.0, 0.0))
    rig.node.create_publisher(TFMessage, "/tf_static", LATCHED).publish(
        TFMessage(transforms=[extrinsics])
    )
    rig.until(lambda: frames.age("laser", "base_link", 100.0) == 0)
    frames.forget()
    assert frames.locate("laser", "base_link", 100.0).pose == (0.2, 0, 0)


@pytest.mark.parametrize(
    ("stamp", "x", "w"), [(4, 2.0, 1.0), (6, math.nan, 1.0), (6, 2.0, 0.5), (6, 2.0, 1.0)]
)
def test_a_frame_in_its_own_parent_is_where_tf2_has_it(rig, stamp, x, w):
    tree = TransformTree(rig.node)
    rows = [transform(header_at(at, "map"), "odom", (1.0, 0.0, 0.0)) for at in (5, stamp)]
    rows[1].transform.translation.x, rows[1].transform.rotation.w = x, w
    tree._note(serialize_message(TFMessage(transforms=rows)), is_static=False)
    assert tree.latest("odom", "map") == tree.at("odom", "map", 0.0)


def test_frames_without_end_do_not_crowd_out_those_that_are_in_use(rig):
    tree = TransformTree(rig.node)

    def hear(*children):
        rows = [transform(header_at(5, "map"), child, (1.0, 0.0, 0.0)) for child in children]
        tree._note(serialize_message(TFMessage(transforms=rows)), is_static=False)

    for batch in range(3):
        hear("odom", *(f"tag_{batch}_{i}" for i in range(MOST_FRAMES - 1)))
    assert len(tree._links) == MOST_FRAMES
    assert tree.latest("odom", "map").pose == (1, 0, 0)


def test_a_stale_transform_stops_the_robot_until_it_is_back(rig, localiser):
    rig.bring_up().set_off()
    localiser.cancel()
    assert rig.moves_before_zero() < 33
    rig.until_said("from map to odom is stale")
    localiser.reset()
    rig.until_fast()


def test_a_busy_planner_keeps_up_with_many_transforms_and_gives_their_true_age(rig):
    rig.frame = "odom"
    publisher, figures = rig.node.create_publisher(TFMessage, "tf", 100), rig.figures("planner")

    def publish():  # 135 messages a second
        for parent, child in [("map", "odom"), ("base_link", "left"), ("base_link", "right")]:
            publisher.publish(
                TFMessage(transforms=[transform(rig.header(parent), child, (0.0, 0.0, 0.0))])
            )

    timer = rig.node.create_timer(1 / 45, publish)
    rig.bring_up(scheme="paper").send_goal(FAR)  # That scheme never settles.
    rig.until(lambda: "transform age" in figures())
    ages = []
    for _ in range(5):
        rig.idle(1)
        ages.append(float(figures()["transform age"]))
    assert sorted(ages)[-2] < 0.2
    timer.cancel()
    rig.until(lambda: float(figures()["transform age"]) > 2)


def test_a_transform_is_not_stale_while_a_newer_one_waits_to_be_read(rig):
    frames = Frames(TransformTree(rig.node), 30)
    publisher = rig.node.create_publisher(TFMessage, "/tf", 100)

    def publish(seconds):
        head = header_at(seconds, "map")
        publisher.publish(TFMessage(transforms=[transform(head, "odom", (seconds, 0.0, 0.0))]))

    rig.until(lambda: publish(1.0) or frames.age("odom", "map", 100.0) < math.inf)
    for seconds in range(2, 91):
        publish(float(seconds))
    assert publisher.wait_for_all_acked()
    assert frames.locate("odom", "map", 100.0).pose[0] == 90


def test_a_sonar_on_its_own_frame_stops_the_robot(rig, localiser):
    extrinsics = transform(rig.header("base_link"), "sonar", (0.2, 0.0, 0.0))
    rig.node.create_publisher(TFMessage, "tf_static", LATCHED).publish(
        TFMessage(transforms=[extrinsics])
    )
    echoes = rig.node.create_publisher(Range, "sonar", 1)
    about = {"field_of_view": 0.5, "min_range": 0.02, "max_range": 0.15}
    rig.node.create_timer(
        0.1, lambda: echoes.publish(Range(header=rig.header("sonar"), range=0.03, **about))
    )
    rig.bring_up(range_topics="sonar").send_goal(NEAR)
    rig.until(lambda: abs(rig.base.pose[2]) > 0.5)
    assert math.dist(rig.base.pose[:2], (1, 1.5)) < 0.03


def test_the_localiser_jumps_by_a_metre_and_the_robot_drives_on(rig, localiser):
    rig.bring_up().set_off()
    rig.statuses.clear()
    rig.correction, rig.base.pose = (compose((1, 0, 0), p) for p in (rig.correction, rig.base.pose))
    localiser.publish()
    rig.commands.clear()
    rig.until(lambda: len(rig.commands) > 30)
    assert min(v for v, _ in rig.commands) > 0.4


def test_a_lidar_upside_down_and_backwards_sees_things_where_they_are(rig, localiser):
    extrinsics = transform(rig.header("base_link"), "laser", (0.0, 0.0, 0.0))
    extrinsics.transform.rotation.y, extrinsics.transform.rotation.w = (
        1.0,
        0.0,
    )  # pitched by half a turn
    rig.node.create_publisher(TFMessage, "tf_static", LATCHED).publish(
        TFMessage(transforms=[extrinsics])
    )
    scans = rig.node.create_publisher(LaserScan, "scan", 1)

    def publish():
        # Its angle a is the robot's pi - a.
        ranges = rig.base.ranges(rig.base.pose, ANGLES, 12)[::-1]
        scan = LaserScan(header=rig.header("laser"), ranges=ranges.tolist())
        scan.angle_min = scan.angle_increment = math.tau / 360
        scan.range_min, scan.range_max = 0.05, 12.0
        scans.publish(scan)

    rig.node.create_timer(0.1, publish)
    rig.base.things.append(Thing(2.2, 1.9, width=0.3, depth=1.2))
    rig.bring_up(scan_topics="scan").reach((3.2, 1.5, 0))
