"""A policy as a file: a ZIP archive of JSON and plain arrays. docs/python.md gives the format.

Every later release must read what an earlier one wrote. So any change needs a new `VERSION`, and a
reader for the old one.
"""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Sequence
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .._errors import PolicyFileError
from .._maps.cells import Cells
from .._maps.configuration_space import ConfigurationSpace
from .._model.checks import count, shown
from .._model.goal import MOST_GOALS, Goal, as_goals
from .._model.layout import Layout
from .._model.robot import Robot
from .schemes import import_value_function
from .value_function import SchemeValues

# The robot of version 1 has no driving_style, and that of version 2 no minimum_turning_radius or
# reverse_penalty. They get the defaults, with which the samples have their old form.
VERSION = 3
_FORMAT = "ipolicy_ros policy"
_HEADER = "policy.json"
_LAYERS = "percent", "costs"  # of `Cells`
_MOST_HEADER_BYTES = 10**6
_MOST_SAMPLE_BYTES = 2 * 10**9  # in all legs together
_MOST_PACKING = 100  # Real samples deflate to about half. A file that gains more is a bomb.
_DAMAGE = (
    *(ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError, EOFError),
    *(OSError, RuntimeError, zipfile.BadZipFile, zlib.error),
)


def to_bytes(legs: Sequence[SchemeValues], grid: Layout) -> bytes:
    """`grid` is the layout of the user's map, which the planner's own may have outgrown."""
    cspace = legs[0].cspace
    layers = [name for name in _LAYERS if getattr(cspace.cells, name) is not None]
    header = {
        "format": _FORMAT,
        "version": VERSION,
        "robot": vars(cspace.robot),
        "map": vars(grid),
        "layout": vars(cspace.layout),
        "layers": layers,
        "legs": [{"scheme": leg.scheme, "goals": list(map(vars, leg.goals))} for leg in legs],
    }
    members = {
        _HEADER: json.dumps(header, indent=1).encode(),
        "blocked": np.packbits(cspace.cells.blocked).tobytes(),
        **{name: getattr(cspace.cells, name).tobytes() for name in layers},
        **{f"samples{i}": leg.export() for i, leg in enumerate(legs)},
    }
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in members.items():
            # With no date, the same policy gives the same bytes.
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def read(file: IO[bytes], name: str) -> tuple[list[SchemeValues], Layout]:
    """What `to_bytes` was given. Raises PolicyFileError."""
    try:
        with zipfile.ZipFile(file) as archive:
            header = json.loads(_member(archive, _HEADER, _MOST_HEADER_BYTES))
            if header["format"] != _FORMAT:
                raise ValueError("it is of another format")
            if count("version", header["version"], 1) > VERSION:
                raise PolicyFileError(
                    f"{name} is of version {shown(header['version'])}, and this release reads up "
                    f"to {VERSION}. Upgrade ipolicy_ros."
                )
            return _legs(archive, header), Layout.from_keys(header["map"])
    except PolicyFileError:
        raise
    except _DAMAGE as fault:
        raise PolicyFileError(
            f"{name} is damaged, or is no saved policy ({str(fault)[:200]}). Save it again."
        ) from None


def _legs(archive: zipfile.ZipFile, header: dict[str, Any]) -> list[SchemeValues]:
    if not 0 < len(header["legs"]) <= MOST_GOALS + 1:
        raise ValueError("it has no legs, or too many")
    cspace = ConfigurationSpace(_cells(archive, header), Robot(**header["robot"]))
    legs = []
    bytes_left = _MOST_SAMPLE_BYTES
    for i, leg in enumerate(header["legs"]):
        goals = as_goals([Goal(**keys) for keys in leg["goals"]])
        packed = archive.getinfo(f"samples{i}").compress_size
        samples = _member(archive, f"samples{i}", min(bytes_left, _MOST_PACKING * packed))
        bytes_left -= len(samples)
        legs.append(import_value_function(leg["scheme"], cspace, goals, samples))
    return legs


def _cells(archive: zipfile.ZipFile, header: dict[str, Any]) -> Cells:
    layout = Layout.from_keys(header["layout"])
    size = math.prod(layout.shape)
    bits = _array(archive, "blocked", (size + 7) // 8)
    blocked = np.unpackbits(bits, count=size).view(bool).reshape(layout.shape)
    names = [name for name in _LAYERS if name in header["layers"]]
    layers = {name: _array(archive, name, size).reshape(layout.shape) for name in names}
    return Cells(layout, blocked, **layers)


def _array(archive: zipfile.ZipFile, name: str, size: int) -> NDArray[np.uint8]:
    data = _member(archive, name, size)
    if len(data) < size:
        raise ValueError(f"{name} is too short")
    return np.frombuffer(data, np.uint8)


def _member(archive: zipfile.ZipFile, name: str, most_bytes: int) -> bytes:
    about = archive.getinfo(name)
    if about.file_size > most_bytes:
        raise ValueError(f"{name} is too long")
    if about.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} is not deflated")
    with archive.open(name) as member:
        return member.read(about.file_size + 1)  # Reading to its end checks its CRC.
