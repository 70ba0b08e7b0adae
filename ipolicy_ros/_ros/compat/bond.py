"""The bond by which Nav2's lifecycle manager knows that a node lives, where bondpy is installed."""

from typing import Any

try:
    from bondpy.bondpy import Bond
except ImportError:
    Bond = None

# In seconds, as Nav2's own servers have them:
_HEARTBEAT_PERIOD = 0.1
_HEARTBEAT_TIMEOUT = 4.0


class ManagerBond:
    def __init__(self, node: Any) -> None:
        self._node = node
        self._bond: Any = None

    def form(self) -> None:
        if Bond is None or self._bond is not None:
            return
        self._bond = Bond(self._node, "bond", self._node.get_name())
        self._bond.heartbeat_period = _HEARTBEAT_PERIOD
        self._bond.heartbeat_timeout = _HEARTBEAT_TIMEOUT
        self._bond.start()

    def dissolve(self) -> None:
        """bondpy's own `shutdown` destroys its topics, but leaves them on the node's lists."""
        bond = self._bond
        self._bond = None
        if bond is None:
            return
        with bond.lock:
            if not bond.is_broken():
                bond.break_bond()
            bond.is_shutdown = True
            bond.condition.notify_all()
            for timer in (bond.connect_timer, bond.heartbeat_timer, bond.disconnect_timer):
                timer.cancel()
        self._node.destroy_subscription(bond.sub)
        self._node.destroy_publisher(bond.pub)
