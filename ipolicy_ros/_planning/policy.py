"""The public front of `ValueFunction`: it checks what users pass in."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from .._errors import NoWayError
from .._world.checks import as_pose, as_rows, at_least
from .._world.geometry import Floats
from .value_function import ValueFunction

_SHORTEST_STEP = 1e-4  # seconds. A shorter one would fill the memory with a long route's rows.


class Policy:
    """The time to the goal, and the way there, from every pose. Made by `Planner`.

    It is immutable, so any number of threads may use it at once.
    """

    def __init__(self, values: ValueFunction) -> None:
        self._values = values

    def time_to_go(self, poses: ArrayLike) -> Floats:
        """Seconds to the goal for each row (x, y, yaw); infinity where no way is known."""
        return self._values.times(as_rows("poses", poses, 3))

    def travel_time(self, pose: Sequence[float]) -> float:
        """About the seconds that a `Controller` needs from rest at `pose`; infinity for no way.

        Unlike `time_to_go`, it counts acceleration, and slowing for bends and narrow places.
        """
        return self._values.travel_time(as_pose("pose", pose))

    def trajectory(self, pose: Sequence[float], dt: float = 0.02) -> Floats:
        """Rows (t, x, y, yaw) from `pose` to the goal, at most `dt` seconds apart.

        Raises:
            NoWayError: `time_to_go` is infinite at `pose`.
        """
        start = as_pose("pose", pose)
        rows = self._values.trajectory(start, at_least("dt", dt, _SHORTEST_STEP))
        if rows is None:
            raise NoWayError(
                f"No way to the goal is known from ({start[0]:.2f}, {start[1]:.2f}). "
                "Refine further, or check that the robot fits there and is not walled in."
            )
        return rows

    @property
    def samples(self) -> Floats:
        """Rows (x, y, yaw, seconds to go) of the samples. A yaw of NaN stands for any heading."""
        return self._values.samples()

    def __len__(self) -> int:
        """The number of samples."""
        return self._values.sample_count

    def __bool__(self) -> bool:
        return True


def value_function_of(policy: Policy) -> ValueFunction:
    """The way behind the front. It is no method, since that would be public."""
    return policy._values  # noqa: SLF001
