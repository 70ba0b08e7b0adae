"""What all the actions share."""

from collections.abc import Awaitable, Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.duration import Duration

from ..._navigation.protocol.status import State, Status
from ..._navigation.sensing.readings import frame_of
from .codes import Codes, code_of

_RESULT_SECONDS = 900  # for which a result is kept, for clients that poll. Kilted's own is 10.


def serve(node: Any, kind: Any, name: str, execute: Callable[[Any], Awaitable[Any]]) -> Any:
    def accept_cancel(_: Any) -> Any:
        node.call_soon(node.tick)  # A behaviour tree waits only a moment for the result.
        return CancelResponse.ACCEPT

    return ActionServer(
        node,
        kind,
        name,
        execute,
        callback_group=ReentrantCallbackGroup(),
        cancel_callback=accept_cancel,
        result_timeout=_RESULT_SECONDS,
    )


def conclude(handle: Any, result: Any, outcome: Status, codes: Codes | None) -> Any:
    set_present(
        result, error_code=code_of(outcome.failure, result, codes), error_msg=outcome.reason
    )
    if outcome.state is State.ARRIVED:
        handle.succeed()
    elif handle.is_cancel_requested:
        handle.canceled()
    else:
        handle.abort()
    return result


def set_present(message: Any, **fields: Any) -> None:
    for name, value in fields.items():
        if hasattr(message, name):
            setattr(message, name, value)


def duration(seconds: float) -> Any:
    return Duration(seconds=max(0.0, seconds)).to_msg()


def stamped_poses(field: Any) -> tuple[list[Any], str]:
    """The poses, and the frame of those that name none. From Kilted on they come as Goals."""
    if hasattr(field, "goals"):
        return list(field.goals), frame_of(field)
    return list(field), ""
