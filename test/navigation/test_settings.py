import pytest

from ipolicy_ros import ParameterError
from ipolicy_ros._navigation.settings import read_settings
from ipolicy_ros._simulation.things import read_things


def test_any_spelling_with_one_meaning_is_read():
    given = {"max_vel_x": 1, "latency": "5e-2", "allow_unknown": "True", "scan_topics": ["a", "b"]}
    settings = read_settings(given | {"footprint": "[[0.2, 0.1], [-0.2, 0.1], [0, -0.1]]"})
    assert (settings.robot_model.max_vel_x, settings.latency, settings.allow_unknown) == (
        1,
        0.05,
        True,
    )
    assert (settings.scans, len(settings.robot_model.footprint)) == (["a", "b"], 3)


def test_a_radius_overrides_a_presets_footprint():
    assert read_settings({"robot": "jackal", "robot_radius": 0.3}).robot_model.footprint is None


@pytest.mark.parametrize(("distro", "stamped"), [("humble", False), ("jazzy", True)])
def test_a_named_robot_gets_its_releases_command_type(monkeypatch, distro, stamped):
    monkeypatch.setenv("ROS_DISTRO", distro)
    assert read_settings({"robot": "turtlebot4"}).enable_stamped_cmd_vel == stamped
    assert not read_settings({}).enable_stamped_cmd_vel


@pytest.mark.parametrize(
    "given",
    [
        {"latency": -1},
        {"scheme": "best"},
        {"allow_unknown": "maybe"},
        {"robot": "tank"},
        {"max_vel_x": 0},
        {"max_vel_x": 500},
        {"robot_radius": 220},
        {"footprint": "[[200, 150], [-200, 150], [-200, -150], [200, -150]]"},
        {"scan_topics": "front, rear"},
    ],
)
def test_a_bad_value_is_named(given):
    with pytest.raises(ParameterError, match=next(iter(given))):
        read_settings(given)


@pytest.mark.parametrize("text", ["[{x: 1, y: 1}]", "[{x: 1, y: 1, size: 2}]", "box", "[1]"])
def test_bad_obstacles_for_the_simulator_are_refused(text):
    with pytest.raises(ParameterError, match="obstacles"):
        read_things(text)


def test_allow_unknown_bears_with_the_stalls_of_slam_unless_told_otherwise():
    assert read_settings({"allow_unknown": "true"}).transform_tolerance == 5
    assert read_settings({"allow_unknown": True, "transform_tolerance": 1}).transform_tolerance == 1


def test_a_word_is_read_in_any_case():
    settings = read_settings({"keep_side": "RIGHT", "scheme": "Paper", "allow_unknown": "Yes"})
    assert (settings.robot_model.keep_side, settings.scheme) == ("right", "paper")
    assert settings.allow_unknown


def test_what_a_file_of_ours_holds_besides_the_robot_is_named(tmp_path):
    file = tmp_path / "robot.yaml"
    file.write_text("/**: {ros__parameters: {max_vel_x: 0.2, latency: 0.3, patience: 5, pace: 2}}")
    settings = read_settings({"robot": str(file)})
    (warning,) = settings.file_warnings("controller", given={"patience"})
    assert "not latency, pace. Pass it as params_file" in warning
