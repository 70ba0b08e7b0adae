"""A service that answers later, while its node goes on with other work."""

from collections.abc import Callable
from typing import Any

Reply = Callable[[Any], None]


def create_slow_service(node: Any, kind: Any, name: str, ask: Callable[[Any, Reply], None]) -> None:
    """`ask` gets each request, and a function to call with its response.

    A coroutine would be the usual way, but the events executor cannot run one for a service, from
    Jazzy on. So the callback passes the request on, to where the executor would send the
    response.
    """
    service = node.create_service(kind, name, lambda request, _: request)
    send_response = service.send_response

    def begin(request: Any, header: Any) -> None:
        node.survive(ask, request, lambda response: send_response(response, header))

    service.send_response = begin
