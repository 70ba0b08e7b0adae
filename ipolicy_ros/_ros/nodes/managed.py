"""What makes the planner and the controller lifecycle nodes."""

from collections.abc import Callable
from functools import partial
from typing import Any

from lifecycle_msgs.msg import Transition
from rclpy.lifecycle import LifecycleNodeMixin, TransitionCallbackReturn

from ..._navigation.lifecycle import Stage
from ..compat.bond import ManagerBond
from ..compat.internals import lifecycle_machine
from .base import BaseNode


class ManagedNode(BaseNode, LifecycleNodeMixin):
    """It has all its topics in every state, so that it can always say why the robot stands.

    A subclass calls `start_lifecycle` once it is complete.
    """

    def __init__(self, role: str, **options: Any) -> None:
        BaseNode.__init__(self, role, **options)
        LifecycleNodeMixin.__init__(self)
        self._bond = ManagerBond(self)
        self._is_managed = False  # until someone asks for a transition
        (service,) = (one for one in self.services if one.srv_name.endswith("/change_state"))
        service.callback = partial(self._change_state, service.callback)

    def enter(self, stage: Stage) -> None:
        raise NotImplementedError

    def start_lifecycle(self) -> None:
        if self.settings.autostart_node:
            self.trigger_configure()
            self.trigger_activate()
        else:
            self.enter(Stage.UNCONFIGURED)

    def on_configure(self, _: Any) -> Any:
        if not self._is_managed:  # It activates itself next.
            return TransitionCallbackReturn.SUCCESS
        return self._move_to(Stage.INACTIVE)

    def on_activate(self, _: Any) -> Any:
        return self._move_to(Stage.ACTIVE)

    def on_deactivate(self, _: Any) -> Any:
        return self._move_to(Stage.INACTIVE)

    def on_cleanup(self, _: Any) -> Any:
        return self._move_to(Stage.UNCONFIGURED)

    on_shutdown = on_error = on_cleanup

    def destroy_node(self) -> None:
        self._bond.dissolve()
        super().destroy_node()

    def _move_to(self, stage: Stage) -> Any:
        self.survive(self.enter, stage)
        if stage is not Stage.ACTIVE:
            self._bond.dissolve()
        elif self._is_managed:
            self._bond.form()
        return TransitionCallbackReturn.SUCCESS

    def _change_state(self, usual: Callable[[Any, Any], Any], request: Any, response: Any) -> Any:
        """rclpy raises an error, and never answers, for a transition that the state lacks."""
        asked = request.transition
        configures = asked.id == Transition.TRANSITION_CONFIGURE or asked.label == "configure"
        if configures and not self._is_managed and self.settings.autostart_node:
            self.trigger_deactivate()  # A manager that starts up takes over.
            self.trigger_cleanup()
        machine = lifecycle_machine(self)
        ids = {label: number for number, label, *_ in machine.available_transitions}
        if asked.label in ids if asked.label else asked.id in ids.values():
            self._is_managed = True
            return usual(request, response)
        self.complain(
            f"Ignored the transition {asked.label or asked.id}, as the node is "
            f"{machine.current_state[1]}. It can: {', '.join(ids) or 'only be restarted'}.",
            warning=True,
        )
        response.success = False
        return response
