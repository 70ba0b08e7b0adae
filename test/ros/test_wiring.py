import json

import numpy as np
import pytest
from geometry_msgs.msg import Point32, Polygon
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import LaserScan
from std_srvs.srv import Trigger

from ipolicy_ros import OccupancyMap
from ipolicy_ros._cli.main import main
from ipolicy_ros._perception.sensors.lidar import LaserReading
from ipolicy_ros._ros.client import start_node
from ipolicy_ros._ros.io.messages import grid_message
from ipolicy_ros._ros.io.sensor_messages import scan_message
from ipolicy_ros._ros.io.topics import HEARTBEAT, LATCHED, POLICY, REPORTS, SENSOR

from harness import GRID, NEAR, PATIENCE
from helpers import ROOT, rectangle


def test_a_goal_waits_for_a_volatile_map_and_malformed_maps_are_refused(rig):
    rig.run_base()
    maps = rig.node.create_publisher(OccupancyGrid, "map", 5)
    rig.start("planner", "controller")
    rig.until_ready()
    rig.send_goal(NEAR)
    rig.until_said("waiting for a map")
    rig.until(maps.get_subscription_count)
    maps.publish(grid_message(rig.header("map"), GRID))
    rig.until_said("arrived")
    for name, words in [("width", "but has"), ("resolution", "resolution is 0")]:
        broken = grid_message(rig.header("map"), GRID)
        setattr(broken.info, name, 7 if name == "width" else 0.0)
        maps.publish(broken)
        rig.until_logged(words)
    rig.reach(rig.ahead())


def test_masks_on_their_topics_forbid_and_slow(rig):
    keepout = rig.serve(
        OccupancyMap(np.full((3, 1), 100), 1.0, (20, 0, 0)), topic="keepout_filter_mask"
    )
    rig.serve(OccupancyMap(np.full((3, 9), 40), 1.0), topic="speed_filter_mask")
    rig.bring_up().until(keepout.get_subscription_count)
    rig.idle(1)
    rig.send_goal((20.5, 1.5, 0))
    rig.until_said("keep-out")
    rig.reach(NEAR)
    assert max(v for v, _ in rig.commands) == pytest.approx(0.3)


def test_a_mask_in_another_frame_keeps_the_robot_still_and_the_doctor_names_it(rig, capsys):
    masks = rig.node.create_publisher(OccupancyGrid, "keepout_filter_mask", LATCHED)
    masks.publish(grid_message(rig.header("warehouse"), GRID))
    rig.bring_up().until_logged("keepout_filter_mask cannot be used")
    rig.send_goal(NEAR)
    rig.until_said("failed: The mask on keepout_filter_mask")
    assert rig.commands == []

    def is_named():
        main(["doctor", "--namespace", rig.namespace, "--seconds", "2"])
        return "keepout_filter_mask cannot be used" in capsys.readouterr().out

    rig.until(is_named)


def test_a_lidar_on_another_topic_is_named_in_the_warning_that_the_robot_drives_blind(rig):
    rig.run_lidar("front/laser")
    rig.bring_up().until_logged("drives blind")
    rig.until_logged(f"{rig.namespace}/front/laser")


def test_a_patch_closes_the_way(rig):
    update = pytest.importorskip("map_msgs.msg").OccupancyGridUpdate
    patches = rig.node.create_publisher(update, "map_updates", 1)
    rig.bring_up().set_off().until(patches.get_subscription_count)
    patches.publish(update(x=500, y=0, width=1, height=60, data=[100] * 60))
    rig.until_said("no way")
    patches.publish(update(x=500, y=1, width=1, height=58, data=[0] * 58))
    rig.until_fast()


def test_stamped_commands(rig):
    rig.bring_up(stamped=True, enable_stamped_cmd_vel=True).reach(NEAR)


def test_a_base_that_takes_the_other_command_type_is_named(rig):
    rig.bring_up(stamped=True).until_logged("Set enable_stamped_cmd_vel to true")
    rig.send_goal(NEAR)
    rig.until(lambda: rig.has_ended)
    assert "Set enable_stamped_cmd_vel to true" in rig.status


def test_a_footprint_in_millimetres_and_an_absurd_scan_are_refused_and_both_nodes_live_on(rig):
    shapes = rig.node.create_publisher(Polygon, "footprint", 1)
    scans = rig.node.create_publisher(LaserScan, "scan", 1)
    rig.bring_up().set_off()
    rig.until(lambda: shapes.get_subscription_count() == scans.get_subscription_count() == 2)
    shapes.publish(Polygon(points=[Point32(x=x, y=y) for x, y in rectangle(400, 300)]))
    rig.until(lambda: rig.logs().count("the last one stays. footprint reaches 250 m") == 2)
    rig.until_fast()
    scan = LaserReading(0, np.full(360, 2.0), 0.0, 1e-9, 0.05, 12.0)
    scans.publish(scan_message(rig.header("base_link"), scan))
    rig.until_said("angle_increment is 1e-09")
    rig.run_lidar()
    rig.until_fast()


def test_a_speed_masks_info_says_where_it_is_and_what_it_means(rig):
    info = pytest.importorskip("nav2_msgs.msg").CostmapFilterInfo
    infos = rig.node.create_publisher(info, "costmap_filter_info", LATCHED)
    infos.publish(info(type=1, filter_mask_topic="zones", base=0.0, multiplier=1.0))
    zones = rig.serve(OccupancyMap(np.full((3, 9), 40), 1.0), topic="zones")
    rig.bring_up().until(zones.get_subscription_count)
    rig.idle(1)
    rig.reach(NEAR)
    assert max(v for v, _ in rig.commands) == pytest.approx(0.2)
    infos.publish(info(type=1, filter_mask_topic="more_zones", base=0.0, multiplier=1.0))
    rig.until_logged("only one mask of a kind")


def test_our_map_server_leaves_the_topic_to_another(rig):
    rig.start("map")
    rig.until(lambda: rig.node.count_publishers(f"{rig.namespace}/map"))
    silent = rig.node.create_publisher(OccupancyGrid, "map", LATCHED)
    rig.until(silent.get_subscription_count)
    rig.idle(0.5)
    assert rig.processes["map"].poll() is None
    silent.publish(grid_message(rig.header("map"), GRID))
    rig.until(lambda: rig.processes["map"].poll() == 0)
    assert "publishes a map too" in rig.logs()


def test_a_node_names_a_nav2_file_and_the_parameters_that_it_does_not_use(rig, tmp_path):
    file = tmp_path / "nav2.yaml"
    file.write_text("controller_server: {ros__parameters: {FollowPath: {max_vel_x: 0.15}}}")
    rig.start("controller", more=("--params-file", str(file)), inflation_radius=0.5)
    rig.until_logged("nav2.yaml is Nav2's, and is not read")
    assert "inflation_radius is not a parameter" in rig.logs()


def test_the_simulated_clock_pauses_and_jumps_back(rig):
    rig.clock = 100.0
    rig.bring_up(use_sim_time=True, patience=1, movement_time_allowance=1.5).set_off()
    rig.paused = True
    rig.idle(2)
    assert rig.commands[-1] == (0, 0)  # Had only /clock died, the base would still be moving.
    rig.paused = False
    rig.until_fast()
    assert not rig.has_ended
    rig.clock = 0.0
    rig.until_said("clock jumped back")
    rig.idle(1)
    assert rig.commands[-1] == (0, 0)
    rig.reach(rig.ahead())


def test_simulated_stamps_on_a_real_clock_name_use_sim_time(rig):
    rig.clock = 5.0
    rig.bring_up().send_goal(NEAR)
    rig.until_said("use_sim_time")
    assert set(rig.commands) <= {(0, 0)}


def test_a_bad_parameter_is_named_and_can_be_mended(rig):
    rig.bring_up(max_vel_x=-1, max_vel_thta=2, acc_lim_x=1).send_goal(NEAR)
    rig.until_said("max_vel_x is -1")
    assert "Did you mean max_vel_theta" in rig.logs()
    changes = [Parameter("max_vel_x", value=0.5).to_parameter_msg()]
    for role in ("planner", "controller"):
        assert (
            rig.call(SetParameters, f"ipolicy_{role}/set_parameters", parameters=changes)
            .results[0]
            .successful
        )
    rig.reach(NEAR)


@pytest.mark.long
def test_two_robots_share_a_parameter_file_and_nothing_else(make_rig):
    one, two = make_rig("one"), make_rig("two")
    two.join(one)
    for rig in (one, two):
        rig.bring_up(more=("--params-file", str(ROOT / "config/params.yaml")))
    one.reach(NEAR)
    assert (two.commands, two.status) == ([], "idle")
    two.reach((1.0, 2.2, 1.5))
    assert one.status == "arrived"


def test_two_robots_share_one_planner(make_rig):
    one, two = make_rig("one"), make_rig("two")
    two.join(one)
    two.base.pose = 4.0, 1.5, 3.0
    two.run_base()
    shared = [
        word for t in (POLICY, HEARTBEAT, REPORTS) for word in ("-r", f"{t}:={one.namespace}/{t}")
    ]
    two.start("controller", more=shared)
    one.bring_up()
    two.until(lambda: two.statuses and one.node.count_subscribers(f"{one.namespace}/{POLICY}") == 2)
    one.idle(1)
    one.reach(NEAR)
    two.until_said("arrived")
    assert two.base.pose[:2] == pytest.approx(NEAR[:2], abs=0.12)


def test_the_doctor_names_each_fault(rig, capsys):
    def faults_with(*words):
        for _ in range(PATIENCE // 4):  # Discovery may need more than one look.
            code = main(["doctor", "--namespace", rig.namespace, "--seconds", "2.5", "--json"])
            faults = " ".join(json.loads(capsys.readouterr().out)["faults"])
            if all(word in faults for word in words) and code == bool(words):
                return
        pytest.fail(faults)

    faults_with("ipolicy_planner is not running", "ipolicy_controller is not running")
    rig.run_base(stamped=True)
    rig.serve(qos=SENSOR)
    rig.start("planner", "controller")
    faults_with("no map yet", "QoS mismatch", "enable_stamped_cmd_vel", "no odometry yet")


def test_the_doctor_finds_nothing_wrong_with_the_simulator_but_a_pause(rig, capsys):
    rig.processes["sim"] = start_node("sim", rig.namespace, {})
    rig.start("planner", "controller")
    rig.until_ready()
    rig.until(lambda: rig.track)
    rig.until(lambda: main(["doctor", "--namespace", rig.namespace, "--seconds", "2"]) == 0)
    assert "No fault found" in capsys.readouterr().out
    assert rig.call(Trigger, "pause").success
    rig.until_said("idle: paused")
    rig.until(lambda: main(["doctor", "--namespace", rig.namespace, "--seconds", "2"]) == 1)
    assert "Call resume" in capsys.readouterr().out


def test_odometry_is_never_taken_for_a_map_pose(rig):
    rig.frame = "odom"
    rig.bring_up().send_goal(NEAR)
    rig.until_said("transform from map to odom")
    assert set(rig.commands) <= {(0, 0)}


def test_the_nodes_log_a_nav2_file_and_use_its_topics_unless_remapped(rig, tmp_path):
    file = tmp_path / "nav2.yaml"
    file.write_text(
        "controller_server: {ros__parameters: {odom_topic: wheels, FollowPath: {max_vel_x: 0.3}}}\n"
        "local_costmap: {robot_radius: 0.2, layer: {observation_sources: a, a: {topic: front}}}"
    )
    given = {"robot": str(file), "max_vel_theta": 1.0}
    rig.start("controller", **given)
    rig.start("planner", more=["-r", "odom:=other"], **given)
    counts = {"wheels": 1, "other": 1, "front": 2}
    rig.until(
        lambda: all(
            rig.node.count_subscribers(f"{rig.namespace}/{k}") == n for k, n in counts.items()
        )
    )
    rig.until_logged("max_vel_x 0.3, max_vel_theta 1.0")
