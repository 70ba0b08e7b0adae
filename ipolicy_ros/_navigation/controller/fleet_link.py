"""What a controller hears from its fleet, and has to tell it. Without a `fleet` it does nothing."""

import numpy as np

from ..._errors import ParameterError
from ..._fleet.member import GivingWay, Member
from ..._fleet.peers import Peers
from ..._fleet.reservation import Reservation, read_reservation
from ..._maps.walls import Walls
from ..._model.geometry import Floats
from ..._perception.localisation.odometry import RobotState
from ..._perception.sensors.observation import Flags
from ..._perception.tracking.dynamic_obstacle import DynamicObstacle
from ..._planning.value_function import ValueFunction
from ..protocol.messages import MessageError, damaged
from ..settings import Settings


class FleetLink:
    """`sender` is the controller's id. Times are in seconds, and may be simulated."""

    def __init__(self, settings: Settings, name: str, sender: str) -> None:
        self._is_in_fleet = bool(settings.fleet)
        self._frame = settings.global_frame
        self.name = name
        self._sender = sender
        self._peers = Peers()
        self._member: Member | None = None  # for the live goal
        self._unsent: Reservation | None = None

    @property
    def is_held_by_peer(self) -> bool:
        return self._member is not None and self._member.is_held_by_peer

    def begin_goal(self) -> None:
        self._member = None

    def hear(self, text: str, now: float) -> None:
        """Take in a message from the fleet's topic. Raises MessageError."""
        try:
            reservation = read_reservation(text)
        except ParameterError as fault:
            raise damaged("fleet", fault) from None
        self.take(reservation, now)

    def take(self, reservation: Reservation, now: float) -> None:
        """Raises MessageError."""
        if reservation.frame != self._frame:
            raise MessageError(
                f"Ignored {reservation.name} of the fleet, whose map is in the frame "
                f"{reservation.frame}. Give all robots the same map, and the global_frame "
                f"{self._frame}."
            )
        if reservation.sender != self._sender:
            self._peers.hear(reservation, now)

    def reservation_to_send(self) -> str | None:
        """A message for the fleet's topic, if one is due."""
        reservation = self._unsent
        self._unsent = None
        return None if reservation is None else reservation.to_json()

    def weigh_reservations(
        self, values: ValueFunction, walls: Walls | None, state: RobotState, now: float
    ) -> GivingWay | None:
        """Call it in each period in which the robot could drive. None lets it go ahead."""
        if not self._is_in_fleet or walls is None:
            return None
        if self._member is None:
            self._member = Member(self.name, self._sender, self._frame, ticket=now)
        if self._member.is_due(now):
            peers = self._peers.near(state.pose[:2], now)
            self._member.decide(values, walls, state, peers, now)
            self._unsent = self._member.reservation
        return self._member.giving_way

    def with_peers(
        self, dynamic_obstacles: list[DynamicObstacle], now: float
    ) -> list[DynamicObstacle]:
        """As `Peers.among`."""
        if self._member is None or self._member.reservation is None:
            return dynamic_obstacles
        return self._peers.among(dynamic_obstacles, self._member.reservation, now)

    def are_claimed(self, places: Floats, now: float) -> Flags:
        """As `Peers.claim`."""
        if self._member is None or self._member.reservation is None:
            return np.zeros(len(places), bool)
        return self._peers.claim(places, self._member.reservation, now)
