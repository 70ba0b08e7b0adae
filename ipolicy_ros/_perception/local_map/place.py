"""What the local map knows of one place."""

from enum import IntEnum


class Place(IntEnum):
    UNKNOWN = 0  # It was not in view, or the evidence is mixed.
    QUIET = 1  # Beams went through it and met nothing at all. Something dark may be there.
    EMPTY = 2  # Beams went through it and met something behind.
    TAKEN = 3  # Something has stood there.
