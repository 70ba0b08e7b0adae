"""What one reading of any sensor shows: where obstacles are, and where there are none.

Seen from above, every sensor is a fan of beams. Beam i points at the angle i * step from the
heading of `pose`, and shows free space from `near[i]` to `free[i]` metres. Up to a return it is a
miss. Without one it is `silent`, which is weaker: dark, shiny, masked and too near all look so.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats, Pose, compose, transform
from .fan import Fan
from .surfaces import Surfaces

Kind = TypeVar("Kind", bound="Observation")
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False, kw_only=True)
class Observation:
    """Points are rows (x, y) in metres, in the frame in which `pose` is given.

    Only the sensor that saw a thing can tell that it has gone: another may look over it.
    """

    source: str  # the sensor's topic
    pose: Pose  # of the sensor
    step: float
    near: Floats
    free: Floats
    answered: Flags  # for each beam: whether it is a reading, rather than a guess from its sides
    silent: Flags  # for each beam: whether it had no return, and is only taken to be free
    own_hits: Floats  # in the sensor's frame
    heights: Floats  # rows (lowest, highest) for the hits, where the sensor knows them
    # The hits run from beam to beam. Any on the tops of things follow them, and for each of those
    # this holds the index of the hit in front of it.
    fronts: Indices = field(default_factory=lambda: np.zeros(0, np.intp))
    time: float = 0.0  # when it was taken, in seconds on our clock
    only_clears: bool = False  # The user trusts it to tell that what others saw has gone.

    @cached_property
    def hits(self) -> Floats:
        """The points at which the sensor met an obstacle."""
        return transform(self.pose, self.own_hits)

    @cached_property
    def fan(self) -> Fan:
        return Fan(self)

    @cached_property
    def surfaces(self) -> Surfaces:
        return Surfaces(self)

    def changed(self: Kind, **changes: Any) -> Kind:
        """As `dataclasses.replace`, in a fifth of its time. Each scan is changed several times."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), **changes)
        for cached in ("hits", "fan", "surfaces"):
            vars(copy).pop(cached, None)
        return copy

    def seen_from(self: Kind, frame: Pose) -> Kind:
        """The same observation in the parent of `frame`."""
        return self.changed(pose=compose(frame, self.pose))

    def without(self: Kind, hits: Flags) -> Kind:
        """The same observation, less the flagged hits. The space behind them stays unseen."""
        is_kept = ~hits
        return self.changed(
            own_hits=self.own_hits.compress(is_kept, axis=0),
            heights=self.heights.compress(is_kept, axis=0),
            fronts=self.fronts[:0],
        )

    def outline(self: Kind) -> Kind:
        """The same observation, with only the nearest hit of each beam."""
        if not len(self.fronts):
            return self
        count = len(self.own_hits)
        return self.without(np.arange(count) >= count - len(self.fronts))


def directions(angles: Floats) -> Floats:
    """Unit vectors (..., 2)."""
    return np.exp(1j * angles[..., None]).view(float)
