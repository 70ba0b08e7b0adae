"""Receives policies, and decodes them on a thread, so that a large map never delays a command."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from std_msgs.msg import UInt8MultiArray

from .._navigation.policy_message import Decoder, PolicyMessage
from .topics import LATCHED, POLICY


class PolicyFeed:
    def __init__(self, node: Any) -> None:
        self._decoder = Decoder()
        self._worker = ThreadPoolExecutor(max_workers=1)
        self._decoding: Future[PolicyMessage] | None = None
        self._waiting: bytes | None = None
        node.create_subscription(UInt8MultiArray, POLICY, self._hear, LATCHED)

    def take(self) -> PolicyMessage | None:
        """A policy that has not been taken yet. Raises MessageError for a damaged one."""
        done = self._decoding
        if done is None or not done.done():
            return None
        self._decoding = None
        self._start()
        return done.result()

    def _hear(self, message: Any) -> None:
        self._waiting = bytes(message.data)
        self._start()

    def _start(self) -> None:
        if self._decoding is None and self._waiting is not None:
            self._decoding = self._worker.submit(self._decoder.decode, self._waiting)
            self._waiting = None
