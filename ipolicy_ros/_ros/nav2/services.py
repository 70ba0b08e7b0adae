"""The services that Nav2's clients wait for."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav2_msgs import srv
from std_srvs.srv import Trigger

from ..compat.slow_service import Reply, create_slow_service
from .actions import set_present

_COSTMAPS = "global_costmap", "local_costmap"


def offer_services(node: Any) -> None:
    # nav2_simple_commander waits for the first, and the RViz panel's Cancel button for the second.
    offers = node.settings.offers
    if offers("navigate_to_pose"):
        node.create_service(GetState, "bt_navigator/get_state", partial(_tell_state, node))
    if offers("is_active"):
        name = "lifecycle_manager_navigation/is_active"
        node.create_service(Trigger, name, partial(_tell_if_active, node))
    if offers("is_path_valid"):
        create_slow_service(node, srv.IsPathValid, "is_path_valid", partial(_check_path, node))
    for costmap in _COSTMAPS:
        _offer_clearings(node, costmap)


def _offer_clearings(node: Any, costmap: str) -> None:
    is_local = costmap == "local_costmap"
    clear = partial(node.core.clear, is_local=is_local)
    # Each with the stem of Nav2's own names, and any other name that the commander calls it by.
    clearings: list[tuple[str, str, str, Callable[[Any], None]]] = [
        ("ClearEntireCostmap", "clear_entirely", "", lambda _: clear(math.inf)),
        (
            "ClearCostmapAroundRobot",
            "clear_around",
            "clear_costmap_around_robot",
            lambda request: clear(request.reset_distance),
        ),
        (
            "ClearCostmapExceptRegion",
            "clear_except",
            "clear_costmap_except_region",
            lambda request: clear(request.reset_distance, outside=True),
        ),
        (
            "ClearCostmapAroundPose",
            "clear_around_pose",
            "clear_costmap_around_pose",
            lambda request: clear(request.reset_distance, node.goals.pose(request.pose)),
        ),
    ]
    for kind, stem, alias, carry_out in clearings:
        names = [f"{stem}_{costmap}", *([alias] if alias and is_local else [])]
        for name in names if hasattr(srv, kind) else ():
            answer = _answering(node, carry_out)
            node.create_service(getattr(srv, kind), f"{costmap}/{name}", answer)


def _answering(node: Any, clear: Callable[[Any], None]) -> Callable[[Any, Any], Any]:
    def answer(request: Any, response: Any) -> Any:
        def clear_and_confirm() -> None:
            clear(request)
            set_present(response, success=True)

        node.survive(clear_and_confirm)
        return response

    return answer


def _tell_state(node: Any, _: Any, response: Any) -> Any:
    if node.server.is_ready:
        response.current_state = State(id=State.PRIMARY_STATE_ACTIVE, label="active")
    else:
        response.current_state = State(id=State.PRIMARY_STATE_INACTIVE, label="inactive")
    return response


def _tell_if_active(node: Any, _: Any, response: Any) -> Any:
    response.success = node.server.is_ready
    if not response.success:
        response.message = "The planner or a controller is not active, or no controller is heard."
    return response


def _check_path(node: Any, request: Any, reply: Reply) -> None:
    def answer(blocked: list[int] | None) -> None:
        response = srv.IsPathValid.Response(is_valid=blocked == [])
        only_first = getattr(request, "stop_at_first_collision", False)  # from Lyrical on
        response.invalid_pose_indices = (blocked or [])[: 1 if only_first else None]
        set_present(response, success=blocked is not None)
        reply(response)

    node.check_path(request.path, answer)
