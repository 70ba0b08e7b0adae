"""Silent mismatches that only the ROS graph shows."""

from typing import Any

_TYPES = {False: "geometry_msgs/msg/Twist", True: "geometry_msgs/msg/TwistStamped"}


def command_type_mismatch(node: Any, topic: str, stamped: bool) -> str:
    """Say so if someone listens on `topic` for the other kind of command."""
    for listener in node.get_subscriptions_info_by_topic(topic):
        if listener.topic_type == _TYPES[not stamped]:
            return (
                f"{listener.node_name} listens for {_TYPES[not stamped]} on {topic}, but we send "
                f"{_TYPES[stamped]}. Set enable_stamped_cmd_vel to {str(not stamped).lower()}."
            )
    return ""
