"""ipolicy replay, on bags that the tests write."""

import json
import math
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from PIL import Image

from ipolicy_ros._cli.main import main
from ipolicy_ros._simulation.faults import Faults
from ipolicy_ros._simulation.simulator import Simulator
from ipolicy_ros._simulation.things import Thing
from ipolicy_ros._visualisation import replay_plot

from helpers import ROUND, room

recorder = pytest.importorskip("recorder", reason="It needs rosbags.")

ROOM, START = room(8, 5), (1.5, 2.5, 0.0)


@pytest.fixture
def replay(tmp_path, capsys, monkeypatch):
    """It returns the JSON, with the exit code. Only a test that `draws` waits for the picture."""

    def replay(bag, *arguments, draws=False):
        with monkeypatch.context() as patch:
            if not draws:
                patch.setattr(replay_plot, "save_replay", lambda *_: None)
            picture = str(tmp_path / "run.png")
            code = main(["replay", str(bag), "--json", "--out", picture, *arguments])
        return json.loads(capsys.readouterr().out) | {"code": code}

    return replay


@pytest.fixture
def bag(tmp_path):
    def bag(seconds=2, command=lambda _: (0.3, 0), kind="sqlite3", ahead=0, base=None, **options):
        path = tmp_path / f"run{seconds}{'.bag' * (kind == 'ros1')}"
        with recorder.recording(path, kind, ahead) as writer:
            recorder.record(
                writer, base or Simulator(ROOM, ROUND, START), seconds, command, **options
            )
        return path

    return bag


def base_with(*things, latency=0.1, **faults):
    return Simulator(ROOM, ROUND, START, latency, things, Faults(**faults))


@pytest.fixture
def map_file(tmp_path):
    Image.fromarray(np.where(ROOM.cells, 0, 254).astype(np.uint8)[::-1]).save(tmp_path / "map.png")
    (tmp_path / "map.yaml").write_text(
        "{image: map.png, resolution: 0.05, origin: [0, 0, 0], negate: 0, "
        "occupied_thresh: 0.65, free_thresh: 0.196}"
    )
    return str(tmp_path / "map.yaml")


@pytest.mark.parametrize(
    ("kind", "inside"),
    [
        ("sqlite3", None),
        ("sqlite3", "*.db3"),
        ("sqlite3", "metadata.yaml"),
        ("mcap", None),
        ("mcap", "*.mcap"),
        ("ros1", None),
    ],
)
def test_every_format_gives_the_same_figures(bag, replay, kind, inside):
    path = bag(kind=kind)
    facts = replay(next(path.glob(inside)) if inside else path)
    assert (facts["code"], facts["seconds_stopped"], facts["movers"]) == (0, 0, 0)
    assert facts["seconds"] == pytest.approx(2, abs=0.11)
    assert facts["median_speed"] == pytest.approx(0.3, abs=0.01)
    rates = {topic: one["rate"] for topic, one in facts["topics"].items()}
    assert rates == pytest.approx({"/odom": 20, "/scan": 10, "/cmd_vel": 20}, abs=0.1)
    assert (facts["set"], facts["mend"], facts["warnings"]) == ({}, [], [])


@pytest.mark.parametrize("ahead", [-3600, 2, 86_400])
def test_the_recorders_clock_may_be_far_from_the_robots(bag, replay, ahead):
    facts = replay(bag(ahead=ahead))
    assert (facts["code"], facts["recorder_ahead"]) == (0, pytest.approx(ahead, abs=0.01))
    assert facts["median_speed"] == pytest.approx(0.3, abs=0.01)


def test_two_clocks_on_the_robot_that_disagree_are_a_stop_and_are_named(bag, replay):
    facts = replay(bag(base=base_with(lidar_clock=-2)))
    assert (facts["code"], facts["seconds_stopped"]) == (1, facts["seconds"])
    assert "/scan is stamped over" in facts["stops"][0]["reason"]
    assert "differ by 2.00 s" in facts["mend"][0]


def test_each_stop_is_listed_with_its_time_and_reason(bag, replay):
    def lacks(topic, time):
        return (topic == "/scan" and 1 < time < 2) or (topic == "/odom" and 3 < time < 3.5)

    facts = replay(bag(4, lacks=lacks))
    lidar, odometry = facts["stops"]
    assert (lidar["at"], lidar["seconds"]) == pytest.approx((1.5, 0.5), abs=0.11)
    assert "lidar on /scan has gone silent" in lidar["reason"]
    assert "odometry" in odometry["reason"]
    assert facts["seconds_stopped"] == pytest.approx(lidar["seconds"] + odometry["seconds"])
    assert facts["topics"]["/scan"]["longest_gap"] == pytest.approx(1, abs=0.01)


def test_a_base_that_is_held_is_a_stop(bag, replay):
    base = base_with(Thing(2, 2.5, width=0.2, depth=1, top=0.1))
    (stop,) = replay(bag(4, base=base))["stops"]
    assert "does not follow its commands" in stop["reason"]


def test_it_finds_the_latency_and_the_deadband_and_says_what_to_set(bag, replay):
    def command(time):
        return (0.07, 0) if time < 1.5 else (0.3 + 0.15 * math.sin(3 * time), 0)

    facts = replay(bag(5, command, base=base_with(latency=0.3, deadband=0.08), prefix="/r1"))
    assert facts["latency"] == pytest.approx(0.3, abs=0.05)
    assert facts["deadband"] == 0.07
    assert facts["stops"] == []
    assert float(facts["set"].pop("latency")) == facts["latency"]
    assert facts["set"] == {
        "odom_topic": "r1/odom",
        "scan_topics": "r1/scan",
        "cmd_vel_topic": "r1/cmd_vel",
    }


def test_it_finds_a_blind_sector_in_the_robots_own_frame(bag, replay):
    facts = replay(bag(2, lambda _: (0, 1.5), base=base_with(lidar_span=math.radians(240))))
    assert facts["topics"]["/scan"]["blind_sectors"] == [[120, -121]]
    assert facts["topics"]["/scan"]["has_turned"]


def test_it_finds_a_post_that_rides_outside_the_footprint(bag, replay):
    post = Thing(0, 0, radius=0.02)
    base = base_with(post)

    def command(_):
        x, y, yaw = base.pose
        post.x, post.y = x - 0.4 * math.sin(yaw), y + 0.4 * math.cos(yaw)
        return 0, 0.6

    (advice,) = replay(bag(4, command, base=base))["mend"]
    assert "rides on the robot, at 8" in advice


def test_a_bag_with_scans_alone_is_a_robot_that_stands_and_sees_who_walks(bag, replay, tmp_path):
    walker = Thing(3, 0.6, radius=0.2, vy=1.0)
    path = bag(3, lambda _: (0, 0), base=base_with(walker), lacks=lambda topic, _: topic != "/scan")
    facts = replay(path, draws=True)
    assert (facts["code"], facts["movers"], facts["median_speed"]) == (0, 1, 0)
    assert facts["seconds_with_movers"] > 2
    assert "taken to stand" in facts["mend"][0]
    assert Image.open(tmp_path / "run.png").width > 500


def test_a_camera_alone_will_do_but_beside_a_lidar_it_must_be_named(bag, replay):
    path = bag(1, base=base_with(camera=True))
    assert "--cloud" in replay(path)["warnings"][0]
    assert replay(path, "--cloud", "points")["set"] == {"cloud_topics": "points"}
    facts = replay(path, "--scan", "none")
    assert (facts["code"], "/scan" in facts["topics"]) == (0, False)
    assert facts["topics"]["/points"]["rate"] == pytest.approx(10, abs=0.1)


def test_only_with_the_map_is_a_covered_lidar_told_from_an_open_hall(bag, replay, map_file):
    path = bag(base=base_with(lidar_dropouts=1))
    assert replay(path)["stops"] == []
    assert "Uncover" in replay(path, "--map", map_file, draws=True)["stops"][0]["reason"]


def test_without_a_localiser_the_map_needs_a_start(bag, replay, map_file):
    path = bag(base=base_with(lidar_dropouts=1), lacks=lambda topic, _: topic == "/tf")
    assert "--start" in replay(path, "--map", map_file)["warnings"][0]
    facts = replay(path, "--map", map_file, "--start", "1.5", "2.5", "0")
    assert "Uncover" in facts["stops"][0]["reason"]


def test_it_repeats_what_the_robot_itself_said_and_passes_a_long_silence_at_once(tmp_path, capsys):
    with recorder.recording(tmp_path / "run") as writer:
        recorder.record(writer, Simulator(ROOM, ROUND, START), 1, lambda _: (0, 0))
        status = writer.make("std_msgs/String", "failed: It was blocked.")
        writer.write("/status", recorder.EPOCH + 10**6, status)
    assert main(["replay", str(tmp_path / "run"), "--out", str(tmp_path / "run.png")]) == 1
    text = capsys.readouterr().out
    assert "at 1000000.0 s, failed: It was blocked." in text
    assert text.splitlines()[-1].startswith("Set: ")


@pytest.mark.parametrize("kind", ["sqlite3", "mcap", "ros1"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_bag_that_is_cut_off_gets_a_message(bag, replay, kind, share):
    path = bag(1, kind=kind)
    file = path if kind == "ros1" else next(path.glob("run*"))
    data = file.read_bytes()
    file.write_bytes(data[: int(share * len(data))])
    facts = replay(path)
    assert (facts["code"], "is damaged" in facts["error"]) == (2, True)


def test_what_is_no_bag_or_lacks_a_topic_gets_a_message(bag, replay, tmp_path, map_file):
    blind = bag(1, lacks=lambda topic, _: topic == "/scan")
    for arguments, words in (
        ([tmp_path / "none"], "There is no"),
        ([map_file], "is no bag"),
        ([tmp_path], "is no bag"),
        ([blind], "no LaserScan, PointCloud2 or Range"),
        ([bag(), "--odom", "wheels"], "Choose from /odom"),
    ):
        facts = replay(*arguments)
        assert (facts["code"], words in facts["error"]) == (2, True), facts


def test_memory_does_not_grow_with_the_bags_length(bag, replay):
    def peak(path):
        tracemalloc.start()
        replay(path, "--cmd-vel", "none")
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    short, long = (bag(seconds, lambda _: (0, 0)) for seconds in (3, 15))
    replay(short)  # for the imports
    scans = (15 - 3) * 10 * 360 * 4  # bytes, were only the further ranges kept
    assert peak(long) - peak(short) < scans


def test_it_needs_no_ros_and_names_the_library_that_it_does_need(bag, tmp_path):
    def run(missing):
        code = f"import sys; sys.modules['{missing}'] = None\n"
        code += "from ipolicy_ros._cli.main import main; sys.exit(main())"
        command = [sys.executable, "-c", code, "replay", str(path)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    path = bag(1)
    assert run("rclpy").returncode == 0
    assert "pip install rosbags" in run("rosbags").stderr
