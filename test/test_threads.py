"""The public classes that change may be shared by threads."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ipolicy_ros import Controller, Goal, Planner, paper

from helpers import ROBOTS, Oracle, assert_promise_holds, clutter, random_poses

ROBOT, GOAL = ROBOTS["box"], Goal((1, 1, 0))


def at_once(*jobs):
    with ThreadPoolExecutor(len(jobs)) as pool:
        return [future.result() for future in [pool.submit(task) for task in jobs]]


def test_two_threads_refine_one_planner_as_one_thread_would():
    shared = Planner(clutter(1), ROBOT, GOAL)
    at_once(*[lambda: [shared.refine(samples=500) for _ in range(20)]] * 2)
    alone = Planner(clutter(1), ROBOT, GOAL).refine(samples=20_000)
    assert np.array_equal(shared.refine(samples=0).samples, alone.samples)


def test_the_map_changes_while_another_thread_refines_without_a_pause():
    planner, updates = Planner(clutter(1), ROBOT, GOAL), []

    def refine():
        while len(updates) < 10:
            planner.refine(samples=200)

    def update():
        for seed in range(10):
            updates.append(planner.update_map(clutter(seed)))

    at_once(refine, update)
    policy, poses = planner.refine(samples=5000), random_poses(0, 30)
    known = poses[np.isfinite(policy.time_to_go(poses))]
    assert len(known) > 5
    for pose in known:
        assert_promise_holds(policy, pose, ROBOT, [GOAL], Oracle(clutter(9)))


def test_two_threads_get_the_commands_that_one_would():
    policy = Planner(clutter(1, 0), ROBOT, GOAL).refine(samples=2000)

    def commands(controller, count):
        return [controller.command(policy, (4, 3, 1), (0.2, 0)) for _ in range(count)]

    shared = Controller(ROBOT)
    first, second = at_once(*[lambda: commands(shared, 200)] * 2)
    assert sorted(first + second) == sorted(commands(Controller(ROBOT), 400))


def test_two_threads_add_samples_to_the_papers_algorithm_as_one_would():
    shared, alone = (paper.IPolicy(paper.point_mass(), (0, 0)) for _ in range(2))
    at_once(*[lambda: [shared.add_samples(50) for _ in range(10)]] * 2)
    alone.add_samples(1000)
    assert np.array_equal(shared.values, alone.values)
