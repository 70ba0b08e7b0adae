"""The public front of `ValueFunction`: it checks what users pass in."""

import io
import os
from collections.abc import Callable, Sequence
from pathlib import Path

from numpy.typing import ArrayLike

from .._errors import NoWayError, ParameterError, PolicyFileError
from .._model.checks import as_pose, as_rows, at_least, count, number
from .._model.geometry import STOP, Floats, Pose, Velocity
from .._model.layout import Layout
from . import policy_file
from .field import field_of
from .value_function import SchemeValues, ValueFunction
from .waypoints.chained import Chained

_SHORTEST_STEP = 1e-4  # seconds. A shorter one would fill the memory with a long route's rows.
_MOMENT = 1e-3  # seconds. A shorter piece of a route is only rounding.


class Policy:
    """The time to the goal, and the way there, from every pose. Made by `Planner` or by `load`.

    It is immutable, so any number of threads may use it at once. It can be pickled.
    """

    def __init__(
        self, values: SchemeValues, later: Sequence[SchemeValues] = (), grid: Layout | None = None
    ) -> None:
        self._legs = (values, *later)
        self._values: ValueFunction = Chained(self._legs) if later else values
        self._grid = grid or values.cspace.layout

    def time_to_go(self, poses: ArrayLike) -> Floats:
        """Seconds to the goal for each row (x, y, yaw); infinity where no way is known."""
        return self._values.times(as_rows("poses", poses, 3))

    def field(self, yaw: float | None = None) -> Floats:
        """`time_to_go` at the centre of each cell, in the shape of the map's `cells`.

        It is for the heading `yaw`, or with None for the best one in each cell.
        """
        return field_of(self._values, self._grid, None if yaw is None else number("yaw", yaw))

    def travel_time(self, pose: Sequence[float]) -> float:
        """About the seconds that a `Controller` needs from rest at `pose`; infinity for no way.

        Unlike `time_to_go`, it counts acceleration, and slowing for bends and narrow places.
        """
        return self._values.travel_time(as_pose("pose", pose))

    def control(self, pose: Sequence[float]) -> Velocity:
        """The speed (m/s) and turn rate (rad/s) with which `trajectory` sets off; 0 at the goal.

        It ignores acceleration and latency, so drive a real robot with a `Controller`.

        Raises:
            NoWayError: `time_to_go` is infinite at `pose`.
        """
        start = as_pose("pose", pose)
        route = self._values.route(start, _MOMENT)
        if route is None:
            raise _no_way(start)
        if not route:
            return STOP
        v, w = route.velocities[(route.seconds >= _MOMENT).argmax()].tolist()
        return v, w

    def trajectory(self, pose: Sequence[float], dt: float = 0.02) -> Floats:
        """Rows (t, x, y, yaw) from `pose` to the goal, at most `dt` seconds apart.

        Raises:
            NoWayError: `time_to_go` is infinite at `pose`.
        """
        start = as_pose("pose", pose)
        rows = self._values.trajectory(start, at_least("dt", dt, _SHORTEST_STEP))
        if rows is None:
            raise _no_way(start)
        return rows

    def after(self, waypoints: int) -> "Policy":
        """The policy for a robot that has passed so many of the planner's `via`."""
        if count("waypoints", waypoints) >= len(self._legs):
            raise ParameterError(
                f"waypoints is {waypoints}, but the policy has {len(self._legs) - 1}. Give fewer."
            )
        return Policy(self._legs[waypoints], self._legs[waypoints + 1 :], self._grid)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one file that holds the map and the robot too. Every later release can load it."""
        Path(path).expanduser().write_bytes(policy_file.to_bytes(self._legs, self._grid))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Policy":
        """Read what `save` wrote. Nothing in the file is evaluated or unpickled.

        Raises:
            PolicyFileError: The file is missing, damaged, or from a later release.
        """
        try:
            with Path(path).expanduser().open("rb") as file:
                (first, *later), grid = policy_file.read(file, str(path))
        except OSError as fault:
            raise PolicyFileError(f"Cannot read {path}: {fault}. Check the path.") from None
        return cls(first, later, grid)

    @property
    def samples(self) -> Floats:
        """Rows (x, y, yaw, seconds to go) of the samples. A yaw of NaN stands for any heading."""
        return self._values.samples()

    def __len__(self) -> int:
        """The number of samples."""
        return self._values.sample_count

    def __bool__(self) -> bool:
        return True

    def __reduce__(self) -> tuple[Callable[[bytes], "Policy"], tuple[bytes]]:
        return _unpickled, (policy_file.to_bytes(self._legs, self._grid),)


def _unpickled(data: bytes) -> Policy:
    """Stored pickles name this function, so it must keep its name and its module."""
    (first, *later), grid = policy_file.read(io.BytesIO(data), "The pickled policy")
    return Policy(first, later, grid)


def _no_way(start: Pose) -> NoWayError:
    return NoWayError(
        f"No way to the goal is known from ({start[0]:.2f}, {start[1]:.2f}). "
        "Refine further, or check that the robot fits there and is not walled in."
    )


def value_function_of(policy: Policy) -> ValueFunction:
    """The way behind the front. It is no method, since that would be public."""
    return policy._values  # noqa: SLF001


def legs_of(policy: Policy) -> tuple[SchemeValues, ...]:
    """One to each waypoint, and the last to the goal."""
    return policy._legs  # noqa: SLF001
