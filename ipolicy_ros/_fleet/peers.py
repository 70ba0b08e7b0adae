"""The latest reservation of each other robot."""

import math
from dataclasses import replace

import numpy as np

from .._model.geometry import Floats
from .._perception.sensors.observation import Flags
from .._perception.tracking.dynamic_obstacle import IN_LINE, DynamicObstacle
from .reservation import Reservation
from .right_of_way import distances, goes_first

_SILENT = 1.0  # seconds, after which a robot is only what the sensors show of it
_MOST_PEERS = 500  # This bounds the memory, whoever sends.
_MOST_NEAR = 10  # and this the work: the nearest are those that matter
_MOVING = 0.1  # m/s
_FORESIGHT = 1.2  # seconds: enough to stop
_FORESIGHT_TO_LET_CROSS = 3.5
_SAME_ROBOT = 0.3  # metres from a track of our own sensors
_SAME_VELOCITY = 0.5  # m/s, by which a track lags behind a robot that starts or stops


class Peers:
    """Times are in seconds on our own clock, so the robots' clocks need not agree."""

    def __init__(self) -> None:
        # By sender, each with the time of its arrival.
        self._reservations: dict[str, tuple[float, Reservation]] = {}

    def hear(self, reservation: Reservation, now: float) -> None:
        if reservation.sender not in self._reservations:
            self._forget_silent(now)
        if reservation.sender in self._reservations or len(self._reservations) < _MOST_PEERS:
            self._reservations[reservation.sender] = now, reservation

    def near(self, place: tuple[float, float], now: float) -> list[Reservation]:
        self._forget_silent(now)
        reservations = (reservation for _, reservation in self._reservations.values())
        return sorted(reservations, key=lambda one: math.dist(one.pose[:2], place))[:_MOST_NEAR]

    def among(
        self, tracked: list[DynamicObstacle], own: Reservation, now: float
    ) -> list[DynamicObstacle]:
        """What is `tracked`, and the robots that move where no sensor of ours shows one.

        A peer does its part, so it is looked ahead for a short time, and for less if it is to give
        way. A track is that peer only with its velocity too. Another may be a person beside it.

        One that is oncoming drives as fast as we make room. Unless we are to give way, backing off
        would only have it herd us down the aisle.
        """
        dynamic_obstacles = list(tracked)
        own_direction = own.directions[0]
        for reservation in self.near(own.pose[:2], now):
            x, y, yaw = reservation.pose
            vx, vy = reservation.speed * math.cos(yaw), reservation.speed * math.sin(yaw)
            age = now - self._reservations[reservation.sender][0]
            place = x + vx * age, y + vy * age
            course = own_direction @ (math.cos(yaw), math.sin(yaw))
            is_oncoming = bool(course * reservation.speed < -IN_LINE * abs(reservation.speed))
            lets_it_cross = not (is_oncoming or goes_first(own, reservation))
            foresight = _FORESIGHT_TO_LET_CROSS if lets_it_cross else _FORESIGHT
            pursues = is_oncoming and not own.waits_for
            is_tracked = False
            for i, one in enumerate(tracked):
                is_there = math.dist((one.x, one.y), place) < _SAME_ROBOT
                is_tracked |= is_there
                if is_there and math.dist((one.vx, one.vy), (vx, vy)) < _SAME_VELOCITY:
                    dynamic_obstacles[i] = replace(
                        one, foresight=foresight, is_peer=True, pursues=pursues
                    )
            if is_tracked or abs(reservation.speed) <= _MOVING:
                continue
            dynamic_obstacles.append(
                DynamicObstacle(
                    *place,
                    vx,
                    vy,
                    reservation.radius,
                    foresight,
                    is_sensed=False,
                    is_peer=True,
                    pursues=pursues,
                )
            )
        return dynamic_obstacles

    def claim(self, places: Floats, own: Reservation, now: float) -> Flags:
        """For each of the places, whether a robot says that it is there."""
        robots = [one.pose[:2] for one in self.near(own.pose[:2], now)]
        apart = distances(places, np.array(robots).reshape(-1, 2))
        return np.asarray((apart < _SAME_ROBOT).any(axis=1))

    def _forget_silent(self, now: float) -> None:
        self._reservations = {
            sender: entry
            for sender, entry in self._reservations.items()
            if 0 <= now - entry[0] < _SILENT
        }
