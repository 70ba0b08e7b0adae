"""Receives policies, and decodes them on a thread, so that a large map never delays a command."""

from functools import partial
from typing import Any

from std_msgs.msg import UInt8MultiArray

from ..._navigation.protocol.policy_message import Decoder, PolicyMessage
from ..._util.latest_worker import LatestWorker
from .topics import LATCHED, POLICY


class PolicyFeed:
    def __init__(self, node: Any) -> None:
        self._decoder = Decoder()
        self._worker: LatestWorker[PolicyMessage] = LatestWorker()
        node.create_subscription(UInt8MultiArray, POLICY, self._hear, LATCHED)

    def take(self) -> PolicyMessage | None:
        """A policy that has not been taken yet. Raises MessageError for a damaged one."""
        return self._worker.take()

    def _hear(self, message: Any) -> None:
        self._worker.offer(partial(self._decoder.decode, bytes(message.data)))
