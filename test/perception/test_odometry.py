import math
from itertools import accumulate

import pytest

from ipolicy_ros._model.geometry import compose, drive, invert
from ipolicy_ros._perception.errors import InputError
from ipolicy_ros._perception.localisation.odometry import Odometry, OdometryHistory

VELOCITY, NO_CORRECTION = (0.5, 1.0), (0, 0, 0)


def states(twist=lambda step: VELOCITY, jump=lambda step: (0, 0, 0), stamp=0.0):
    """Along a steady arc that crosses the heading pi, with a message each 25 ms."""
    history = OdometryHistory()
    for step in range(60):
        now = 10 + step / 40
        pose = compose(jump(step), drive((1, 2, 2.5), VELOCITY, step / 40))
        history.hear(Odometry(now + stamp, "odom", "base_link", pose, twist(step)), now)
        if step > 5:
            yield history.state(now, NO_CORRECTION), pose, history


@pytest.mark.parametrize(
    "twist",
    [
        lambda step: (0, 0),
        lambda step: (0.5, 0),
        lambda step: (0.5, -125) if step == 26 else VELOCITY,
        lambda step: (40, 1) if step in (20, 21) else VELOCITY,
        lambda step: (-1.5e-11, -3e-11),  # a TurtleBot3's
        lambda step: (0.35, 0.7),
        lambda step: (-0.5, -1),
        lambda step: (0.5, 57.3),  # in degrees
    ],
)
def test_an_empty_or_absurd_twist_is_replaced_by_what_the_poses_show(twist):
    for state, *_ in states(twist):
        assert state.velocity == pytest.approx(VELOCITY, abs=0.02)


def test_a_twist_serves_only_while_the_poses_agree_with_it():
    nearly = 0.53, 1.05  # It tells the twist from the poses.
    velocities = [
        state.velocity for state, *_ in states(lambda n: nearly if n < 26 else (0.4, 0.6))
    ]
    assert velocities[15] == nearly
    assert velocities[-1][1] == pytest.approx(VELOCITY[1], abs=0.02)


def test_a_standstill_does_not_restore_the_trust_in_a_twist():
    history = OdometryHistory()
    speeds = [0.2] * 30 + [0] * 100 + [0.2] * 5
    for step, x in enumerate(accumulate(speed / 30 for speed in speeds)):
        now = 10 + step / 30
        history.hear(Odometry(now, "odom", "base_link", (x, 0, 0), (1e-12, 1e-12)), now)
    assert history.state(now, NO_CORRECTION).velocity == pytest.approx((0.2, 0))


def test_poses_that_leap_about_stop_the_robot():
    with pytest.raises(InputError, match="only one node"):
        list(states(jump=lambda step: (5 * step, 0, 0)))


@pytest.mark.parametrize("twist", [VELOCITY, (0, 0)])
def test_a_jump_of_the_pose_moves_the_robot_but_not_its_local_frame(twist):
    last = None
    for state, pose, _ in states(lambda _: twist, lambda step: (0.05 * (step // 10), 0, 0)):
        assert state.pose == pytest.approx(pose)
        assert state.velocity == pytest.approx(VELOCITY, abs=0.02)
        local = compose(invert(state.correction), state.pose)
        assert last is None or math.dist(local[:2], last[:2]) == pytest.approx(0.0125, abs=0.001)
        last = local


@pytest.mark.parametrize(("stamp", "age", "ahead"), [(-0.4, 0.4, 0), (0.3, 0, 0.3)])
def test_an_old_stamp_is_a_delay_and_one_from_the_future_is_a_clock_offset(stamp, age, ahead):
    for state, pose, history in states(stamp=stamp):
        assert (state.age, history.stamps.ahead) == pytest.approx((age, ahead))
        assert state.present_pose == pytest.approx(drive(pose, VELOCITY, age))


@pytest.mark.parametrize(("stamp", "words"), [(-0.7, "0.6 s behind"), (1.1, "1 s ahead")])
def test_stamps_that_are_too_far_off_are_refused(stamp, words):
    with pytest.raises(InputError, match=words):
        next(states(stamp=stamp))


def test_a_message_that_was_overtaken_is_ignored():
    *_, (state, _, history) = states()
    now = history.heard_at
    history.hear(Odometry(now - 0.1, "odom", "base_link", (9, 9, 0), VELOCITY), now)
    assert history.state(now, NO_CORRECTION) == state


def test_the_pose_is_odometry_composed_with_the_correction():
    history = OdometryHistory()
    with pytest.raises(InputError, match="no odometry yet"):
        history.state(0, NO_CORRECTION)
    history.hear(Odometry(0, "map", "base_link", (1, 1, 0), (1, 0)), 0)
    state = history.state(0.1, (5, 0, math.pi / 2))
    assert state.present_pose == pytest.approx((4, 1.1, math.pi / 2))
