"""Whether a path is still free, as a behaviour tree asks before it plans again."""

import numpy as np

from ..._maps.configuration_space import ConfigurationSpace
from ..._model.geometry import Floats, Pose


def blocked_poses(
    cspace: ConfigurationSpace, poses: Floats, robot: Pose | None, is_beyond_free: bool
) -> list[int]:
    """The indices of those at which the bare body would touch something.

    As in Nav2, the poses before the one that is nearest to the `robot` lie behind it.
    """
    first = 0 if robot is None else int(np.hypot(*(poses[:, :2] - robot[:2]).T).argmin())
    indices = np.arange(first, len(poses))
    if is_beyond_free:
        layout = cspace.layout
        cells = layout.to_cells(poses[first:, :2])
        rim = cspace.body.circumradius / layout.resolution + 1
        is_inside = (cells > rim) & (cells < np.subtract(layout.shape[::-1], rim))
        indices = indices[is_inside.all(axis=1)]
    rows = zip(indices.tolist(), poses[indices].tolist(), strict=True)
    return [index for index, pose in rows if cspace.body.touches(pose)]
