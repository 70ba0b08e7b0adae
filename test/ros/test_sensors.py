import array
import math

import numpy as np
import pytest
from sensor_msgs.msg import PointCloud2, PointField, Range

from ipolicy_ros._navigation.sensing.readings import cloud_reading_of
from ipolicy_ros._perception.errors import InputError
from ipolicy_ros._simulation.things import Thing

from harness import FAR

POINTS = np.arange(18.0).reshape(2, 3, 3)


def cloud_of(kind, offsets, point_step, padding=0):
    layout = np.dtype(
        {"names": list("xyz"), "formats": [kind] * 3, "offsets": offsets, "itemsize": point_step}
    )
    rows = np.zeros(POINTS.shape[:2], layout)
    rows["x"], rows["y"], rows["z"] = np.moveaxis(POINTS, -1, 0)
    datatype = PointField.FLOAT32 if kind.endswith("4") else PointField.FLOAT64
    return PointCloud2(
        height=2,
        width=3,
        fields=[
            PointField(name=n, offset=o, datatype=datatype, count=1)
            for n, o in zip("xyz", offsets, strict=True)
        ],
        is_bigendian=kind.startswith(">"),
        point_step=point_step,
        row_step=3 * point_step + padding,
        data=array.array("B", b"".join(row.tobytes() + bytes(padding) for row in rows)),
    )


@pytest.mark.parametrize(
    "layout",
    [
        ("<f4", [0, 4, 8], 32),
        ("<f4", [10, 2, 6], 22, 5),
        (">f4", [0, 4, 8], 12),
        ("<f8", [0, 8, 16], 24),
    ],
)
def test_a_cloud_is_read_in_any_layout(layout):
    reading = cloud_reading_of("points", cloud_of(*layout))
    assert np.array_equal(np.stack([reading.x, reading.y, reading.z], axis=-1), POINTS)


@pytest.mark.parametrize(
    "damage",
    [{"fields": []}, {"height": 3}, {"row_step": 10**6}, {"point_step": 0, "width": 10**9}],
)
def test_a_malformed_cloud_is_refused(damage):
    message = cloud_of("<f4", [0, 4, 8], 12)
    for name, value in damage.items():
        setattr(message, name, value)
    with pytest.raises(InputError, match="driver"):
        cloud_reading_of("points", message)


def test_the_nodes_drive_a_faulty_simulated_robot_round_a_pallet(rig):
    pallet = "[{x: 2.6, y: 1.2, width: 0.3, depth: 0.5, top: 0.14}]"
    faults = "{camera: true, lag: 0.15, twist: empty, odom_delay: 0.2, localiser_error: 0.005}"
    figures = rig.figures("controller")
    rig.start("sim", obstacles=pallet, faults=faults, start="[1, 1.2, 0]")
    rig.start("planner", "controller", cloud_topics="points")
    rig.until_ready()
    rig.send_goal((3.1, 1.2, 0.0))
    rig.until(lambda: rig.has_ended)
    assert (rig.status, rig.contact) == ("arrived", False)
    assert float(figures()["latency"]) > 0.17
    assert float(figures()["odom delay"]) > 0.17
    assert {"points delay", "scan clock offset", "deadband"} <= figures().keys()


def test_a_sonar_must_keep_coming_and_keeps_the_robot_off_a_wall(rig):
    echoes = rig.node.create_publisher(Range, "sonar", 1)

    def publish():
        distance = rig.base.ranges(rig.base.pose, np.linspace(-0.5, 0.5, 9), 2).min()
        about = {"field_of_view": 1.0, "min_range": 0.02, "max_range": 2.0}
        echoes.publish(Range(header=rig.header("base_link"), range=distance, **about))

    rig.base.things.append(Thing(2.2, 1.5, width=0.1, depth=3))
    rig.bring_up(range_topics="sonar").send_goal(FAR)
    rig.until_said("no reading yet on sonar")
    timer = rig.node.create_timer(0.05, publish)
    rig.until(lambda: math.dist(rig.base.pose[:2], (1, 1.5)) > 0.8 or "blocked" in rig.status)
    rig.idle(2)
    assert rig.base.contacts == 0
    timer.cancel()
    rig.until_said("sonar has gone silent")
