"""What a ROS parameter file gives our nodes. ROS itself passes over the rest without a word."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from .._errors import ParameterError
from .._io.nav2_sections import is_nav2
from .._util.yaml_text import leaves_of, read_yaml
from .settings import NAMES, ROS_OWN, declarations

_WILDCARDS = {"*": r"/\w+", "**": r"(/\w+)*"}


class NodeName(NamedTuple):
    namespace: str
    role: str

    def __str__(self) -> str:
        parts = *self.namespace.split("/"), f"ipolicy_{self.role}"
        return "".join(f"/{part}" for part in parts if part)


class _Entry(NamedTuple):
    section: str  # the nodes that it is for
    name: str


class ParamsFile:
    """Raises ParameterError unless it can be read."""

    def __init__(self, name: str) -> None:
        self.path = os.path.expanduser(name)
        if not os.path.isfile(self.path):
            raise ParameterError(f"params_file {self.path} does not exist. Check the path.")
        leaves = leaves_of(read_yaml(Path(self.path), ParameterError))
        self.is_nav2 = is_nav2(leaves)
        self._entries = []
        for keys, _ in leaves:
            keys = tuple(key for key in keys if key != "<<")
            if "ros__parameters" in keys[:-1]:
                at = keys.index("ros__parameters")
                self._entries.append(_Entry("/".join(keys[:at]), keys[at + 1].split(".")[0]))

    def names_for(self, node: NodeName) -> set[str]:
        """The parameters of that node which the file sets."""
        own = {one.name for one in declarations(node.role)} | ROS_OWN
        return {one.name for one in self._entries if _reaches(one.section, node)} & own

    def misplaced(self, nodes: Iterable[NodeName]) -> list[str]:
        """A warning for each parameter of ours that reaches only nodes that do not have it."""
        names = {node: self.names_for(node) for node in nodes}
        warnings = []
        for section, name in self._entries:
            reached = [node for node in names if _reaches(section, node)]
            is_used = any(name in names[node] for node in reached)
            # Under a bare wildcard, it may be for a node that is started elsewhere.
            if name in NAMES and reached and not section.endswith("*") and not is_used:
                warnings.append(
                    f"{self.path}: {reached[0]} has no parameter {name}, so it is not used. "
                    "Put it under /**."
                )
        return warnings


def _reaches(section: str, node: NodeName) -> bool:
    parts = filter(None, section.split("/"))
    pattern = "".join(_WILDCARDS.get(part, f"/{re.escape(part)}") for part in parts)
    return re.fullmatch(pattern, str(node)) is not None
