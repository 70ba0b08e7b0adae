"""What every experiment shares: its progress bar, its files and its figures."""

import json
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import patches
from matplotlib.figure import Figure
from tqdm import tqdm

from .._planning.paper.ipolicy import algorithm_of
from .._visualisation.field_plot import INK, PAPER
from ..paper import Circle, IPolicy, Rectangle

Summary = dict[str, Any]


@dataclass(frozen=True)
class Run:
    name: str
    samples: int | None  # of the published method. None is the experiment's own number.
    seed: int
    out: Path

    def grow(self, ipolicy: IPolicy, sizes: Sequence[int]) -> Iterator[float]:
        """Stop at each number of samples, and yield the seconds spent so far."""
        seconds = 0.0
        with tqdm(desc=self.name, total=sizes[-1], initial=1, unit=" samples", leave=False) as bar:
            for size in sizes:
                while len(ipolicy) < size:
                    step = min(250, size - len(ipolicy))
                    began = time.perf_counter()
                    ipolicy.add_samples(step)
                    seconds += time.perf_counter() - began
                    bar.update(step)
                yield seconds

    def interpolate(
        self, sizes: Sequence[int], *problem: Any, seed: int
    ) -> Iterator[tuple[IPolicy, float]]:
        """The same for the interpolated method, whose first round counts too."""
        began = time.perf_counter()
        ipolicy = IPolicy(*problem, seed=seed, method="interpolated")
        first = time.perf_counter() - began
        for seconds in self.grow(ipolicy, sizes):
            yield ipolicy, first + seconds

    def write(self, ipolicy: IPolicy, seconds: float, figure: Figure, **more: Any) -> Summary:
        """values.csv holds the samples that are in the free space."""
        summary = {"samples": len(ipolicy), "seconds": seconds, **ipolicy.resolutions._asdict()}
        summary |= more
        table = np.column_stack([ipolicy.states, ipolicy.values])[is_free(ipolicy)]
        names = ["x", "y", "theta"][: table.shape[1] - 1]
        self.out.mkdir(parents=True, exist_ok=True)
        header = ",".join([*names, "time_to_go"])
        np.savetxt(self.out / "values.csv", table, "%.9g", ",", header=header, comments="")
        (self.out / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")
        figure.savefig(self.out / f"{self.name}.png", dpi=90)
        return summary


def is_free(ipolicy: IPolicy) -> Any:
    return algorithm_of(ipolicy).depths == 0


def squares(
    columns: int, obstacles: Sequence[Circle | Rectangle] = (), rows: int = 1
) -> tuple[Figure, Any]:
    """Axes, row after row, each showing the paper's square with its obstacles."""
    figure = Figure(figsize=(4.5 * columns + 0.3, 4.3 * rows), constrained_layout=True)
    panels = figure.subplots(rows, columns, squeeze=False).ravel()
    for axes in panels:
        axes.set(xlim=(-10, 10), ylim=(-10, 10), aspect="equal", facecolor=PAPER)
        for shape in obstacles:
            patch: patches.Patch
            if isinstance(shape, Circle):
                patch = patches.Circle((shape.x, shape.y), shape.radius)
            else:
                size = shape.right - shape.left, shape.top - shape.bottom
                patch = patches.Rectangle((shape.left, shape.bottom), *size)
            axes.add_patch(patch).set(color=INK, zorder=3)
    return figure, panels


def draw_field(axes: Any, ipolicy: IPolicy, longest: float) -> Any:
    """The time to go across the plane, where any further coordinate is 0."""
    x, y = np.meshgrid(*[np.linspace(-10, 10, 250)] * 2)
    states = np.zeros((x.size, ipolicy.states.shape[1]))
    states[:, 0] = x.ravel()
    states[:, 1] = y.ravel()
    times = np.ma.masked_invalid(ipolicy.feedback().time_to_go(states).reshape(x.shape))
    axes.add_patch(patches.Circle((0, 0), 1, fill=False, color="red", linestyle="--", zorder=4))
    extent = -10, 10, -10, 10
    return axes.imshow(times, origin="lower", extent=extent, cmap="viridis_r", vmin=0, vmax=longest)
