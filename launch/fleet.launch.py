"""Several simulated robots on one floor, each with its own nodes. RViz shows the first."""

from launch.actions import DeclareLaunchArgument

from ipolicy_ros._errors import ParameterError
from ipolicy_ros._model.checks import as_rows
from ipolicy_ros._ros.launching import Launch, describe
from ipolicy_ros._util.yaml_text import parse_yaml
from launch import Action, LaunchDescription

STARTS = "[[1.2, 1.2, 0], [5.8, 3.1, 3.14], [10.8, 6.6, -1.57]]"  # on the demo map


def actions(launch: Launch) -> list[Action]:
    starts = as_rows("starts", parse_yaml(launch.given["starts"], "starts", ParameterError), 3)
    namespace = launch.given["namespace"].strip("/")
    fleet = launch.given["fleet"] or f"/{namespace}/fleet"
    result = []
    for number, start in enumerate(starts.tolist(), 1):
        robot = launch.but(namespace=f"/{namespace}/robot{number}", start=str(start), fleet=fleet)
        if number > 1:
            robot = robot.but(rviz="false")
        result += [robot.node("sim"), *robot.stack()]
    return result


def generate_launch_description() -> LaunchDescription:
    about = "One row [x, y, yaw] for each robot."
    starts = DeclareLaunchArgument("starts", default_value=STARTS, description=about)
    return describe(actions, starts, simulated=True, namespace="demo", rviz="true")
