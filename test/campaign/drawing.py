"""From a seed to a case."""

import cmath
import math
from dataclasses import replace

import numpy as np
from scipy import ndimage
from shapely.geometry import LineString, Point, box
from shapely.ops import unary_union

from ipolicy_ros import Goal, GoalError, OccupancyMap, Planner
from ipolicy_ros._maps.grid import layout_of
from ipolicy_ros._model.robot import circumradius_of
from ipolicy_ros._navigation.settings import read_settings
from ipolicy_ros._planning.feasibility.departure import why_trapped
from ipolicy_ros._planning.policy import value_function_of

from . import people
from .case import Case, Drive, Event, Floor, Walk
from .floors import draw_floor
from .robots import draw_faults, draw_robot
from helpers import Oracle

FLEET_CHANCE = 0.1
FLEET_SIZES = 2, 2, 2, 3, 3, 4, 4, 5, 6, 8
PEOPLE_CHANCE = 0.6
EVENT_CHANCE = 0.35
SPARE = 0.08  # metres beyond the padding, that a way must have for its goal to count as reachable
DRIVE_SECONDS = 12  # at top speed, that a route is about long
PATIENCE = 30  # seconds, as the nodes have it
TRIES = 20


class Unsuitable(Exception):  # noqa: N818
    """The draw has left no room for the robots."""


def draw_case(seed, map_files=()):
    random = np.random.default_rng(seed)
    size = int(random.choice(FLEET_SIZES)) if random.random() < FLEET_CHANCE else 1
    while True:
        # A fleet's robots are of a like speed, as users would choose them.
        robots = [draw_robot(random, *((0.4, 1.2) if size > 1 else ())) for _ in range(size)]
        if size > 1:
            robots = [one | {"fleet": "/fleet", "controller_frequency": 10} for one in robots]
        try:
            return _draw(random, robots, map_files)
        except Unsuitable:
            continue


def _draw(random, parameters, map_files):
    robots = [read_settings(one).robot_model for one in parameters]
    radius = max(map(circumradius_of, robots))
    length = float(np.clip(DRIVE_SECONDS * robots[0].max_vel_x, 2.5, 12))
    if map_files:
        floor = Floor(file=str(random.choice(map_files)))
    else:
        floor = draw_floor(random, max(6, length + 1.5, 5 + len(robots)), 2 * radius + 0.35)
    grid = floor.grid
    ends = _draw_ends(random, grid, len(robots), radius, length)
    starts, goals = ends[::2], ends[1::2]
    routes = []
    for i, robot in enumerate(robots):  # Those that have arrived must leave a way to the others.
        parked = [_square(goal, radius) for goal in goals[:i] + goals[i + 1 :]]
        routes.append(_witness(with_boxes(grid, parked), robot, starts[i], goals[i]))
    if any(route is None for route in routes):
        raise Unsuitable
    route = routes[0]
    seconds = max(one[-1, 0] for one in routes)
    things = _draw_things(random, route, ends, radius) if len(robots) == 1 else ()
    events = _draw_events(random, grid, route, ends, radius, seconds, len(robots))
    boxes = [*things, *(event.place for event in events if event.kind == "map")]
    last_goal = next((event.place for event in events if event.kind == "goal"), goals[0])
    way = (
        _witness(with_boxes(grid, boxes), robots[0], starts[0], last_goal)
        if len(robots) == 1
        else route
    )
    drives = tuple(
        Drive(one, starts[i], goals[i], draw_faults(random, one), way is not None)
        for i, one in enumerate(parameters)
    )
    walks = ()
    if random.random() < PEOPLE_CHANCE / len(robots):
        solid = unary_union([Oracle(grid).walls, *(box(*one) for one in boxes)])
        walks = _draw_walks(random, solid, route, robots[0], starts, radius)
    seconds = max(seconds, 0 if way is None else way[-1, 0])
    limit = (3 + len(robots)) * seconds + 3 * PATIENCE
    return Case(floor, drives, round(limit), things, walks, events)


def with_boxes(grid, boxes):
    cells = grid.cells.copy()
    centres = layout_of(grid).centres() if boxes else None
    for left, bottom, right, top in boxes:
        cells[((centres > (left, bottom)) & (centres < (right, top))).all(axis=-1)] = 100
    return OccupancyMap(cells, grid.resolution, grid.origin)


def _square(place, half):
    x, y = place[:2]
    return tuple(round(float(one), 2) for one in (x - half, y - half, x + half, y + half))


def _roomy_places(grid, metres):
    room = ndimage.distance_transform_edt(np.pad(grid.cells == 0, 1))[1:-1, 1:-1]
    places = layout_of(grid).to_world(np.argwhere(room * grid.resolution > metres)[:, ::-1] + 0.5)
    if not len(places):
        raise Unsuitable
    return places


def _pose_among(random, places):
    if not len(places):
        raise Unsuitable
    x, y = places[random.integers(len(places))].tolist()
    return round(x, 2), round(y, 2), round(random.uniform(-math.pi, math.pi), 2)


def _draw_ends(random, grid, count, radius, length):
    """A start and a goal for each robot, in turn. A fleet's lie within a few lengths."""
    places = _roomy_places(grid, radius + 0.2)
    ends = []
    for _ in range(count):
        ends.append(_pose_among(random, places))
        apart = np.hypot(*(places - ends[-1][:2]).T)
        ends.append(_pose_among(random, places[(apart > 0.6 * length) & (apart < 1.1 * length)]))
        for end in ends[-2:]:
            places = places[np.hypot(*(places - end[:2]).T) > 2 * radius + 0.4]
        places = places[np.hypot(*(places - ends[0][:2]).T) < 15]
    return ends


def _witness(grid, robot, start, goal):
    """Rows (t, x, y, yaw) of a way with room to spare, or None."""
    padded = replace(robot, footprint_padding=robot.footprint_padding + SPARE)
    try:
        policy = Planner(grid, padded, Goal(goal)).refine(samples=3000, focus=start)
    except GoalError:
        return None
    if policy.time_to_go(start)[0] == math.inf:
        return None
    if why_trapped(value_function_of(policy).cspace, Goal(goal)):  # The nodes would refuse it.
        return None
    return policy.trajectory(start, dt=0.1)


def _place_on(random, route, ends, apart):
    """A row of the route that is so far from all the `ends`, or None."""
    inner = [row for row in route if min(math.dist(row[1:3], end[:2]) for end in ends) > apart]
    return inner[random.integers(len(inner))] if inner else None


def _draw_things(random, route, ends, radius):
    things = []
    for _ in range(random.choice([0, 0, 1, 1, 2, 3])):
        half = random.uniform(0.04, 0.4)
        if (row := _place_on(random, route, ends, 1.5 * half + radius + 0.7)) is not None:
            things.append(_square(row[1:3] + random.uniform(-0.25, 0.25, 2), half))
    return tuple(things)


def _draw_events(random, grid, route, ends, radius, seconds, robots):
    events = []
    kinds = ["pause", "hold", "cancel"] + (["goal", "map"] if robots == 1 else [])
    for kind in random.permutation(kinds).tolist():
        if random.random() > EVENT_CHANCE:
            break
        time = round(random.uniform(0, seconds), 1)
        place = ()
        if kind == "goal":
            places = _roomy_places(grid, radius + 0.2)
            place = _pose_among(random, places[np.hypot(*(places - ends[1][:2]).T) < 4])
        if kind == "map":
            if (row := _place_on(random, route, ends, radius + 1.0)) is None:
                continue
            place = _square(row[1:3], random.uniform(0.1, 0.3))
        lasting = round(random.uniform(0.1, 5), 1)
        events.append(Event(time, kind, int(random.integers(robots)), lasting, place))
    return tuple(events)


def _draw_walks(random, solid, route, robot, starts, radius):
    walks = []
    for _ in range(random.integers(1, 4)):
        for _ in range(TRIES):
            group = _draw_group(random, route, robot, starts)
            lines = [LineString(walk.places) for walk in group]
            is_apart = all(
                Point(walk.places[0]).distance(Point(start[:2])) > radius + 0.8
                for walk in group
                for start in starts
            )
            if group and is_apart and min(map(solid.distance, lines)) > people.RADIUS:
                walks += group
                break
    return tuple(walks)


def _draw_group(random, route, robot, starts):
    """One to three abreast, who are timed to meet the robot. Their line may lead through a door."""
    row = _place_on(random, route, starts[:1], 1.0)
    if row is None:
        return []
    _, x, y, yaw = row.tolist()
    speed = random.uniform(2, 3) if random.random() < 0.2 else random.uniform(0.5, 1.6)
    way = cmath.rect(1, yaw + random.choice([math.pi, random.uniform(0, math.tau)], p=[0.2, 0.8]))
    before, after = random.uniform(1.2, 3 + speed), random.uniform(1, 4)
    stop = random.uniform(-1, 1)
    manner = random.choice(["crosses", "stops", "turns back", "paces"], p=[0.45, 0.2, 0.2, 0.15])
    metres = {
        "crosses": [-before, after],
        "stops": [-before, stop, after + 0.3],
        "turns back": [-before, stop + 0.5, -before],
        "paces": [-before, after] * 2,
    }[manner]
    seconds = before / speed + speed / (2 * people.ACCELERATION) + random.uniform(-1, 1)
    cue = round(max(0.3, seconds * robot.max_vel_x), 2)
    pause = round(random.uniform(0.5, 4), 1) if manner == "stops" else 0.0
    manners = bool(random.random() < 0.6), bool(random.random() < 0.8)
    group = []
    for abreast in range(random.choice([1, 2, 3], p=[0.75, 0.15, 0.1])):
        places = [complex(x, y) + way * complex(at, 0.65 * abreast) for at in metres]
        places = tuple((round(one.real, 2), round(one.imag, 2)) for one in places)
        group.append(
            Walk(places, round(speed, 2), (round(x, 2), round(y, 2)), cue, pause, *manners)
        )
    return group
