"""Look at a running ROS graph, and say why the robot does not move."""

import time
from collections.abc import Iterator
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import ReliabilityPolicy

from .client import connect
from .io.topics import HELD_BY, WAITING_FOR, WARNING
from .wiring import unheard_commands

_ROLES = "ipolicy_planner", "ipolicy_controller"


def examine(namespace: str, seconds: float) -> list[str]:
    """The faults found after listening for `seconds`. It publishes nothing."""
    prefix = "/" + namespace.strip("/")
    with connect("ipolicy_doctor", prefix) as (node, executor):
        heard: dict[str, Any] = {}
        node.create_subscription(
            DiagnosticArray,
            "/diagnostics",
            lambda m: heard.update({s.name: s for s in m.status}),
            50,
        )
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            executor.spin_once(timeout_sec=0.1)
        faults = [*_graph_faults(node, prefix), *_reported_faults(heard, prefix)]
    return list(dict.fromkeys(faults))


def _reported_faults(heard: dict[str, Any], prefix: str) -> Iterator[str]:
    """The nodes know best what they lack: a map, a transform, the right clock."""
    for role in _ROLES:
        if (entry := heard.get(f"{prefix.rstrip('/')}/{role}")) is not None:
            for one in entry.values:
                if one.key in (WAITING_FOR, HELD_BY, WARNING) and one.value:
                    yield one.value
            if entry.level == entry.ERROR:
                yield entry.message


def _graph_faults(node: Any, prefix: str) -> Iterator[str]:
    names = node.get_node_names_and_namespaces()
    for role in _ROLES:
        if names.count((role, prefix)) > 1:
            yield f"{role} runs twice in {prefix}. Stop one, or give each robot a namespace."
        elif (role, prefix) in names:
            yield from _topic_faults(node, role, prefix)
        elif role == "ipolicy_controller" or not any(name == role for name, _ in names):
            elsewhere = sorted({space for name, space in names if name == role})
            hint = f" It runs in {', '.join(elsewhere)}: try --namespace." if elsewhere else ""
            yield f"{role} is not running in {prefix}. Launch it, and check ROS_DOMAIN_ID.{hint}"


def _topic_faults(node: Any, role: str, prefix: str) -> Iterator[str]:
    def is_ours(endpoint: Any) -> bool:
        return bool(endpoint.node_name == role and endpoint.node_namespace == prefix)

    for topic, _ in node.get_subscriber_names_and_types_by_node(role, prefix):
        ours = list(filter(is_ours, node.get_subscriptions_info_by_topic(topic)))
        for sender in node.get_publishers_info_by_topic(topic) if ours else ():
            if sender.topic_type != ours[0].topic_type:
                yield (
                    f"{sender.node_name} sends {sender.topic_type} on {topic}, but {role} takes "
                    f"{ours[0].topic_type}. Remap one of them."
                )
            elif not _is_reliable(sender) and all(map(_is_reliable, ours)):
                yield (
                    f"QoS mismatch: {sender.node_name} sends {topic} best-effort, but {role} needs "
                    "it reliable. Make the publisher reliable."
                )
    for topic, (kind, *_) in node.get_publisher_names_and_types_by_node(role, prefix):
        is_command = kind.startswith("geometry_msgs/msg/Twist")
        if is_command and (fault := unheard_commands(node, topic, kind.endswith("Stamped"))):
            yield fault


def _is_reliable(endpoint: Any) -> bool:
    return bool(endpoint.qos_profile.reliability == ReliabilityPolicy.RELIABLE)
