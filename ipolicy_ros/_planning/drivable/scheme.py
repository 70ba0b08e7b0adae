"""The drivable scheme as `Solver` sees it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..._maps.configuration_space import ConfigurationSpace
from ..._model.geometry import Pose
from ..._model.goal import Goal, goal_rows
from ..._model.goal_region import GoalRegion
from ..._model.motion_model import motion_model_of
from ..._model.robot import is_car
from ..._model.windows import Window
from ..feasibility.arrival import arrival_poses
from .edges import Edges
from .excerpt import excerpt
from .lookup import Lookup
from .refiner import Refiner, goal_aim
from .repair import Repair
from .samples import BYTES_PER_SAMPLE, MOST_SAMPLES, RECORD, Samples
from .value_function import DrivableValueFunction, record_for
from .wave import Wave

# Besides the store and its spare room: a policy in use, one being made, and the landmarks.
_COPIES = 6
_HEADING_RADII = 0.7  # A radian weighs this share of the robot's size, or of its turning radius.
_SPACING_HALF_WIDTHS = 2.5  # A little over the robot's width, so that no passage is skipped.
_LEAST_SPACING = 8  # cells. Smaller squares would find the same landmarks with more work.
# A new wave covers a moved grid again, so without this bound the samples would pile up under SLAM.
_MOST_MOVED = 20_000
_MOST_SQUARES = 500  # along the side of a square map, which bounds the wave on a huge one


class DrivableScheme:
    """Owns the samples, and hands out copies of them as value functions."""

    batch = 32  # steps between looks at the clock
    can_settle = True

    def __init__(
        self, cspace: ConfigurationSpace, goals: Sequence[Goal], seed: int, memory_bytes: float
    ) -> None:
        self._cspace = cspace
        self._goals = tuple(goals)
        self._lookup = _empty_lookup(cspace, goals)
        self._lookup.samples.limit = int(
            min(MOST_SAMPLES, memory_bytes / (_COPIES * BYTES_PER_SAMPLE))
        )
        self._refiner = Refiner(self._lookup, seed % 2**64)
        self._focus: Pose | None = None
        self._add_goal_poses()

    @property
    def is_spreading(self) -> bool:
        return self._refiner.is_spreading

    @property
    def has_reached_focus(self) -> bool:
        return self._refiner.has_reached_focus

    def draw(self, count: int, focus: Pose | None) -> bool:
        """Return False once the memory limit is reached."""
        if focus != self._focus:
            self._focus = focus
            self._refiner.focus_on(focus)
        return self._refiner.draw(count)

    def repair(self, cspace: ConfigurationSpace, windows: list[Window]) -> None:
        moved = cspace.layout != self._cspace.layout
        samples = self._moved_samples(cspace) if moved else self._lookup.samples
        self._cspace = cspace
        self._focus = None
        self._lookup = Lookup(samples, _edges(cspace), self._lookup.region)
        if moved:
            self._refiner.use(self._lookup, Wave(self._lookup))
            Repair(self._refiner, windows).start_over()
        else:
            self._refiner.use(self._lookup, self._refiner.wave)
            Repair(self._refiner, windows).run()
        self._add_goal_poses()

    def snapshot(self) -> DrivableValueFunction:
        frozen = Lookup(self._lookup.samples.copy(), self._lookup.edges, self._lookup.region)
        return DrivableValueFunction(self._cspace, self._goals, frozen)

    def _moved_samples(self, cspace: ConfigurationSpace) -> Samples:
        """Those that are worth checking on a grid that has moved: the ways from near the focus."""
        old = self._lookup.samples
        if old.count <= _MOST_MOVED:
            old.move_to(cspace.body, _spacing(cspace))
            return old
        poses = [goal.pose for goal in self._goals] if self._focus is None else [self._focus]
        samples = _empty_lookup(cspace, self._goals).samples
        records = old.export(record_for(cspace))
        samples.load(excerpt(records, np.array(poses), _MOST_MOVED // 2))
        samples.limit = old.limit
        return samples

    def _add_goal_poses(self) -> None:
        for pose in _goal_poses(self._cspace, self._goals):
            self._refiner.add_goal_pose(*pose)


def load_drivable(
    cspace: ConfigurationSpace, goals: tuple[Goal, ...], data: bytes
) -> DrivableValueFunction:
    """The value function that was exported as `data`."""
    lookup = _empty_lookup(cspace, goals)
    lookup.samples.load(np.frombuffer(data, record_for(cspace)))
    lookup.check_promises()
    return DrivableValueFunction(cspace, goals, lookup)


def leading_nowhere(cspace: ConfigurationSpace) -> DrivableValueFunction:
    """Without goals. It only carries the map."""
    return load_drivable(cspace, (), b"")


def direct_values(cspace: ConfigurationSpace, goals: tuple[Goal, ...]) -> DrivableValueFunction:
    """With no samples but the goal's, it knows a way where one manoeuvre is enough."""
    lookup = _empty_lookup(cspace, goals, max(cspace.layout.shape) * cspace.body.cell)
    lookup.samples.load(np.array([(pose, 0, 0, -1) for pose in _goal_poses(cspace, goals)], RECORD))
    return DrivableValueFunction(cspace, goals, lookup)


def _goal_poses(cspace: ConfigurationSpace, goals: Sequence[Goal]) -> Iterator[Pose]:
    for goal in goals:
        for x, y, yaw in arrival_poses(cspace, goal, goal_aim(is_car(cspace.robot))):
            yield x, y, math.nan if goal.yaw_tolerance >= math.pi else yaw


def _empty_lookup(
    cspace: ConfigurationSpace, goals: Sequence[Goal], spacing: float | None = None
) -> Lookup:
    """A look-up with no samples yet."""
    edges = _edges(cspace)
    heading_weight = 0.0
    if not edges.turns_freely:
        heading_weight = _HEADING_RADII * max(
            cspace.body.circumradius, 0 if edges.steering.can_pivot else edges.steering.radius
        )
    samples = Samples(cspace.body, spacing or _spacing(cspace), heading_weight)
    return Lookup(samples, edges, GoalRegion(goal_rows(goals)))


def _edges(cspace: ConfigurationSpace) -> Edges:
    model = motion_model_of(cspace.robot).gentle()
    return Edges(model, cspace.body, cspace.cost, cspace.robot.footprint_padding)


def _spacing(cspace: ConfigurationSpace) -> float:
    """The first samples' distance in the open: a little over the padded robot's width."""
    rows, columns = cspace.layout.shape
    width = (
        _SPACING_HALF_WIDTHS
        * (cspace.body.half_width + cspace.robot.footprint_padding)
        / cspace.body.cell
    )
    return (
        round(max(width, _LEAST_SPACING, math.sqrt(rows * columns) / _MOST_SQUARES))
        * cspace.body.cell
    )
