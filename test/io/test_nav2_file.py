"""Nav2's parameter files, in the spellings that makers use."""

import pytest
import yaml

from ipolicy_ros import ParameterError
from ipolicy_ros._navigation.settings import read_settings

PURSUIT = "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
GRACEFUL = "nav2_graceful_controller::GracefulController"
MPPI = "nav2_mppi_controller::MPPIController"
TEB = "teb_local_planner::TebLocalPlannerROS"
SHIM = "nav2_rotation_shim_controller::RotationShimController"
PLAIN = {"max_vel_x": 0.4, "max_vel_theta": 1.0}
SMOOTHER = {"max_velocity": [0.5, 0, 2.5], "min_velocity": [-0.5, 0, -2.5]}


@pytest.fixture
def settings_of(tmp_path):
    def settings_of(follow, smoother=None, server=None, costmap=None, more=None, **given):
        nodes = {
            **(more or {}),
            "controller_server": {"FollowPath": follow, **(server or {})},
            "velocity_smoother": smoother or {},
            "/robot1/local_costmap/local_costmap": {"robot_radius": 0.2, **(costmap or {})},
        }
        file = tmp_path / "nav2.yaml"
        file.write_text(yaml.safe_dump({k: {"ros__parameters": v} for k, v in nodes.items()}))
        return read_settings({"robot": str(file), **given})

    return settings_of


@pytest.fixture
def read(settings_of):
    return lambda *parts, **given: settings_of(*parts, **given).of_robot


@pytest.mark.parametrize(
    ("follow", "speeds"),
    [
        ({"plugin": PURSUIT, "desired_linear_vel": 0.4}, (0.4, 0)),
        ({"plugin": PURSUIT, "allow_reversing": False, "min_linear_vel": -0.4}, (0.5, 0)),
        ({"plugin": PURSUIT, "allow_reversing": True, "max_linear_vel": 0.3}, (0.3, -0.3)),
        ({"plugin": SHIM, "primary_controller": PURSUIT}, (0.5, 0)),
        ({"plugin": GRACEFUL, "v_linear_max": 0.2, "allow_backward": False}, (0.2, 0)),
        ({"plugin": GRACEFUL, "v_linear_min": 0.1, "allow_backward": True}, (0.5, -0.5)),
        ({"plugin": TEB, "max_vel_x_backwards": 0.05, "weight_max_vel_x": 0.1}, (0.4, -0.05)),
        ({"plugin": MPPI}, (0.5, -0.35)),
        ({"max_vel_x": 0.4, "max_speed_xy": 0.3, "max_vel_y": 0.1}, (0.3, 0)),
    ],
)
def test_only_the_controller_can_allow_reversing(read, follow, speeds):
    robot = read(follow, SMOOTHER)
    assert (robot["max_vel_x"], robot["min_vel_x"]) == speeds


@pytest.mark.parametrize("braking", [[-0.7, 0.0, -0.6], [-0.7, 0, 0, 0, 0, -0.6]])
def test_a_smoothers_braking_bounds_the_accelerations(read, braking):
    robot = read(PLAIN | {"acc_lim_theta": 3.0, "acc_lim_x": 0.0}, {"max_decel": braking})
    assert (robot["acc_lim_x"], robot["acc_lim_theta"]) == (0.7, 0.6)


@pytest.mark.parametrize(
    "keys",
    [
        "max_trans_vel max_rot_vel max_linear_accel",
        "maxLinearVelocity maxAngularVelocity maxAcceleration",
        "limits.speed_limit limits.max_yaw_speed limits.max_decel",
    ],
)
def test_a_makers_own_spelling_is_read(read, keys):
    robot = read(dict(zip(keys.split(), (0.6, 0.8, 0.25), strict=True)) | {"max_curve_vel": 0.1})
    assert (robot["max_vel_x"], robot["max_vel_theta"], robot["acc_lim_x"]) == (0.6, 0.8, 0.25)


@pytest.mark.parametrize("turning", [{"zoom": 2}, {"max_vel_theta": "${TURN_RATE}"}])
def test_a_missing_limit_is_named_and_an_argument_supplies_it(read, turning):
    with pytest.raises(ParameterError, match=r"max_vel_theta.* launch argument"):
        read({"max_vel_x": 0.4} | turning)
    assert read({"max_vel_x": 0.4} | turning, max_vel_theta="0.9")["max_vel_theta"] == 0.9


def test_a_second_controller_for_slow_work_does_not_slow_the_robot(read):
    server = {"controller_plugins": ["Dock", "FollowPath"], "Dock": {"max_vel_x": 0.05}}
    assert read(PLAIN, server=server)["max_vel_x"] == 0.4


ACKERMANN = {"plugin": MPPI, "motion_model": "Ackermann"}
CAR_PLUGIN = {"plugin": "mppi::AckermannMotionModel", "min_turning_r": 0.6}


@pytest.mark.parametrize(
    ("follow", "smac", "radius"),
    [
        (ACKERMANN, None, 0.2),
        (ACKERMANN | {"AckermannConstraints": {"min_turning_r": 0.5}}, None, 0.5),
        (ACKERMANN | {"AckermannConstraints": {"min_turning_r": 0.3}}, 0.7, 0.7),
        ({"plugin": MPPI, "motion_model": "car", "car": CAR_PLUGIN}, None, 0.6),
        ({"plugin": TEB, "min_turning_radius": 0.5}, None, 0.5),
        ({"plugin": PURSUIT, "use_rotate_to_heading": False}, 0.8, 0.8),
        # These can pivot, whatever else their files hold.
        ({"plugin": PURSUIT}, 0.8, 0),
        ({"plugin": PURSUIT, "use_rotate_to_heading": False}, None, 0),
        ({"plugin": MPPI, "AckermannConstraints": {"min_turning_r": 0.2}}, 0.4, 0),
        ({"plugin": TEB, "min_turning_radius": 0.0}, 0.4, 0),
    ],
)
def test_a_cars_turning_radius_is_read(read, follow, smac, radius):
    planner = {"GridBased": {"minimum_turning_radius": smac}} if smac else {}
    assert read(follow, None, None, None, {"planner_server": planner})[
        "minimum_turning_radius"
    ] == pytest.approx(radius)


def test_its_topics_and_kind_of_command_are_the_defaults(read):
    server = {"enable_stamped_cmd_vel": True, "odom_topic": "odometry/filtered"}
    layer = {"observation_sources": "front depth", "front": {"topic": "<robot_namespace>/laser"}}
    layer["depth"] = {"topic": "points", "data_type": "PointCloud2"}
    unused = {"observation_sources": "rear", "rear": {"topic": "rear"}}
    costmap = {"plugins": ["layer"], "layer": layer, "unused": unused}
    names = "enable_stamped_cmd_vel", "odom_topic", "scan_topics"
    robot = read(PLAIN, None, server, costmap)
    assert [robot[name] for name in names] == [True, "odometry/filtered", "laser"]
    robot = read(
        PLAIN, None, server, costmap, **dict(zip(names, ("false", "odom", "none"), strict=True))
    )
    assert [robot[name] for name in names] == [False, "odom", "none"]


def test_the_usual_topics_stay_relative(read):
    costmap = {"layer": {"observation_sources": "scan", "scan": {"topic": "/scan"}}}
    robot = read(PLAIN, None, {"odom_topic": "/odom"}, costmap)
    assert (robot["odom_topic"], robot["scan_topics"]) == ("odom", "auto")


@pytest.mark.parametrize(
    ("release", "stated", "stamped"),
    [
        ("humble", {}, False),
        ("jazzy", {}, False),
        ("kilted", {}, True),
        ("lyrical", {}, True),
        ("kilted", {"enable_stamped_cmd_vel": False}, False),
    ],
)
def test_a_silent_file_gets_the_command_type_of_its_releases_nav2(
    read, monkeypatch, release, stated, stamped
):
    monkeypatch.setenv("ROS_DISTRO", release)
    assert read(PLAIN, server=stated)["enable_stamped_cmd_vel"] == stamped


def layer_with(**sources):
    return {"layer": {"observation_sources": " ".join(sources), **sources}}


def test_each_source_that_is_not_used_is_named_until_a_parameter_answers_for_it(settings_of):
    costmap = layer_with(
        front={"topic": "front"},
        rear={"topic": "$(var rear_topic)"},
        depth={"topic": "/camera/points", "data_type": "PointCloud2"},
    )
    costmap["sonars"] = {"topics": ["/sonar"]}
    monitor = {"observation_sources": ["low"], "low": {"type": "scan", "topic": "low_scan"}}
    monitor |= {"polygons": ["Stop"], "Stop": {"action_type": "stop"}}
    more = {"global_costmap": layer_with(top={"topic": "top"}), "collision_monitor": monitor}
    settings = settings_of(PLAIN, None, {"odom_topic": "$(var odom)"}, costmap, more)
    assert settings.scans == ["front"]
    warnings = settings.file_warnings("planner", given=())
    named = (
        "$(var rear_topic)",
        "/camera/points",
        "/sonar",
        "low_scan",
        "'top'",
        "(var odom",
        "Stop",
    )
    assert [sum(name in one for one in warnings) for name in named] == [1] * len(warnings)
    given = {"scan_topics", "cloud_topics", "range_topics", "odom_topic"}
    assert ["Stop" in one for one in settings.file_warnings("planner", given)] == [True]


@pytest.mark.parametrize(
    ("sources", "marking", "clearing"),
    [
        ({"a": {"topic": "low"}, "b": {"topic": "high", "marking": False}}, ["low"], ["high"]),
        ({"a": {"topic": "/scan", "marking": False}}, [], ["scan"]),
        ({"a": {"topic": "low", "marking": False}, "b": {"topic": "low"}}, ["low"], []),
    ],
)
def test_a_source_without_marking_only_clears(settings_of, sources, marking, clearing):
    settings = settings_of(PLAIN, costmap=layer_with(**sources))
    assert (settings.scans, settings.clearing_scans, settings.notes) == (marking, clearing, ())


def test_its_tolerances_and_switches_are_read(settings_of):
    server = {
        "goal_checker_plugins": ["general", "precise"],
        "general": {"xy_goal_tolerance": 0.25, "yaw_goal_tolerance": 0.3},
        "precise": {"xy_goal_tolerance": 0.01, "yaw_goal_tolerance": 0.01},
        "progress_checker": {"movement_time_allowance": 20.0},
    }
    more = {
        "planner_server": {"planner_plugins": ["Grid"], "Grid": {"allow_unknown": True}},
        "waypoint_follower": {
            "stop_on_failure": True,
            "wait_at_waypoint": {"waypoint_pause_duration": 900},
        },
    }
    costmap = {"speed_filter": {"filter_info_topic": "/zones"}}
    settings = settings_of(PLAIN, None, server, costmap, more)
    assert (settings.xy_goal_tolerance, settings.yaw_goal_tolerance) == (0.25, 0.3)
    assert (settings.allow_unknown, settings.stop_on_failure) == (True, True)
    assert (settings.movement_time_allowance, settings.waypoint_pause_duration) == (20, 900)
    assert settings.filter_info_topic == "/zones"
    assert settings.transform_tolerance == 0.5  # The stock file's allow_unknown shows no SLAM.
    assert settings_of(PLAIN, None, server, xy_goal_tolerance=0.05).xy_goal_tolerance == 0.05


def test_a_position_checker_takes_any_heading_and_what_cannot_be_used_is_named(settings_of):
    checker = {"plugin": "nav2_controller::PositionGoalChecker", "xy_goal_tolerance": "$(var xy)"}
    more = {"global_costmap": {"global_frame": "world"}}
    settings = settings_of(PLAIN, None, {"goal_checker": checker}, None, more)
    assert (settings.xy_goal_tolerance, settings.yaw_goal_tolerance) == (0.1, 3.15)
    assert [note.parameter for note in settings.notes] == ["xy_goal_tolerance", "global_frame"]
