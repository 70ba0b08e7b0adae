"""The schemes by name: how to start one, and how to read what it has exported."""

from collections.abc import Sequence
from typing import Protocol

from .._maps.configuration_space import ConfigurationSpace
from .._model.geometry import Pose
from .._model.goal import Goal
from .._model.windows import Window
from .drivable.scheme import DrivableScheme, load_drivable
from .paper.scheme import PaperScheme, load_paper
from .value_function import SchemeValues

SCHEMES = ("drivable", "paper")


class Scheme(Protocol):
    """One way of making edges and values out of samples."""

    batch: int  # samples to draw between looks at the clock

    @property
    def can_settle(self) -> bool:
        """Whether more samples ever stop helping."""

    @property
    def has_reached_focus(self) -> bool:
        """Whether the latest focus had no way, and the first ways have now spread to it."""

    @property
    def is_spreading(self) -> bool: ...
    def draw(self, count: int, focus: Pose | None) -> bool: ...
    def repair(self, cspace: ConfigurationSpace, windows: list[Window]) -> None: ...
    def snapshot(self) -> SchemeValues: ...


def make_scheme(
    name: str, cspace: ConfigurationSpace, goals: Sequence[Goal], seed: int, memory_bytes: float
) -> Scheme:
    kind = PaperScheme if name == "paper" else DrivableScheme
    return kind(cspace, goals, seed, memory_bytes)


def import_value_function(
    scheme: str, cspace: ConfigurationSpace, goals: tuple[Goal, ...], data: bytes
) -> SchemeValues:
    """Raises ValueError unless the bytes are what `SchemeValues.export` gives."""
    return {"drivable": load_drivable, "paper": load_paper}[scheme](cspace, goals, data)
