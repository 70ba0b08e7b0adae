import pytest

from ipolicy_ros._navigation.params_file import NodeName, ParamsFile

PLANNER, CONTROLLER = NodeName("/fleet/one", "planner"), NodeName("/fleet/one", "controller")


def file_with(folder, text):
    (folder / "params.yaml").write_text(text)
    return ParamsFile(str(folder / "params.yaml"))


@pytest.mark.parametrize(
    ("text", "reaches"),
    [
        ("/**: {ros__parameters: {patience: 1}}", True),
        ("/**/ipolicy_planner: {ros__parameters: {patience: 1}}", True),
        ("fleet: {one: {ipolicy_planner: {ros__parameters: {patience: 1}}}}", True),
        ("/fleet/*/ipolicy_planner: {ros__parameters: {patience: 1}}", True),
        ("ipolicy_planner: {ros__parameters: {patience: 1}}", False),
        ("/fleet/two/**: {ros__parameters: {patience: 1}}", False),
        ("/**: {patience: 1}", False),
        ("/**: {ros__parameters: {latency: 1}}", False),
    ],
)
def test_a_parameter_reaches_a_node_as_in_ros(tmp_path, text, reaches):
    assert file_with(tmp_path, text).names_for(PLANNER) == ({"patience"} if reaches else set())


def test_a_parameter_under_the_wrong_node_is_named(tmp_path):
    keys = "{ros__parameters: {xy_goal_tolerance: 1, latency: 1}}"
    file = file_with(tmp_path, f"/**: {keys}\n/**/ipolicy_controller: {keys}")
    (warning,) = file.misplaced([PLANNER, CONTROLLER])
    assert "ipolicy_controller has no parameter xy_goal_tolerance" in warning
