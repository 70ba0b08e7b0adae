"""All that the sensors have shown around the robot. Whatever asks about a place asks here."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..._maps.walls import Walls
from ..._model.geometry import Floats, Pose, compose, invert, transform
from ..._model.limits import Limits
from ..._model.robot import Robot, circumradius_of, discs_of, outline_of
from ..localisation.odometry import RobotState
from ..sensors.observation import Flags, Observation
from ..sensors.scan import Scan
from .bearings import Bearings
from .dust import DustFilter
from .evidence_grid import EvidenceGrid
from .panes import Panes
from .place import Place
from .remembered_hits import MEMORY, RememberedHits
from .unseen import CREEP_SPEED

RANGE = 10.0  # metres within which evidence is gathered. Further off, a leg falls between beams.
_WIDEST_BLIND_RING = 1.5  # metres around a sensor that the memory is stretched to cross
_REACTION = 1.5  # seconds at top speed that are looked at beyond the braking distance
_CELLS_ACROSS = 8  # the robot's width
_FINEST_CELL = 0.02  # metres
_COARSEST_CELL = 0.05
_CELLS_OUT = 250  # from a sensor, that the grid has room for
_BEHIND = 0.3  # metres behind the body, where a sensor must look for the robot to reverse freely
_LONGEST_PERIOD = 0.25  # seconds that one observation may stand for


@dataclass
class _Lidar:
    bearings: Bearings = field(default_factory=Bearings)
    dust: DustFilter = field(default_factory=DustFilter)
    panes: Panes = field(default_factory=Panes)


@dataclass
class _Topic:
    """One topic."""

    number: int
    hits: RememberedHits = field(default_factory=RememberedHits)
    lidars: dict[str, _Lidar] = field(default_factory=dict)  # by frame
    time: float = -math.inf  # of its latest observation


class LocalMap:
    """In the local frame, which no localiser moves.

    An observation is first `believed`. The tracker can then `judge` the places of its hits, and
    tells which of them move when it is `add`ed.
    """

    def __init__(self, robot: Robot) -> None:
        self.is_barred = False  # whether sensed obstacles bar the robot's every way
        self._sources: dict[str, _Topic] = {}
        self._blind_ring = _WIDEST_BLIND_RING  # of the sensor that sees nearest
        self._ever_faced = np.zeros(3, bool)  # for each of the points behind
        self._obstacles: tuple[Floats, Floats] | None = None  # until they change
        self._fit_to(robot)

    @property
    def sees_behind(self) -> bool:
        return bool(self._ever_faced.all())

    def configure(self, robot: Robot) -> None:
        """The evidence is kept, unless the robot's shape changes or it must look further."""
        same_shape = np.array_equal(discs_of(robot), discs_of(self._robot))
        if not same_shape or _range_needed(robot) > self._grid.radius:
            self._fit_to(robot)

    def believed(
        self, observation: Observation, walls: Walls | None, local_frame: Pose
    ) -> Observation:
        """Without the dust, and without the silence that may hide something.

        `local_frame` is that frame's pose on the map of the `walls`.
        """
        if not isinstance(observation, Scan):
            return observation
        lidar = self._lidar_of(observation)
        known = self._source_of(observation).hits.points
        scan = lidar.bearings.believed(observation, known, walls, local_frame)
        return lidar.dust.filtered(scan, known)

    def find_glints(self, observation: Observation) -> Flags:
        """For each hit, whether it is on a pane. Call it once for each observation."""
        if not isinstance(observation, Scan):
            return np.zeros(len(observation.hits), bool)
        panes = self._lidar_of(observation).panes
        return panes.see(observation, circumradius_of(self._robot), self.is_barred)

    def judge(self, observation: Observation, points: Floats) -> NDArray[np.uint8]:
        """The `Place` at each point, as far as its sensor could tell before this observation."""
        return self._grid.judge(points, self._source_of(observation).number, observation.time)

    def clearance(self, point: complex, most: float, before: float, now: float) -> float:
        """Metres, up to `most`, from x + iy to where anything was hit before that time."""
        return self._grid.clearance(point.real, point.imag, most, before, now)

    def add(self, observation: Observation, is_moving: Flags, pose: Pose, now: float) -> None:
        """`pose` is the robot's."""
        source = self._source_of(observation)
        seconds = min(max(observation.time - source.time, 0.0), _LONGEST_PERIOD)
        source.time = observation.time
        stands = self.judge(observation, observation.hits) == Place.TAKEN
        self._grid.add_beams(observation, source.number, seconds)
        standing = observation.without(is_moving) if is_moving.any() else observation
        self._grid.add_hits(standing, source.number, seconds)
        source.hits.see(observation, self._robot, pose, now, is_moving, stands)
        self._obstacles = None
        self._note_view(observation, pose)

    def obstacles(self) -> tuple[Floats, Floats]:
        """Points on the things that stand, and on those that move."""
        if self._obstacles is None:
            sources = self._sources.values()
            parts = [source.hits.standing_and_moving() for source in sources]
            panes = [one.panes.points for source in sources for one in source.lidars.values()]
            nothing = np.zeros((0, 2))
            self._obstacles = (
                np.concatenate([nothing, *(standing for standing, _ in parts), *panes]),
                np.concatenate([nothing, *(moving for _, moving in parts)]),
            )
        return self._obstacles

    def unanswering(self, observation: Observation) -> Floats:
        """Points on things that are there, though that sensor's beams go through or are silent."""
        source = self._source_of(observation)
        panes = [lidar.panes.points for lidar in source.lidars.values()]
        return np.concatenate([source.hits.dark_points, *panes])

    def free_space(self, state: RobotState, now: float) -> EvidenceGrid:
        """What counts as free now, in the map's frame. It holds until the next call."""
        self._grid.add_body(compose(invert(state.correction), state.pose), now)
        # What the robot saw must last while it creeps there, or it could never stop creeping.
        blind = self._blind_ring
        if self._robot.footprint is not None and not self.sees_behind:
            blind = max(blind, circumradius_of(self._robot) * math.pi / 2)  # the swing of its tail
        self._grid.select(state.correction, now - MEMORY - blind / CREEP_SPEED)
        return self._grid

    def forget(self, covers: Callable[[Floats], Flags]) -> None:
        """Drop what is only remembered at such points. The latest observations' hits stay."""
        self._obstacles = None
        for source in self._sources.values():
            source.hits.forget(covers)
            for lidar in source.lidars.values():
                lidar.panes.forget(covers)

    def _source_of(self, observation: Observation) -> _Topic:
        if observation.source not in self._sources:
            self._sources[observation.source] = _Topic(len(self._sources))
        return self._sources[observation.source]

    def _lidar_of(self, scan: Scan) -> _Lidar:
        lidars = self._source_of(scan).lidars
        if scan.frame not in lidars:
            lidars[scan.frame] = _Lidar()
        return lidars[scan.frame]

    def _note_view(self, observation: Observation, pose: Pose) -> None:
        near = observation.fan.least_near()
        if near > -math.inf:  # A sonar's narrow cone does not fill the ring of another sensor.
            self._blind_ring = min(self._blind_ring, max(near, 0.0))
        if self.sees_behind:
            return
        behind = transform(pose, self._points_behind)
        if isinstance(observation, Scan):
            self._ever_faced |= self._lidar_of(observation).bearings.face(observation, behind)
        else:
            self._ever_faced |= observation.fan.faces(behind)

    def _fit_to(self, robot: Robot) -> None:
        self._robot = robot
        outline = outline_of(robot)
        needed = _range_needed(robot)
        cell = min(max(np.ptp(outline, axis=0).min() / _CELLS_ACROSS, _FINEST_CELL), _COARSEST_CELL)
        cell = max(cell, needed / _CELLS_OUT)
        discs = np.ascontiguousarray(discs_of(robot))
        self._grid = EvidenceGrid(discs, circumradius_of(robot), cell, max(needed, RANGE))
        behind = outline[:, 0].min() - _BEHIND
        sideways = outline[:, 1].min(), 0.0, outline[:, 1].max()
        self._points_behind = np.array([(behind, y) for y in sideways])


def _range_needed(robot: Robot) -> float:
    """Metres around a sensor, within which any stop ends."""
    limits = Limits(robot)
    braking = limits.top_speed**2 / (2 * limits.acceleration)
    ahead = min(RANGE, braking + limits.top_speed * _REACTION)
    return ahead + 2 * circumradius_of(robot) + _WIDEST_BLIND_RING
