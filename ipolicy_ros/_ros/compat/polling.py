"""Subscriptions whose messages wait in their queue, and wake nobody.

Waking Python costs several times as much as reading a small message. Transforms come by the hundred
in each second, and a simulator's clock by the thousand.
"""

from collections.abc import Iterator
from typing import Any

from rclpy.node import Node


class PollingNode(Node):
    def __init__(self, name: str, **options: Any) -> None:
        self._polled: set[Any] = set()
        super().__init__(name, **options)

    @property
    def subscriptions(self) -> Iterator[Any]:
        """Every executor asks here which to wait for."""
        return (one for one in super().subscriptions if one not in self._polled)

    def set_polled(self, subscription: Any, is_polled: bool) -> None:
        if is_polled == (subscription in self._polled):
            return
        self._polled ^= {subscription}
        if self.executor is not None:
            self.executor.wake()
