"""Stored pickles of maps, robots and goals name these modules, so each must stay importable."""

import sys

from ._maps import grid
from ._model import goal, layout, robot

for _name, _module in {"grid": grid, "layout": layout, "goal": goal, "robot": robot}.items():
    sys.modules[f"{__name__}.{_name}"] = _module
