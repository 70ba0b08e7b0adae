"""A robot that the map has in a wall goes back to the side that it came from, and never deeper."""

import numpy as np
import pytest

from ipolicy_ros._navigation.planner.map_store import Layer
from ipolicy_ros._navigation.settings import Settings, read_settings
from ipolicy_ros._simulation.stack import Stack
from ipolicy_ros._simulation.things import Thing

from helpers import rectangle, room

FLOOR = room(5, 4)
LINE = 2.5  # A line of 5 cm is drawn from here, with a way round it at the top.
DRAWN = room(5, 4, (LINE, 0, LINE + 0.05, 3))
BEYOND = (4, 1, 0)
SHAPES = {
    "round": {},
    "reversing": {"min_vel_x": -0.3},
    "box": {"min_vel_x": -0.3, "footprint": rectangle(0.5, 0.3)},
}


def on_the_line(settings, x, yaw, things=(), layer=Layer.MAP):
    stack = Stack(FLOOR, settings, (x, 1, yaw), things)
    stack.planner.map_store.set(DRAWN, layer)
    return stack


def furthest_over(stack):
    return max(x for x, y, _ in stack.track if y < 2.5) - LINE


@pytest.mark.parametrize("layer", [Layer.MAP, Layer.KEEPOUT])
@pytest.mark.parametrize(
    ("shape", "yaw"), [("round", 0), ("round", 1.5), ("reversing", 0.4), ("box", 0)]
)
@pytest.mark.long(but="^round-1.5-Layer.KEEPOUT$")
def test_with_its_centre_short_of_a_drawn_line_it_backs_off(shape, yaw, layer):
    stack = on_the_line(read_settings(SHAPES[shape]), LINE - 0.06, yaw, layer=layer)
    assert stack.drive(BEYOND, 8).state == "driving"
    assert furthest_over(stack) < -0.05
    assert stack.simulator.pose[1] > 1.2  # It is on its way round.


def test_a_box_that_cannot_back_off_stays_and_says_why():
    stack = on_the_line(read_settings({"footprint": rectangle(0.5, 0.3)}), LINE - 0.2, 0)
    assert "seems to be in an obstacle" in stack.drive(BEYOND, 1).reason
    assert stack.simulator.pose == (LINE - 0.2, 1, 0)


def test_with_its_own_side_blocked_it_stays():
    crate = Thing(LINE - 0.5, 1, width=0.4, depth=3)
    stack = on_the_line(Settings(), LINE - 0.06, 0, [crate], Layer.KEEPOUT)
    assert "seems to be in an obstacle" in stack.drive(BEYOND, 1).reason
    assert stack.simulator.pose == (LINE - 0.06, 1, 0)


def test_with_its_centre_on_the_line_it_goes_back_the_way_that_it_came():
    stack = on_the_line(Settings(), LINE + 0.02, 0)
    stack.drive(BEYOND, 7)
    assert stack.simulator.pose[0] < LINE - 0.2


def test_an_escape_ends_as_soon_as_the_localiser_puts_it_right():
    stack = Stack(room(6, 4, (0, 0, 6, 1)), Settings(correct_localiser=False), (3, 1.3, 0))
    stack.pose_error = lambda: (0, -0.2, 0)
    stack.drive((5, 1.6, 0), 0.4)
    stack.pose_error = lambda: (0, 0, 0)
    stack.run(3)
    assert np.array(stack.track)[:, 2].max() < 0.8
    assert stack.simulator.pose[0] > 3.8
