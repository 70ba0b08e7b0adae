"""What the states of a lifecycle node mean for a goal."""

from enum import Enum, auto


class Stage(Enum):
    ACTIVE = auto()
    INACTIVE = auto()  # The robot stands, and a live goal waits.
    UNCONFIGURED = auto()  # or finalized. No goal lives.
