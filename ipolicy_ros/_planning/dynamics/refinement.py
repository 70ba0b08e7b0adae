"""Where the next samples go: around the goal, and then wherever the error matters most."""

import numpy as np
from numpy.typing import NDArray

from ..._errors import ParameterError
from ..._model.geometry import Floats
from . import backup
from .mesh import MOST_HALVINGS, Mesh
from .settling import BestHops, times_of
from .steps import Stepper

_MOST_GOAL_LEAVES = 2000  # A goal that is a whole face of the bounds is easily hit without more.
_SPLIT_SHARE = 0.4  # of the cells, in a round. All rounds then cost about three times the last.
_JUMP = 1.0  # Kruzhkov units. A greater difference within a cell counts as no more.
_HOPELESS_FLOW = 0.01  # from a sample with no way, so that a narrow way is found in the end


def around_goal(mesh: Mesh, stepper: Stepper) -> Mesh:
    """Cells shrink towards the goal until they are as small as it is, so that hops find it."""
    problem = stepper.problem
    scale = problem.system.scale * ~np.isnan(problem.goals).all(axis=0)
    while True:
        sides = mesh.sides_at(mesh.depths)
        centres = mesh.states_at(mesh.origins) + sides / 2
        distances, _ = stepper.classify(centres.T)
        diagonals = np.linalg.norm(sides * scale, axis=1)
        is_at_rim = abs(distances - problem.goal_radius) < diagonals
        is_coarse = diagonals > 2 * problem.goal_radius
        leaves = np.flatnonzero(is_at_rim & is_coarse & _may_split(mesh))
        if not 0 < len(leaves) < _MOST_GOAL_LEAVES:
            return mesh
        mesh = mesh.split(leaves)


def refined(
    mesh: Mesh, volumes: Floats, best: BestHops, worths: Floats, has_way: NDArray[np.bool_]
) -> Mesh:
    """Halve the cells in which the times differ much, and through which many ways lead.

    That is Munos and Moore's product of variance and influence (2002). The arrays have an element
    for each sample, and `worths` and `has_way` a last one for the goal.
    """
    leaves = np.flatnonzero(_may_split(mesh))
    if not len(leaves):
        raise ParameterError(f"No cell can be halved again. Ask for under {len(mesh):,} samples.")
    flows = np.append(volumes, 0.0) * np.where(has_way, 1, _HOPELESS_FLOW)
    backup.add_flows(*best, worths, flows)
    influences = 0.5**mesh.depths * (flows[:-1] / volumes)[mesh.corners].mean(axis=1)
    priorities = (influences * backup.spreads(mesh.corners, times_of(worths), _JUMP))[leaves]
    return mesh.split(leaves[priorities >= np.quantile(priorities, 1 - _SPLIT_SHARE)])


def _may_split(mesh: Mesh) -> NDArray[np.bool_]:
    return mesh.depths < MOST_HALVINGS * mesh.size
