"""What rclpy has no public way for, or keeps in another place in some release."""

from typing import Any

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

__all__ = ["SubscriptionEventCallbacks", "lifecycle_machine", "parameter_overrides", "take_raw"]


def lifecycle_machine(node: Any) -> Any:
    """rcl's state machine of a lifecycle node. Only it knows the state and the transitions."""
    return node._state_machine  # noqa: SLF001


def parameter_overrides(node: Any) -> dict[str, Any]:
    """All that the node was given, declared or not. Every release from Humble on needs this."""
    return {name: one.value for name, one in node._parameter_overrides.items()}  # noqa: SLF001


def take_raw(subscription: Any) -> bytes | None:
    """The next message in its queue, outside the executor. Every release needs this too."""
    with subscription.handle:
        taken = subscription.handle.take_message(subscription.msg_type, True)
    return None if taken is None else taken[0]
