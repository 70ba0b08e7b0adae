"""A simulated depth camera that looks ahead."""

import math

import numpy as np

from .._model.geometry import Floats
from .._perception.sensors.cloud import CloudReading
from .._perception.sensors.extrinsics import Extrinsics
from .simulator import Simulator

# Those of a usual stereo camera, at a tenth of its resolution.
_FIELD_OF_VIEW = math.radians(87), math.radians(58)
_PIXELS = 64, 48
_DEPTHS = 0.3, 4.0  # metres
EXTRINSICS = Extrinsics(np.array([0.0, 0.0, 0.4]))  # with x ahead and z up


def take_cloud(
    simulator: Simulator, stamp: float, pixels: tuple[int, int] = _PIXELS
) -> CloudReading:
    """In the camera's frame, with NaN where it sees nothing."""
    left, up = (
        np.linspace(1, -1, count) * math.tan(angle / 2)
        for count, angle in zip(pixels, _FIELD_OF_VIEW, strict=True)
    )
    depths = _depths(simulator, left, up[:, None])
    depths[~((depths > _DEPTHS[0]) & (depths < _DEPTHS[1]))] = math.nan
    told_up = up[:, None] + simulator.faults.camera_tilt
    x, y, z = (np.asarray(depths * part, np.float32) for part in (1, left, told_up))
    return CloudReading(stamp, x, y, z)


def _depths(simulator: Simulator, left: Floats, up: Floats) -> Floats:
    """Along the camera's axis, for each pixel. Its ray goes `left` and `up` for each metre."""
    x, y, yaw = simulator.pose
    height = EXTRINSICS.position[2]
    angles = np.arctan(left)
    stretch = np.hypot(1, left)
    walls = simulator.walls.ranges(simulator.pose, angles, 2 * _DEPTHS[1]) / stretch
    directions = np.column_stack([np.cos(yaw + angles), np.sin(yaw + angles)])
    with np.errstate(divide="ignore", invalid="ignore"):
        rays = np.stack(np.broadcast_arrays(1.0, left, up), axis=-1)
        depths = np.minimum(walls, simulator.terrain.ranges(simulator.pose, height, rays))
        for thing in simulator.present_things:
            front = thing.ranges(np.array([x, y]), directions) / stretch
            at = height + front * up
            on_side = (thing.bottom <= at) & (at <= thing.top)
            depths = np.minimum(depths, np.where(on_side, front, math.inf))
            face = np.where(up < 0, thing.top - height, thing.bottom - height) / up
            points = (x, y) + (face * stretch)[..., None] * directions
            on_face = (face > 0) & (thing.distances(points) <= 0)
            depths = np.minimum(depths, np.where(on_face, face, math.inf))
    return np.asarray(depths)
