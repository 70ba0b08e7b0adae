"""Silent mismatches that only the ROS graph shows."""

from typing import Any

_TYPES = {False: "geometry_msgs/msg/Twist", True: "geometry_msgs/msg/TwistStamped"}


def driving_blind(node: Any) -> str:
    """The warning for a robot that has heard no lidar. It names any that it does not listen to."""
    ours = node.resolve_topic_name("scan")
    others = [
        topic
        for topic, kinds in node.get_topic_names_and_types()
        if "sensor_msgs/msg/LaserScan" in kinds and topic != ours and node.count_publishers(topic)
    ]
    remedy = "Start the lidar, or set scan_topics to none if there is none."
    if others:
        remedy = f"There are scans on {', '.join(sorted(others))}: set scan_topics to use them."
    return f"No scan has come on {ours}, so the robot drives blind, by the map alone. {remedy}"


def command_type_mismatch(node: Any, topic: str, stamped: bool) -> str:
    """Say so if someone listens on `topic` for the other kind of command."""
    for listener in node.get_subscriptions_info_by_topic(topic):
        if listener.topic_type == _TYPES[not stamped]:
            return (
                f"{listener.node_name} listens for {_TYPES[not stamped]} on {topic}, but we send "
                f"{_TYPES[stamped]}. Set enable_stamped_cmd_vel to {str(not stamped).lower()}."
            )
    return ""
