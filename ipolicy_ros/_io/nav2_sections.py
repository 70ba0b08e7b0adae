"""The parameters of one of Nav2's servers, out of the leaves of its parameter file."""

import re
from typing import Any

from .._model.checks import TRUE_WORDS
from .._util.yaml_text import Leaf

Section = dict[tuple[str, ...], Any]  # one node's parameters, by the parts of their names

COSTMAPS = "local_costmap", "global_costmap"  # The local one guards against collisions.


def is_nav2(leaves: list[Leaf]) -> bool:
    return bool(section_of(leaves, "controller_server"))


def section_of(leaves: list[Leaf], node: str) -> Section:
    """In any namespace. A dot in a name and a level of nesting mean the same."""
    section = {}
    for keys, value in leaves:
        parts = [part for key in keys for part in re.split(r"[./]", key) if part != "<<"]
        if node in parts:
            own = parts[len(parts) - parts[::-1].index(node) :]
            section[tuple(part for part in own if part != "ros__parameters")] = value
    return section


def names_in(value: Any) -> list[str]:
    """A list of them, or a string with spaces."""
    words = value.split() if isinstance(value, str) else value
    return [word for word in words if isinstance(word, str)] if isinstance(words, list) else []


def is_true(value: Any) -> bool:
    return isinstance(value, str) and value.lower() in TRUE_WORDS
