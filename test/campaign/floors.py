"""Random floors: halls, rooms with doors, and aisles with dead ends."""

import numpy as np

from .case import Floor

WALL = 0.15  # metres thick


def draw_floor(random, side, passage):
    """About `side` metres long. No door or aisle is narrower than `passage`."""
    width = side * random.uniform(0.9, 1.2)
    height = max(4.0, width * random.uniform(0.5, 0.9))
    kind = random.choice([hall, rooms, aisles])
    boxes = np.reshape(kind(random, width, height, passage), (-1, 4)).clip(0).round(2)
    return Floor(round(width, 1), round(height, 1), tuple(map(tuple, boxes.tolist())))


def hall(random, width, height, _passage):
    count = random.integers(0, 1 + width * height // 12)
    corners = random.uniform((0, 0), (width, height), (count, 2))
    return np.hstack([corners, corners + random.uniform(0.2, 1.4, (count, 2))])


def rooms(random, width, height, passage):
    return divide(random, np.zeros(2), np.array([width, height]), passage, depth=2)


def divide(random, low, high, passage, depth):
    """A wall with a door across the longer side, and the same on each side of it."""
    size = high - low
    axis = int(size[1] > size[0])
    door = passage + random.uniform(0, 0.8)
    if not depth or size[axis] < 5 * passage or size[1 - axis] < door + 1:
        return []
    at = low[axis] + size[axis] * random.uniform(0.35, 0.65)
    opening = random.uniform(low[1 - axis] + 0.2, high[1 - axis] - door - 0.2)
    walls = []
    for first, last in ((low[1 - axis], opening), (opening + door, high[1 - axis])):
        box = (at, first, at + WALL, last)
        walls.append((box[1], box[0], box[3], box[2]) if axis else box)
    cut = np.arange(2) == axis
    for part in ((low, np.where(cut, at, high)), (np.where(cut, at, low), high)):
        walls += divide(random, *part, passage, depth - 1)
    return walls


def aisles(random, width, height, passage):
    """Shelves, of which some reach the wall and so make dead ends."""
    shelves = []
    end = passage + random.uniform(0.8, 1.5)
    y = passage + random.uniform(0, 1.2)
    while y + 0.6 + passage < height and width > 2 * end + 1:
        shelves.append((end, y, width if random.random() < 0.3 else width - end, y + 0.6))
        y += 0.6 + passage + random.uniform(0, 1.2)
    return shelves
