"""How soon is the whole map's policy good, beside scikit-fmm's heading-blind field?"""

import numpy as np
from matplotlib.figure import Figure

from ipolicy_ros import Goal

from common import at_corners, connected_poses, fast_marching, maps, quality_curve


def run(options):
    figure = Figure(figsize=(7, 4.2), constrained_layout=True)
    axes = figure.subplots()
    for colour, (name, grid) in enumerate(maps(options).items()):
        goal, *poses = connected_poses(grid, 101, seed=0)
        poses = np.array(poses)
        curves = [list(quality_curve(grid, Goal(goal), poses, 2.0, seed)) for seed in range(3)]
        best = np.min([times for curve in curves for _, times in curve], axis=0).sum()
        fields, peers = zip(*(fast_marching(grid, goal) for _ in range(3)), strict=True)
        peer = float(np.median(peers))
        blind = at_corners(grid, fields[0], poses).sum()

        def first(excess, curves=curves, best=best):
            hits = ([t for t, times in c if times.sum() < (1 + excess) * best] for c in curves)
            return float(np.median([min(seconds, default=np.inf) for seconds in hits]))

        seconds, excess = np.array(
            [(t, 100 * (times.sum() / best - 1)) for t, times in curves[0]]
        ).T
        axes.loglog(seconds / peer, excess.clip(0.01), color=f"C{colour}", label=name)
        axes.plot(1, 100 * abs(blind / best - 1), "x", color=f"C{colour}")
        yield {
            "map": name,
            "cells": grid.cells.size,
            "peer ms": 1e3 * peer,
            "covered / peer": first(1e9) / peer,
            "within 1% / peer": first(0.01) / peer,
            "within 0.1% / peer": first(0.001) / peer,
            "peer's error %": 100 * (blind / best - 1),
        }
    axes.set(xlabel="time / scikit-fmm's time", ylabel="% off the best known times")
    axes.set_title(
        "Lines: ours, from when every probe has a way. Crosses: scikit-fmm.", fontsize=10
    )
    axes.legend(fontsize=8)
    figure.savefig(options.out / "quality.png", dpi=100)
