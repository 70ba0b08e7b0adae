"""Each sensor's latest hits, and the earlier ones that it cannot look at again."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats, Pose, invert, transform
from ..._model.robot import Robot, circumradius_of, depth_in_body
from ..sensors.observation import Flags, Observation

NEAR = 1.5  # metres from the body, within which a thing that is out of view is never forgotten
_FAR_MEMORY = 3.0  # seconds for one that is further off: the time to turn away and back
_FARTHEST = 4.0  # metres. Beyond it, there is time to look again.
_GRAIN = 0.02  # metres. Remembered hits closer together than this count as one.
_DRIVEN_OVER = 0.03  # metres inside the body. Had a thing been there, it would have stopped us.
_SAME_OBSTACLE = 0.6  # metres from a moving thing's new hits, within which old ones were its own
_HIT = np.dtype(
    [("point", float, 2), ("heights", float, 2), ("seen_at", float), ("is_moving", bool)]
)


class NearbyObstacles:
    """In the local frame. What a sensor looks at is replaced, so noise never thickens a wall."""

    def __init__(self) -> None:
        self._hits: dict[str, NDArray[np.void]] = {}  # by sensor
        self._seen_at: dict[str, float] = {}  # when each sensor's latest observation came
        self._parted: tuple[Floats, Floats] | None = None  # until the next observation

    @property
    def points(self) -> Floats:
        return self._all()["point"]

    def standing_and_moving(self) -> tuple[Floats, Floats]:
        """The `points`, by whether they are on a thing that moved."""
        if self._parted is None:
            hits = self._all()
            self._parted = hits["point"][~hits["is_moving"]], hits["point"][hits["is_moving"]]
        return self._parted

    def points_of(self, source: str) -> Floats:
        return self._hits.get(source, np.zeros(0, _HIT))["point"]

    def see(
        self,
        observation: Observation,
        robot: Robot,
        pose: Pose,
        now: float,
        is_moving: Flags | None = None,
    ) -> None:
        """`is_moving` tells the hits on things that move, which leave no trail."""
        self._parted = None
        self._seen_at[observation.source] = now
        fresh = np.zeros(len(observation.hits), _HIT)
        fresh["point"] = observation.hits
        fresh["heights"] = observation.heights
        fresh["seen_at"] = now
        fresh["is_moving"] = False if is_moving is None else is_moving
        old = self._hits.get(observation.source, np.zeros(0, _HIT))
        if fresh["is_moving"].any():
            trail = old["is_moving"].copy()
            apart = old["point"][trail, None] - fresh["point"][fresh["is_moving"]]
            trail[trail] = np.linalg.norm(apart, axis=-1).min(axis=1) < _SAME_OBSTACLE
            old = old[~trail]
        old = old[~observation.looks_at(old["point"], old["heights"])]
        self._hits[observation.source] = _joined(_worth_keeping(old, robot, pose, now), fresh)

    def forget(self, covers: Callable[[Floats], Flags]) -> None:
        """Drop the remembered hits at such points. Those of the latest observations stay."""
        self._parted = None
        for source, hits in self._hits.items():
            is_old = hits["seen_at"] < self._seen_at[source]
            self._hits[source] = hits[~(is_old & covers(hits["point"]))]

    def _all(self) -> NDArray[np.void]:
        return _joined(np.zeros(0, _HIT), *self._hits.values())


def _joined(*parts: NDArray[np.void]) -> NDArray[np.void]:
    """Told the type, NumPy skips a slow search for one that suits all parts."""
    return np.concatenate(parts, dtype=_HIT, casting="no")


def _worth_keeping(
    hits: NDArray[np.void], robot: Robot, pose: Pose, now: float
) -> NDArray[np.void]:
    """Of the earlier hits that the sensor did not look at."""
    own = transform(invert(pose), hits["point"])
    gaps = np.hypot(*own.T) - circumradius_of(robot)
    is_recent = (gaps < _FARTHEST) & (now - hits["seen_at"] < _FAR_MEMORY)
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
