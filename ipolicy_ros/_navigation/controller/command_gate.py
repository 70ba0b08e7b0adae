"""When the controller speaks on cmd_vel, and when it leaves the topic to teleoperation."""

from enum import Enum, auto

from ..._model.geometry import STOP, Velocity

_CLOSING_ZEROS = 5  # Several, since a base may miss one.


class GateState(Enum):
    CLOSED = auto()
    OPEN = auto()
    CLOSING = auto()  # The drive is over, and the last zeros go out.


class CommandGate:
    def __init__(self) -> None:
        self.state = GateState.CLOSED
        self._zeros_left = 0

    def let_through(self, command: Velocity, is_driving: bool) -> Velocity | None:
        """The command, or None if nothing is to be sent."""
        if is_driving or command != STOP:
            self.state = GateState.OPEN
        elif self.state is GateState.OPEN:
            self.state = GateState.CLOSING
            self._zeros_left = _CLOSING_ZEROS - 1
        elif self.state is GateState.CLOSING and self._zeros_left:
            self._zeros_left -= 1
        else:
            self.state = GateState.CLOSED
        return None if self.state is GateState.CLOSED else command
