"""Follows a value function: one command in each period, through the safety filter."""

import math
from collections.abc import Sequence
from operator import itemgetter

import numpy as np

from .._errors import ParameterError
from .._maps.body import Body
from .._model.geometry import STOP, Floats, Pose, Velocity
from .._model.poses import indices_within
from .._model.robot import Robot, circumradius_of, inradius_of
from .._perception.local_map.evidence_grid import EvidenceGrid
from .._perception.local_map.unseen import CREEP_SPEED
from .._perception.localisation.odometry import RobotState
from .._perception.tracking.dynamic_obstacle import DynamicObstacle, places_of
from .._planning.cost_to_go import CostToGo
from .._planning.travel_time import CORNER_SPEED
from .._planning.value_function import ValueFunction
from .base.command_log import CommandLog
from .base.deadband import Deadband, at_wheel_speed, wheel_speed
from .base.response import BaseResponse
from .base.wheels import Wheels
from .behaviours.escape import Escape, find_escape
from .behaviours.look_first import can_pull_forward
from .behaviours.manoeuvres import Behaviour
from .critics.beats import within_beat
from .critics.prediction import Prediction, predict
from .critics.traffic import Traffic
from .mpc.search import Search, SearchMode
from .nearest_sample import nearest_sample_command
from .safety.local_distance_field import LocalDistanceField
from .safety.safety_filter import SafetyFilter
from .safety.speed_envelope import SpeedEnvelope

LAWS = ("lookahead", "nearest_sample")
_SPARE_VIEW = 4.0  # metres of sensed surroundings beyond the braking distance, at most
# Added to a stop, so that a point is in reach a command before it matters:
_SPARE_SECONDS = 0.2
_SPARE_REACH = 0.1  # metres
_INCHING = 0.008  # m/s at the wheel. A robot that may go no faster has come up against something.
_AT_LIMIT = 0.9  # the share of a limit, from which a speed is said to be at it
_FASTEST = 10.0  # m/s. A measurement beyond it must not size the surroundings.
_NOWHERE: Floats = np.zeros((0, 2))


class Follower:
    """It remembers the commands in flight, so call for one in each period.

    Times are in seconds. `latency` is the least that is assumed; a longer one is learned.
    """

    def __init__(self, robot: Robot, period: float, latency: float, law: str) -> None:
        self.response = BaseResponse()
        self.deadband = Deadband()
        self.wheels = Wheels()  # of a car
        self.meets_someone = False  # whether something that moves had a say in the latest step
        self.trial_speed: float | None = None  # as the `BaseMonitor`'s
        self._period = period
        self._log = CommandLog()
        self._searches = {mode: Search(mode) for mode in SearchMode}
        self._mode: SearchMode | None = None
        self._local_field: LocalDistanceField | None = None
        self._free_space: EvidenceGrid | None = None
        self._predictions: list[Prediction] = []
        self._blind_corners = _NOWHERE
        self._bystanders = _NOWHERE
        self._bystanders_age = 0.0
        self._untracked: Sequence[DynamicObstacle] = ()
        self._speed = 0.0  # the latest that was measured, in m/s
        self._age = 0.0  # of that measurement
        self._ahead: Pose = 0.0, 0.0, 0.0  # where the latest command takes hold
        self.reconfigure(robot, latency, law)

    @property
    def latency(self) -> float:
        return max(self._least_latency, self.response.latency or 0.0)

    @property
    def last_command(self) -> Velocity:
        return self._log.latest

    @property
    def is_on_plan(self) -> bool:
        """Whether the latest command moves the robot, and a search gave it."""
        return self._planned_by is not None and self._log.latest != STOP

    def planned_poses(self) -> list[Pose]:
        """From where the latest command takes hold until the robot stands, if a search gave it."""
        return [] if self._planned_by is None else self._planned_by.planned_poses()

    def speed_limiter(self) -> str:
        """What the latest command's speed comes up against. Empty if it is the robot's limit."""
        speed = self._log.latest[0]
        limits = self._rollout.limits
        top = limits.fastest if speed >= 0 else -limits.slowest
        by_cause = self._envelope.limits(self._ahead, *self._log.latest)
        cause, limit = min(by_cause.items(), key=itemgetter(1))
        if abs(speed) >= _AT_LIMIT * min(limit, top):
            return cause if limit < _AT_LIMIT * top else ""
        if self._filter.has_cut:
            return "the room to stop in, within what it has seen"
        if self.meets_someone:
            return "someone who is moving"
        return "a turn, the goal, or its acceleration"

    def reconfigure(self, robot: Robot, latency: float, law: str) -> None:
        """These hold from the next command on."""
        self._robot = robot
        self._least_latency = latency
        self._law = law
        self._planned_by: Search | None = None
        self._traffic = Traffic(robot)
        self._envelope = SpeedEnvelope(robot, self._period)
        for search in self._searches.values():
            search.configure(robot, self._period, self._traffic, self._envelope)
        self._rollout = self._searches[SearchMode.BOLD].rollout
        self._checker = self._searches[SearchMode.BOLD].checker
        self._is_gentle = self._rollout.limits.has_comfort_limits
        self._filter = SafetyFilter(self._checker, CREEP_SPEED)

    def observe(self, points: Floats, pose: Pose, free_space: EvidenceGrid | None = None) -> None:
        """Keep clear of these points (N x 2, in the map's frame) too, until the next call."""
        calmest = SearchMode.GENTLE if self._is_gentle else SearchMode.BOLD
        rollout = self._searches[calmest].rollout
        speed = max(rollout.limits.top_speed, self._speed)
        seconds = self._age + self.latency + rollout.horizon + speed / rollout.limits.braking
        # A slow braker's plans reach far, and so wide a map would be too coarse for a door.
        travel = min(speed * seconds, _SPARE_VIEW + speed**2 / (2 * rollout.limits.braking))
        last = self._local_field
        if last is None or not last.still_holds(self._robot, points, pose, travel):
            self._local_field = LocalDistanceField(self._robot, points, pose, travel)
        self._free_space = free_space

    def expect(
        self,
        dynamic_obstacles: list[DynamicObstacle],
        blind_corners: Floats,
        bystanders: Floats,
        untracked_people: Sequence[DynamicObstacle] = (),
        bystanders_age: float = 0.0,
    ) -> None:
        """Give room to these, until the next call. They are as in a `Situation`."""
        self._predictions = [Prediction(**vars(within_beat(one))) for one in dynamic_obstacles]
        self._blind_corners = blind_corners
        self._bystanders = bystanders
        self._bystanders_age = bystanders_age
        self._untracked = untracked_people

    def within_reach(self, points: Floats, state: RobotState) -> Floats:
        """Those of the points that the robot could reach before zeros have stopped it."""
        speed = abs(state.velocity[0])
        metres = speed * (state.age + self.latency + _SPARE_SECONDS)
        metres += speed**2 / (2 * self._rollout.limits.acceleration)
        metres += circumradius_of(self._robot) + self._robot.footprint_padding + _SPARE_REACH
        return points[indices_within(points, state.pose, metres)]

    def step(
        self,
        values: ValueFunction,
        state: RobotState,
        now: float,
        onward: ValueFunction | None = None,
    ) -> Velocity:
        """The command that leads to the goal. Raises ParameterError for another robot's values.

        If that goal is a waypoint, `onward` leads on from it.
        """
        self.check_shape(values.cspace.robot)
        ahead = self._look_ahead(values, state, now, stops_there=onward is None)
        self.meets_someone = False
        searches = self._law == "lookahead" or values.needs_search
        cost_to_go = values.cost_to_go(onward) if searches else None
        if cost_to_go is not None:
            command = self._searched_command(cost_to_go, values.cspace.body)
        else:
            command = nearest_sample_command(values, ahead, self._rollout, self._checker)
        if command is None or command == STOP:
            return self._send(STOP, now)
        is_too_fine = wheel_speed(command) < self.deadband.size
        if is_too_fine and onward is None and _is_at_end(values, ahead):
            return self._send(STOP, now)  # The least that the base obeys would overshoot the goal.
        if self._must_look_first(values, ahead, command):
            command = self._checker.checked(self._rollout.limits.fastest, 0.0) or STOP
        return self._send(self._for_base(command), now)

    def perform(
        self, behaviour: Behaviour, values: ValueFunction, state: RobotState, now: float
    ) -> Velocity:
        """As much of the behaviour's command as is safe on the map of the `values`."""
        self.check_shape(values.cspace.robot)
        ahead = self._look_ahead(values, state, now)
        if not behaviour.minds_map and self._local_field is not None:
            self._checker.begin(self._local_field.body, self._local_field.body)
        limits = self._rollout.limits
        wanted = behaviour.velocity(ahead, state.correction, limits, self._log.latest, self._period)
        wanted = self._for_base(wanted)
        command = self._filter.permit(wanted, self._free_space)
        is_blocked = wheel_speed(command) < min(_INCHING, wheel_speed(wanted) / 2)
        return self._send(STOP if is_blocked else wanted, now)

    def find_escape(
        self, values: ValueFunction, state: RobotState, came_from: Pose | None
    ) -> Escape | None:
        """For a robot that the map has in an obstacle. Only sensors can show that it has room."""
        if self._local_field is None or self._free_space is None:
            return None
        sensed = self._local_field.body
        return find_escape(values.cspace, sensed, self._rollout.model, state, came_from)

    def brake(self, values: ValueFunction, state: RobotState, now: float) -> Velocity:
        """The command that stops the robot clear, wherever the values lead."""
        self._look_ahead(values, state, now)
        return self._send(STOP, now)

    def stop(self, now: float) -> Velocity:
        """Zeros, which need no knowledge of where the robot is."""
        self._planned_by = None
        self._log.add(now, STOP)
        return STOP

    def fits_within(self, planned: Robot) -> bool:
        """Checks use the planned body, so ours must lie within it. It must also turn as tightly."""
        own = self._robot
        if own.minimum_turning_radius > planned.minimum_turning_radius:
            return False
        same = (own.robot_radius, own.footprint) == (planned.robot_radius, planned.footprint)
        return same or circumradius_of(own) <= inradius_of(planned)

    def check_shape(self, planned: Robot) -> None:
        if not self.fits_within(planned):
            raise ParameterError(
                "The policy was made for a smaller or differently shaped robot, or one that turns "
                "tighter. Give the planner and the controller the same robot_radius or footprint, "
                "and minimum_turning_radius."
            )

    def _look_ahead(
        self, values: ValueFunction, state: RobotState, now: float, stops_there: bool = True
    ) -> Pose:
        """Start the rollout from where the robot will be when a command acts."""
        limits = self._rollout.limits
        self.response.learn(self._log, limits, now - state.age, state.velocity)
        self._age = max(0.0, state.age + self.response.clock_offset)
        self._speed = min(abs(state.velocity[0]), _FASTEST)
        delay = self._age + self.latency
        if self.trial_speed is None:
            self.deadband.learn(self._log.at(now - delay), state.velocity, self._period)
        cspace = values.cspace
        in_flight = self._log.between(now - delay, now)
        wheels = None
        if self._rollout.model.steers:
            self.wheels.learn(self._log, limits, now - delay, state.velocity)
            wheels = self.wheels.state(limits)
        ahead = self._rollout.begin(
            cspace.cost, state.pose, state.velocity, in_flight, self._log.latest, wheels
        )
        self._ahead = ahead
        self._planned_by = None
        sensed = None if self._local_field is None else self._local_field.body
        self._checker.begin(cspace.body, sensed)
        time_to_go = values.time_at(ahead) if self._predictions and stops_there else math.inf
        standing = np.concatenate([self._bystanders, places_of(self._untracked)])
        predictions = predict(
            self._predictions, self._blind_corners, standing, values, ahead, time_to_go
        )
        is_quick = limits.top_speed > CORNER_SPEED
        corners = self._blind_corners if is_quick else self._blind_corners[:0]
        # The time to go leaves out the stop, and would foretell an arrival ahead of everyone.
        arrival = time_to_go + self._speed / limits.gentle().braking
        self._traffic.begin(predictions, ahead, self.latency, arrival)
        people = [one for one in self._predictions if one.is_sensed]
        least = max(limits.slowest, self.deadband.size)
        self._envelope.begin(cspace.cost, ahead, people, corners, least)
        self._envelope.separation.begin(
            ahead,
            people,
            self._untracked,
            self._bystanders,
            self.latency,
            least,
            self._bystanders_age,
        )
        return ahead

    def _searched_command(self, cost_to_go: CostToGo, mapped: Body) -> Velocity | None:
        """That of the calmest mode in which a plan keeps clear.

        The mode of the last command is searched in full, and any other only briefly.
        """
        modes = [SearchMode.GENTLE] if self._is_gentle else []
        modes += [SearchMode.EVASIVE] if self._predictions else []
        modes += [SearchMode.BOLD]
        sensed = None if self._local_field is None else self._local_field.body
        for mode in modes:
            search = self._searches[mode]
            if search.rollout is not self._rollout:
                search.rollout.begin_like(self._rollout, self._log.accelerations(self._period))
            is_brief = self._mode in modes and mode is not self._mode
            command = search.command(mapped, sensed, cost_to_go, is_brief)
            self.meets_someone = search.meets_someone
            if command:
                self._mode = mode
                self._planned_by = search
                return command
        return None

    def _must_look_first(self, values: ValueFunction, pose: Pose, command: Velocity) -> bool:
        if self._free_space is None or self._local_field is None:
            return False
        return self._filter.swings_blind(command, self._free_space) and can_pull_forward(
            values, self._local_field.body, self._free_space, pose
        )

    def _for_base(self, command: Velocity) -> Velocity:
        """The same curve, at a speed that the base is known to obey, or is to be tried at."""
        if self.trial_speed is not None:
            return at_wheel_speed(command, self.trial_speed)
        return self.deadband.obeyable(command, self._rollout.start_velocity)

    def _send(self, command: Velocity, now: float) -> Velocity:
        command = self._filter.permit(command, self._free_space)
        self._log.add(now, command)
        return command


def _is_at_end(values: ValueFunction, pose: Pose) -> bool:
    return any(goal.contains(pose) for goal in values.goals) and values.time_at(pose) == 0
