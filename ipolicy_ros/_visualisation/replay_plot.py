"""A replay from above: the robot's path, what it saw and tracked, and where it stopped."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._maps.grid import OccupancyMap, blocked_cells, layout_of
from .._replay.findings import Findings
from .field_plot import INK, PAPER, TRACK, draw_obstacles

_MARGIN = 1.0  # metres
_STRAYS = 1  # percent of the hits on each side, which the view leaves out
_COLOURS = 10  # that tracks take in turn


def save_replay(findings: Findings, grid: OccupancyMap | None, title: str, path: Path) -> None:
    figure = Figure(figsize=(10, 8), constrained_layout=True)
    axes: Any = figure.subplots()
    axes.set(facecolor=PAPER, xlabel="x (m)", ylabel="y (m)", aspect="equal")
    axes.set_title(title.replace("$", r"\$"), loc="left")
    if grid is not None:
        draw_obstacles(axes, layout_of(grid), blocked_cells(grid, allow_unknown=True))
    hits = findings.hits.rows
    way = findings.path.rows
    tracks = findings.tracks.rows
    stops = np.array([one.pose[:2] for one in findings.stops if one.pose]).reshape(-1, 2)
    axes.scatter(*hits.T, s=1, color="#8a93a6", linewidths=0, label="hits")
    axes.scatter(
        *findings.marks.rows.T, s=4, color="#f5a623", linewidths=0, zorder=4, label="marks"
    )
    colours = {"c": tracks[:, 2] % _COLOURS, "cmap": "tab10", "vmin": 0, "vmax": _COLOURS}
    axes.scatter(*tracks[:, :2].T, s=6, linewidths=0, zorder=5, label="moving tracks", **colours)
    axes.plot(
        *way.T, color=INK, marker="o", markevery=[0] * bool(len(way)), zorder=6, label="robot"
    )
    axes.plot(*stops.T, "X", color=TRACK, markeredgecolor="white", ms=12, zorder=7, label="stops")
    if len(way):
        seen = np.percentile(hits, (_STRAYS, 100 - _STRAYS), axis=0) if len(hits) else way
        shown = np.vstack([way, tracks[:, :2], seen])
        left, bottom = shown.min(axis=0) - _MARGIN
        right, top = shown.max(axis=0) + _MARGIN
        axes.set(xlim=(left, right), ylim=(bottom, top))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.savefig(path, dpi=110, bbox_inches="tight")
