"""The default law's search for a plan, in one mode."""

from enum import Enum, auto

from ..._maps.body import Body
from ..._model.geometry import Pose, Velocity
from ..._model.motion_model import motion_model_of
from ..._model.robot import Robot
from ..._planning.cost_to_go import CostToGo
from ..critics.traffic import Traffic
from ..rollout import Rollout
from ..safety.collision_checker import CollisionChecker
from ..safety.speed_envelope import SpeedEnvelope
from .sampling_mpc import SamplingMpc

_EVASION = 3.0  # seconds that it takes to turn from rest and get out of the way of two abreast
_BRIEF = 0.3  # of the usual variations, so that three searches take little longer than one


class SearchMode(Enum):
    GENTLE = auto()  # within the limits of comfort
    EVASIVE = auto()  # with all that the base can do, and for long enough to dodge someone
    BOLD = auto()  # the same, but for the short time in which its few phases follow any way


class Search:
    """It goes on from its last plan in each period."""

    def __init__(self, mode: SearchMode) -> None:
        self._mode = mode
        self._mpc = SamplingMpc()

    @property
    def meets_someone(self) -> bool:
        """Whether the latest plan, or driving straight on, takes someone's room."""
        return self._mpc.meets_someone

    def planned_poses(self) -> list[Pose]:
        """Of the latest command's plan."""
        return self._mpc.planned_poses()

    def configure(
        self, robot: Robot, period: float, traffic: Traffic, envelope: SpeedEnvelope
    ) -> None:
        horizon = _EVASION if self._mode is SearchMode.EVASIVE else 0.0
        is_gentle = self._mode is SearchMode.GENTLE
        self.rollout = Rollout(motion_model_of(robot), envelope, period, is_gentle, horizon)
        self.checker = CollisionChecker(self.rollout, traffic, robot.footprint_padding)

    def command(
        self,
        mapped: Body,
        sensed: Body | None,
        cost_to_go: CostToGo,
        is_brief: bool,
    ) -> Velocity | None:
        """From the start of `rollout`. None if no plan in this mode will do."""
        self.checker.begin(mapped, sensed)
        return self._mpc.command(self.checker, cost_to_go, _BRIEF if is_brief else 1.0)
