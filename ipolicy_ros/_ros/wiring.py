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


def unheard_commands(node: Any, topic: str, stamped: bool) -> str:
    """Why a base may not hear what is sent on `topic`; empty if the graph shows no cause."""
    listeners = node.get_subscriptions_info_by_topic(topic)
    for listener in listeners:
        if listener.topic_type == _TYPES[not stamped]:
            return (
                f"{listener.node_name} listens for {_TYPES[not stamped]} on {topic}, but we send "
                f"{_TYPES[stamped]}. Set enable_stamped_cmd_vel to {str(not stamped).lower()}."
            )
    if not any(listener.topic_type == _TYPES[stamped] for listener in listeners):
        return f"Nothing listens to {topic}. Start the base, or remap cmd_vel."
    return ""
