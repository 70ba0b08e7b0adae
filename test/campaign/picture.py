"""A run that has ended, from above."""

import numpy as np
from matplotlib.figure import Figure
from shapely.geometry import box

from . import people
from helpers import Oracle

MARGIN = 3.0  # metres around the tracks


def draw(run, title, axes):
    """Robots' tracks go from dark to yellow with speed. People's are red."""
    walls = Oracle(run.grid).walls
    for part in getattr(walls, "geoms", [walls]):
        for ring in (part.exterior, *part.interiors):
            axes.plot(*ring.xy, color="black", linewidth=1)
    for one in run.boxes:
        axes.fill(*box(*one).exterior.xy, color="grey")
    history = run.judge.history
    rows = np.array([[(*pose[:2], speed) for pose, speed in states] for _, states, _ in history])
    for i, body in enumerate(run.bodies()):
        axes.scatter(*rows[:, i, :2].T, c=rows[:, i, 2], s=2)
        axes.plot(*body.exterior.xy, color="blue")
        axes.annotate(str(i), run.stacks[i].simulator.pose[:2])
        axes.plot(*run.goals[i][:2], marker=f"${i}$", color="green", markersize=10)
    for k, person in enumerate(run.people):
        places = np.array([row[2][k] for row in history if row[2][k] is not None])
        axes.plot(places.real, places.imag, color="red", linewidth=0.6)
        if person.is_there:
            axes.plot(*person.point.buffer(people.RADIUS).exterior.xy, color="red")
    low, high = rows[..., :2].min(axis=(0, 1)) - MARGIN, rows[..., :2].max(axis=(0, 1)) + MARGIN
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=1, title=title)


def save(run, title, file):
    figure = Figure(figsize=(9, 7), layout="tight")
    draw(run, title, figure.subplots())
    figure.savefig(file)
