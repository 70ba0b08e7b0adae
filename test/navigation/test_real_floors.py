"""The whole stack, among the surfaces, slopes and mounts that real sensors meet."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ipolicy_ros._navigation.settings import Settings
from ipolicy_ros._simulation.faults import Faults
from ipolicy_ros._simulation.stack import Stack
from ipolicy_ros._simulation.things import Thing

from helpers import ROUND, rectangle, room

ROOM, CORRIDOR = room(7, 5), room(8, 2)
SETTINGS = Settings()
WITH_CAMERA = replace(SETTINGS, cloud_topics="points")
NOISY = Faults(lidar_noise=0.012, lidar_dropouts=0.02)
CART = replace(ROUND, footprint=rectangle(0.8, 0.6))


def noisy(seed):
    return replace(NOISY, seed=seed)


def arrives(stack, goal, seconds):
    status = stack.drive(goal, seconds)
    assert (status.state, stack.simulator.contacts) == ("arrived", 0), stack.statuses
    return stack


def least_gap(stack, thing):
    return thing.distances(np.array(stack.track)[:, :2]).min() - SETTINGS.robot_model.robot_radius


def tracks_of(stack):
    return stack.perception._tracker._moved


@pytest.mark.parametrize("grid", [ROOM, room(40, 40)], ids=["room", "open hall"])
def test_it_turns_round_rather_than_reverse_into_a_masked_sector(grid):
    x, y = np.multiply(grid.cells.shape[::-1], grid.resolution / 2)
    bin_ = Thing(x, y, radius=0.15)
    faults = replace(NOISY, lidar_mask=2.1)
    stack = Stack(
        grid, Settings(replace(ROUND, min_vel_x=-0.5)), (x + 1, y, 0), [bin_], faults=faults
    )
    arrives(stack, (x - 1, y, 0), 20)


@pytest.mark.parametrize("robot", [ROUND, CART], ids=["round", "oblong"])
@pytest.mark.parametrize("y", [2.5, 2.65])
@pytest.mark.long(but="^0-2.5-oblong$")
def test_it_goes_round_a_pane_of_glass_that_is_not_on_the_map(robot, y, seed):
    pane = Thing(3.5, 2.5, width=0.02, depth=2, surface="glass")
    arrives(Stack(ROOM, Settings(robot), (1, y, 0), [pane], faults=noisy(seed)), (6, 2.5, 0), 35)


def test_it_goes_through_a_glass_door_once_that_has_opened():
    door = Thing(3.5, 2.5, width=0.02, depth=1.2, surface="glass", vanishes=12)
    grid = room(7, 5, (3.45, 0, 3.55, 1.9), (3.45, 3.1, 3.55, 5))
    stack = Stack(grid, SETTINGS, (1.5, 1.2, 1), [door], faults=NOISY)
    arrives(stack, (5, 2.5, 0), 22)


def test_a_glint_that_slides_along_beside_it_is_nobody(seed):
    pane = Thing(3.5, 3.2, width=6, depth=0.02, surface="glass")
    stack = Stack(ROOM, SETTINGS, (1, 2.5, 0), [pane], faults=noisy(seed))
    assert tracks_of(arrives(stack, (6, 2.5, 0), 12)) == 0


def test_benches_that_come_and_go_as_the_base_rocks_hardly_seem_to_move(seed):
    places = [(x, y) for x in (2, 2.8, 3.6, 4.4) for y in (1.2, 1.7, 3.3, 3.8)]
    benches = [Thing(x, y, width=0.3, depth=0.1, surface="flickering") for x, y in places]
    stack = Stack(ROOM, SETTINGS, (1, 2.5, 0), benches, faults=noisy(seed))
    assert tracks_of(arrives(stack, (6, 2.5, 0), 14)) <= 1


def test_dust_does_not_hold_it_up_and_a_thin_rod_among_it_does(seed):
    faults = replace(NOISY, lidar_dust=0.02, seed=seed)
    stack = arrives(Stack(ROOM, SETTINGS, (1, 2.5, 0), faults=faults), (6, 2.5, 0), 14)
    assert tracks_of(stack) == 0
    rod = Thing(2, 2.5, radius=0.005)
    arrives(Stack(ROOM, SETTINGS, (1, 2.5, 0), [rod], faults=faults), (3.5, 2.5, 0), 12)


def test_it_goes_round_a_thing_that_swallows_most_beams(seed):
    crate = Thing(3, 2.4, width=0.6, depth=1, surface="dark")
    stack = Stack(ROOM, SETTINGS, (1, 2.5, 0), [crate], faults=noisy(seed))
    assert least_gap(arrives(stack, (5, 2.5, 0), 16), crate) > 0.05


def test_the_legs_of_its_load_are_no_obstacle_though_noise_puts_them_outside(seed):
    faults = replace(NOISY, lidar_sees_load=True, seed=seed)
    arrives(Stack(ROOM, Settings(CART), (1, 2.5, 0), faults=faults), (4, 2.5, 0), 9)


def test_a_tilted_lidar_sees_a_low_box_and_takes_the_floor_for_floor():
    box = Thing(3, 2.5, width=0.4, depth=0.6, top=0.15)
    faults = replace(NOISY, lidar_tilt=0.15, lidar_span=math.pi)
    stack = arrives(Stack(ROOM, SETTINGS, (1, 2.5, 0), [box], faults=faults), (5, 2.5, 0), 40)
    assert box.distances(stack.planner.marks).max(initial=0) < 0.15


@pytest.mark.parametrize("rise", [0.25, -0.25])
@pytest.mark.long(but="^0.25$")
def test_it_takes_a_ramp_of_one_in_twelve_at_full_speed(rise):
    faults = Faults(camera=True, slope_start=2.5, slope_length=3, slope_rise=rise)
    arrives(Stack(CORRIDOR, WITH_CAMERA, (1, 1, 0), faults=faults), (7, 1, 0), 14)


@pytest.mark.parametrize("depth", [0.1, 0.3])
@pytest.mark.parametrize("start", [(1, 1, 0), (2.2, 1, 2.5)], ids=["from afar", "beside it"])
@pytest.mark.long(but="^beside it-0.1$")
def test_it_stops_short_of_a_drop(start, depth):
    faults = Faults(camera=True, slope_start=3, slope_length=0.001, slope_rise=-depth)
    stack = Stack(CORRIDOR, WITH_CAMERA, start, faults=faults)
    assert "obstacle" in stack.drive((5, 1, 0), 7).reason
    assert max(x for x, _, _ in stack.track) < 3 - SETTINGS.robot_model.robot_radius


@pytest.mark.parametrize("tilt", [0.03, -0.03])
def test_a_camera_that_is_two_degrees_off_sees_no_obstacle_in_the_floor(tilt):
    faults = Faults(camera=True, camera_tilt=tilt)
    stack = Stack(room(12, 8), WITH_CAMERA, (1, 4, 0), faults=faults)
    stack.drive((3, 4, 0), 2)
    assert len(stack.planner.marks) == 0
    assert stack.simulator.velocity[0] > 0.45
