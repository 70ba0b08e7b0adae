"""A sensor's latest hits, and the earlier ones that it has not shown to be gone."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats, Pose, invert, transform
from ..._model.robot import Robot, circumradius_of, depth_in_body
from ..sensors.observation import STANDING, Flags, Observation
from .neighbours import nearest_within

NEAR = 1.5  # metres from the body, within which a thing that is out of view is never forgotten
MEMORY = 3.0  # seconds for which anything else that was seen holds: the time to turn away and back
_FARTHEST = 4.0  # metres. Beyond it, there is time to look again.
_GRAIN = 0.02  # metres. Remembered hits closer together than this count as one.
_DRIVEN_OVER = 0.03  # metres inside the body. Had a thing been there, it would have stopped us.
_SAME_OBSTACLE = 0.6  # metres from a moving thing's new hits, within which old ones were its own
_HIT = np.dtype(
    [
        ("point", float, 2),
        ("heights", float, 2),
        ("seen_at", float),
        ("is_moving", bool),
        ("stands", bool),  # whether its place had long been taken
    ]
)


class RememberedHits:
    """In the local frame. What the sensor looks at is replaced, so noise never thickens a wall.

    A dark thing answers only now and then. So silence must last, to clear a thing that stood.
    """

    def __init__(self) -> None:
        self.dark_points = np.zeros((0, 2))  # those that are kept in spite of silence
        self._hits = np.zeros(0, _HIT)
        self._seen_at = -np.inf  # when the latest observation came

    @property
    def points(self) -> Floats:
        return self._hits["point"]

    def standing_and_moving(self) -> tuple[Floats, Floats]:
        """The `points`, by whether they are on a thing that moved."""
        is_moving = self._hits["is_moving"]
        return self.points[~is_moving], self.points[is_moving]

    def see(
        self,
        observation: Observation,
        robot: Robot,
        pose: Pose,
        now: float,
        is_moving: Flags,
        stands: Flags,
    ) -> None:
        """Of its hits, those on things that move leave no trail."""
        self._seen_at = now
        fresh = np.zeros(len(observation.hits), _HIT)
        fresh["point"] = observation.hits
        fresh["heights"] = observation.heights
        fresh["seen_at"] = now
        fresh["is_moving"] = is_moving
        fresh["stands"] = stands & ~is_moving
        old = self._hits
        if is_moving.any():
            is_trail = (
                nearest_within(observation.hits[is_moving], old["point"], _SAME_OBSTACLE) >= 0
            )
            old = old[~(is_trail & old["is_moving"])]
        is_gone = observation.looks_at(old["point"], old["heights"])
        is_dark = is_gone & old["stands"] & (now - old["seen_at"] < STANDING)
        if observation.silent.any():
            is_dark[is_dark] = observation.is_silent_at(old["point"][is_dark])
        else:
            is_dark[:] = False
        self.dark_points = old["point"][is_dark]
        kept = _worth_keeping(old[~is_gone | is_dark], robot, pose, now)
        # Told the type, NumPy skips a slow search for one that suits both parts.
        self._hits = np.concatenate([kept, fresh], dtype=_HIT, casting="no")

    def forget(self, covers: Callable[[Floats], Flags]) -> None:
        """Drop those at such points, but for the latest observation's."""
        is_old = self._hits["seen_at"] < self._seen_at
        self._hits = self._hits[~(is_old & covers(self.points))]
        self.dark_points = self.dark_points[~covers(self.dark_points)]


def _worth_keeping(
    hits: NDArray[np.void], robot: Robot, pose: Pose, now: float
) -> NDArray[np.void]:
    """Of the earlier hits that the sensor did not look at."""
    own = transform(invert(pose), hits["point"])
    gaps = np.hypot(*own.T) - circumradius_of(robot)
    is_recent = (gaps < _FARTHEST) & (now - hits["seen_at"] < MEMORY)
    is_kept = (gaps < NEAR) | is_recent
    if (gaps < 0).any():
        is_kept[gaps < 0] = depth_in_body(robot, own[gaps < 0]) < _DRIVEN_OVER
    hits = hits[is_kept][::-1]  # Of several in one grain, the newest stays.
    _, single = np.unique(grains_of(hits["point"], _GRAIN), return_index=True)
    return hits[single]


def grains_of(points: Floats, side: float) -> NDArray[np.int64]:
    """One number for each square of that side."""
    columns, rows = np.floor(points / side).astype(np.int64).T
    return np.asarray(columns * 2**32 + rows)
