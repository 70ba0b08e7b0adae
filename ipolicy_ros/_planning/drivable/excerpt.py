"""A part of the tree of samples that is a tree itself."""

import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats


def excerpt(records: NDArray[np.void], points: Floats, most: int) -> NDArray[np.void]:
    """The `most` records that are nearest to any of the points, and all that they lead through."""
    if len(records) <= most:
        return records
    x, y, _ = records["pose"].T
    squared = np.min([(x - one[0]) ** 2 + (y - one[1]) ** 2 for one in points], axis=0)
    successors = records["successor"]
    is_kept = np.zeros(len(records), bool)
    added = np.argpartition(squared, most)[:most]
    while len(added):
        is_kept[added] = True
        added = np.unique(successors[added])
        added = added[(added >= 0) & ~is_kept[added]]
    kept = records[is_kept]
    new_rows = np.cumsum(is_kept) - 1
    kept["successor"] = np.where(kept["successor"] < 0, -1, new_rows[kept["successor"]])
    return kept
