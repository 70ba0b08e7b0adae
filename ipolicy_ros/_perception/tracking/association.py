"""Which clusters belong to which track.

In a group, one person's leg is often nearer to a neighbour's centre than to their own. But the
middle between two legs is where the person is, so pairs are judged by their middle, and the best
fits of all tracks are given out first.
"""

import math
from itertools import combinations

import numpy as np

from .clusters import WIDEST_LEG, Cluster
from .track import GATE, Track

_STRIDE = 0.65  # metres between the legs of one person, at most
_SWING = 0.24  # metres from a walker's centre to a leg, at most
_SCATTER = 0.07  # metres: the standard deviation of a measured place, beside the track's own
# Misfits are in squared standard deviations.
_ONE_LEG = 3.0  # A single leg could be anyone's.
_OFF_CENTRE = 0.25  # at a full swing. It only decides between single legs.
_ON_TRIAL = 2.0  # A track on trial may be a copy of a proven one.
_WORST_FIT = 12.0
# The nearest clusters that a track may take: the legs of six people. All their pairs are tried,
# and a hedge or a cloud of dust gives hundreds.
_MOST_CANDIDATES = 12


def associate(
    tracks: list[Track], clusters: list[Cluster], time: float
) -> tuple[dict[Track, list[Cluster]], list[Cluster]]:
    """Each track's one or two clusters, and the clusters that are left."""
    shares: dict[Track, list[Cluster]] = {}
    if not (clusters and tracks):
        return shares, clusters
    centres = [complex(*cluster.centre) for cluster in clusters]
    foretold = np.array([track.position_at(time) for track in tracks])
    gates = np.array([track.gate(time) for track in tracks])
    apart = abs(foretold[:, None] - centres)
    is_near = apart < gates[:, None]
    if len(clusters) > _MOST_CANDIDATES:
        furthest = np.partition(apart, _MOST_CANDIDATES)[:, _MOST_CANDIDATES]
        is_near &= apart < furthest[:, None]
    options = [
        (misfit, i, chosen)
        for i in np.flatnonzero(is_near.any(axis=1)).tolist()
        for misfit, chosen in _options(
            tracks[i], clusters, np.flatnonzero(is_near[i]).tolist(), time
        )
    ]
    taken: set[int] = set()
    for _, i, chosen in sorted(options):
        if tracks[i] not in shares and taken.isdisjoint(chosen):
            shares[tracks[i]] = [clusters[j] for j in chosen]
            taken.update(chosen)
    return shares, [cluster for j, cluster in enumerate(clusters) if j not in taken]


def in_pairs(clusters: list[Cluster]) -> list[list[Cluster]]:
    """Neighbours that may be one person's legs go together, and the others alone."""
    groups: list[list[Cluster]] = []
    for cluster in clusters:
        if groups and len(groups[-1]) == 1 and _are_legs(groups[-1][0], cluster):
            groups[-1].append(cluster)
        else:
            groups.append([cluster])
    return groups


def _options(
    track: Track, clusters: list[Cluster], near: list[int], time: float
) -> list[tuple[float, tuple[int, ...]]]:
    """Each one or two of the `near` clusters that could be the track's, after their misfit."""
    offsets = {j: complex(*clusters[j].centre) - track.position_at(time) for j in near}
    variance = track.variance_at(time) + _SCATTER**2
    misfits: dict[tuple[int, ...], float] = {}
    for j, offset in offsets.items():
        if clusters[j].width > WIDEST_LEG and not track.is_proven and abs(offset) > GATE:
            continue  # Only a foot goes so far between two looks.
        if clusters[j].width > WIDEST_LEG or track.is_wide:
            # The seen part of a body shifts too much for any test but the gate.
            misfits[j,] = min(abs(offset) ** 2 / variance, _WORST_FIT)
        else:
            beyond_swing = max(0, abs(offset) - _SWING)
            misfits[j,] = _ONE_LEG + beyond_swing**2 / variance + abs(offset) / _SWING * _OFF_CENTRE
    for j, k in combinations(near, 2):
        if _are_legs(clusters[j], clusters[k]):
            misfits[j, k] = abs((offsets[j] + offsets[k]) / 2) ** 2 / variance
    handicap = 0.0 if track.is_proven else _ON_TRIAL
    return [(fit + handicap, chosen) for chosen, fit in misfits.items() if fit <= _WORST_FIT]


def _are_legs(a: Cluster, b: Cluster) -> bool:
    return max(a.width, b.width) <= WIDEST_LEG and math.dist(a.centre, b.centre) < _STRIDE
