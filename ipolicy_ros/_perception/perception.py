"""All of one robot's inputs, put together. This class only puts its parts' work in order."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import numpy as np

from .._maps.walls import Walls
from .._model.geometry import Floats, Pose, compose, invert, transform
from .._model.robot import Robot
from .errors import LocaliserLostError
from .local_map.blind_corners import blind_corners
from .local_map.evidence_grid import EvidenceGrid
from .local_map.local_map import LocalMap
from .localisation.odometry import Odometry, OdometryHistory, RobotState
from .localisation.scan_matcher import ScanMatcher
from .localisation.slip import SlipDetector
from .sensors.observation import Flags, Observation
from .sensors.repeats import RepeatFilter
from .sensors.scan import Scan, covered
from .sensors.stream import Reader, SensorKind, SensorStream
from .tracking.dynamic_obstacle import DynamicObstacle
from .tracking.tracker import Tracker


@dataclass(frozen=True)
class Situation:
    """What a controller knows in one period."""

    state: RobotState
    observations: list[Observation] = field(default_factory=list)  # in the local frame
    obstacles: Floats = field(default_factory=lambda: np.zeros((0, 2)))  # in the map's frame
    free_space: EvidenceGrid | None = None  # None for a robot that drives by the map
    is_blind_behind: bool = False
    wheels_slip: bool = False
    is_lost: bool = False  # whether the scans contradict the map at this pose
    # In the map's frame too: hits on things that move, which are not among the `obstacles`;
    moving_hits: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    # those things;
    dynamic_obstacles: list[DynamicObstacle] = field(default_factory=list)
    # the edges from behind which someone could step out;
    blind_corners: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    # the places where someone may be standing, if it is not furniture;
    bystanders: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    # and those who are surely people but stand, or whose track is yet to be proven.
    untracked_people: list[DynamicObstacle] = field(default_factory=list)
    bystanders_age: float = 0.0  # seconds since they were seen to stand

    def check_against(self, walls: Walls | None) -> None:
        """Raises InputError. Only the map shows a lost localiser, or that a lidar is covered."""
        if walls is None:
            return
        if self.is_lost:
            raise LocaliserLostError
        for one in self.observations:
            if not isinstance(one, Scan) or not one.is_empty:
                continue
            if one.seen_from(self.state.correction).is_covered(walls):
                raise covered(one.source)


class Perception:
    """The `required` sensors must come, and any other that was heard once must go on.

    `on_observation` gets each new one, in the local frame, without the hits on what may move,
    and the points of the local map that did not answer it. Only one that `drives` gathers what a
    `situation` needs besides. What comes on the topics `clearing` shows free space, but marks
    nothing.
    """

    def __init__(
        self,
        robot: Robot,
        required: dict[str, SensorKind],
        on_observation: Callable[[Observation, Floats], None] | None = None,
        drives: bool = True,
        clearing: Collection[str] = (),
        corrects_localiser: bool = True,
    ) -> None:
        self.is_parked = False  # Set it while the robot stands without a goal, to save work.
        self._corrects_localiser = corrects_localiser
        self._clearing = clearing
        self._drives = drives
        self.odometry = OdometryHistory()
        self.robot = robot
        self._sensors = {topic: SensorStream(topic, kind) for topic, kind in required.items()}
        self._on_observation = on_observation
        self._local_map = LocalMap(robot)
        self._repeats = RepeatFilter()
        self._matcher = ScanMatcher()
        self._tracker = Tracker(self._local_map)
        self._blind_corners: dict[str, Floats] = {}  # by lidar
        self._walls: Walls | None = None
        self._local_frame: Pose | None = None  # its latest pose in the map's
        self._unmatched: dict[str, Scan] = {}  # by lidar
        self._slip: dict[str, SlipDetector] = {}  # by lidar

    @property
    def observes_free_space(self) -> bool:
        """Whether a sensor shows free space. A few narrow cones are too little to drive by."""
        return any(sensor.kind is not SensorKind.RANGE for sensor in self._sensors.values())

    @property
    def is_blind_behind(self) -> bool:
        """Whether the robot drives by sensors of which none looks behind it."""
        return self.observes_free_space and not self._local_map.sees_behind

    @property
    def overrules_localiser(self) -> bool:
        return self._matcher.overrules

    @property
    def is_lost(self) -> bool:
        return self._matcher.is_lost

    def configure(self, robot: Robot) -> None:
        self._local_map.configure(robot)
        self.robot = robot

    def hear_odometry(self, odometry: Odometry, now: float) -> None:
        self.odometry.hear(odometry, now)
        self._place_waiting(now)

    def hear(
        self, topic: str, kind: SensorKind, read: Reader, stamp: float, arrival: float
    ) -> None:
        """Take in a reading. If `read` cannot make an observation of it, the robot must stand."""
        if topic not in self._sensors:
            self._sensors[topic] = SensorStream(topic, kind)
        self._sensors[topic].hear(read, stamp, arrival)
        self._place_waiting(arrival)

    def match_to(self, walls: Walls | None) -> None:
        """From now on, correct the localiser by fitting the scans to these walls."""
        self._walls = walls

    def note_barred(self, is_barred: bool) -> None:
        """Whether sensed obstacles bar every way. Then panes that nothing bears out are doubted."""
        self._local_map.is_barred = is_barred

    def forget(self, covers: Callable[[Floats], Flags]) -> None:
        """Drop the remembered hits that it `covers`, which is given points in the map's frame."""
        if (local_frame := self._local_frame) is not None:
            self._local_map.forget(lambda points: covers(transform(local_frame, points)))

    def state(self, now: float, correction: Pose) -> RobotState:
        """`correction` is the pose of the odometry's frame in the map's. Raises InputError."""
        state = self.odometry.state(now, correction)
        if self._corrects_localiser and self._walls is not None and self._unmatched:
            scans = list(self._unmatched.values())
            self._unmatched.clear()
            hits = np.concatenate([scan.hits for scan in scans])
            self._matcher.match(hits, scans[0].pose, self._walls, state.correction)
        pose = compose(invert(state.correction), state.pose)
        local_frame = self._matcher.correction(state.correction, pose)
        self._local_frame = local_frame
        return RobotState(compose(local_frame, pose), state.velocity, local_frame, state.age)

    def situation(self, now: float, correction: Pose) -> Situation:
        """As for `state`."""
        state = self.state(now, correction)
        standing, moving = self._local_map.obstacles()
        corners = np.concatenate([np.zeros((0, 2)), *self._blind_corners.values()])
        return Situation(
            state,
            [sensor.latest(now) for sensor in self._sensors.values()],
            transform(state.correction, standing),
            self._local_map.free_space(state, now) if self.observes_free_space else None,
            self.is_blind_behind,
            any(detector.is_slipping(now) for detector in self._slip.values()),
            self.is_lost,
            transform(state.correction, moving),
            self._tracker.dynamic_obstacles(now, state.correction),
            transform(state.correction, corners),
            transform(state.correction, self._tracker.bystanders()),
            self._tracker.untracked_people(now, state.correction),
            self._tracker.age_of_standing(now),
        )

    def dynamic_obstacles(self, now: float) -> list[DynamicObstacle]:
        """In the map's frame, as of the last `state`."""
        return (
            []
            if self._local_frame is None
            else self._tracker.dynamic_obstacles(now, self._local_frame)
        )

    def timings(self, now: float) -> dict[str, float]:
        """Each input's age, delay and clock offset, in seconds."""
        stamps = self.odometry.stamps
        timings = {
            "odom age": now - self.odometry.heard_at,
            "odom delay": max(0.0, stamps.usual_age),
            "odom clock offset": stamps.ahead,
        }
        for topic, sensor in self._sensors.items():
            timings[f"{topic} age"] = now - sensor.heard_at
            timings[f"{topic} delay"] = sensor.delay
            timings[f"{topic} clock offset"] = sensor.clock_offset
        return timings

    def _place_waiting(self, now: float) -> None:
        for sensor in self._sensors.values():
            for observation in sensor.place_waiting(self.odometry, now):
                is_calm = self.is_parked and not self._tracker.sees_motion
                if isinstance(observation, Scan) and self._repeats.may_skip(observation, is_calm):
                    continue
                self._take_in(observation, now)

    def _take_in(self, raw: Observation, now: float) -> None:
        walls = None if self._local_frame is None else self._walls
        local_frame = self._local_frame or (0.0, 0.0, 0.0)
        observation = self._local_map.believed(raw, walls, local_frame)
        if observation.source in self._clearing:
            everything = np.ones(len(observation.hits), bool)
            observation = observation.without(everything).changed(only_clears=True)
        is_moving = may_move = np.zeros(len(observation.hits), bool)
        is_cone = self._sensors[observation.source].kind is SensorKind.RANGE  # It shows no shapes.
        if not (is_cone or observation.only_clears):
            is_moving, may_move = self._tracker.see(observation, walls, local_frame)
        if isinstance(raw, Scan) and not observation.only_clears:
            self._unmatched[raw.source] = raw
            if self._drives:
                self._blind_corners[raw.source] = blind_corners(raw, observation.hits[may_move])
                self._slip.setdefault(raw.source, SlipDetector()).see(raw, now)
        pose = self.odometry.pose_at(self.odometry.newest_time)
        self._local_map.add(observation, is_moving, pose, now)
        if self._on_observation is not None:
            standing = observation.without(may_move) if may_move.any() else observation
            self._on_observation(standing, self._local_map.unanswering(observation))
