"""The interpolated method, against times that are known exactly."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from matplotlib.figure import Figure

from ipolicy_ros import GoalError, NoWayError, OccupancyMap, ParameterError, paper
from ipolicy_ros._experiments import truth
from ipolicy_ros._planning.dynamics.mesh import Mesh
from ipolicy_ros.paper import Circle, IPolicy, Rectangle, Schedule, System

SQUARE = [(-10, 10)] * 2
TURN = -math.pi, math.pi


def push(x, u):
    return x[1], u[0]


def mass(f=push, vectorized=True):
    return System(f, [(-10, 10), (-5, 5)], [-1, 0, 1], vectorized=vectorized)


def solved(system, goal, radius, obstacles=(), samples=5000, seed=0):
    ipolicy = IPolicy(system, goal, radius, obstacles, method="interpolated", seed=seed)
    ipolicy.add_samples(samples)
    return ipolicy


def time_to_rest(position, speed):
    """At the origin: full force one way, and then the other."""
    side = math.copysign(1, position + speed * abs(speed) / 2)
    return side * speed + 2 * math.sqrt(side * position + speed**2 / 2)


@pytest.fixture(scope="module")
def law():
    return solved(mass(), (0, 0), 0.05, samples=30_000).feedback()


@pytest.mark.parametrize("start", [(-8, 0), (3, 2), (5, -4), (-1, -3)])
def test_the_double_integrator_takes_the_least_time_and_knows_it(law, start):
    seconds, *end = law.simulate(start, 30, dt=0.02)[-1]
    assert math.hypot(*end) <= 0.05
    assert seconds == pytest.approx(time_to_rest(*start), rel=0.04)
    assert law.time_to_go(start)[0] == pytest.approx(time_to_rest(*start), rel=0.06)


def test_a_state_that_must_leave_the_bounds_has_no_way(law):
    doomed = [(9, 4), (11, 0), (math.nan, 0)]
    assert law.time_to_go([*doomed, (0, 0)]).tolist() == [math.inf] * 3 + [0]
    assert law.control(doomed[0]) is None
    assert law.control((-8, 0)).tolist() == [1]


def test_the_controller_copes_with_a_weak_motor_and_a_noisy_state():
    steer = solved(mass(), (0, 0), 0.25).feedback().controller(0.05)
    random = np.random.default_rng(0)
    state = np.array([-8.0, 0.0])
    periods = 0
    while math.hypot(*state) > 0.25 and periods < 400:
        (force,) = steer(state + random.normal(0, 0.01, 2))
        assert force in (-1, 0, 1)
        state += 0.05 * np.array([state[1], 0.9 * force])
        periods += 1
    assert 0.05 * periods < 1.3 * time_to_rest(-8, 0)


def test_the_error_keeps_falling():
    ipolicy = solved(paper.point_mass(), (0, 0), 1, truth.OBSTACLES, samples=0)
    points = np.random.default_rng(0).uniform(-10, 10, (2000, 2))
    errors = []
    for samples in 0, 4000, 30_000:
        ipolicy.add_samples(samples)
        times = ipolicy.feedback().time_to_go(points)
        known = np.isfinite(times)
        errors.append(np.mean(abs(times[known] - truth.true_times(points[known]))))
    assert errors[0] > 2 * errors[1] > 4 * errors[2]
    assert errors[2] < 0.05


@pytest.mark.parametrize(("metre", "second"), [(1000, 1), (1, 1000), (0.001, 0.01)])
def test_the_units_do_not_matter(metre, second):
    speed = metre / second
    bounds = np.array([(-10, 10), (-5, 5)]) * [[metre], [speed]]
    forces = np.array([-1, 0, 1]) * speed / second
    scaled = System(push, bounds, forces, scale=(1 / metre, 1 / speed), vectorized=True)
    law = solved(scaled, (0, 0), 0.25).feedback()
    usual = solved(mass(), (0, 0), 0.25).feedback()
    assert law.time_to_go((-8 * metre, 0)) / second == pytest.approx(
        usual.time_to_go((-8, 0)), 0.02
    )
    took = law.simulate((-8 * metre, 0), 30 * second, 0.05 * second)[-1, 0] / second
    assert took == pytest.approx(usual.simulate((-8, 0), 30)[-1, 0], rel=0.03)


def test_the_nearer_goal_is_taken_across_a_seam():
    ring = System(lambda x, u: u, [(0, 100)], [-1, 1], periodic=[0], vectorized=True)
    law = solved(ring, [[2], [50]], 1, samples=500).feedback()
    assert law.time_to_go([[85], [20], [40]]) == pytest.approx([16, 17, 9], rel=0.01)
    assert law.simulate([85], 30)[-1] == pytest.approx([16, 1], abs=0.06)


def test_a_coordinate_of_the_goal_may_be_left_open():
    law = solved(mass(), (0, math.nan), 0.5).feedback()
    assert law.simulate((-8.5, 0), 30, 0.01)[-1] == pytest.approx([4, -0.5, 4], abs=0.05)


def wall_as(kind):
    """From (0, -10) to (0, 4), and 0.2 thick."""
    if kind == "shape":
        return [Rectangle(-0.1, -11, 0.1, 4)]
    if kind == "function":
        return lambda x: (abs(x[0]) < 0.1) & (x[1] < 4)
    cells = np.zeros((200, 200), np.int8)
    cells[:140, 99:101] = 100
    return OccupancyMap(cells, 0.1, (-10, -10, 0))


@pytest.mark.parametrize("kind", ["shape", "function", "map"])
def test_no_way_leads_through_a_thin_wall(kind):
    compass = [(math.cos(angle), math.sin(angle)) for angle in np.arange(16) * math.tau / 16]
    point = System(lambda x, u: u, SQUARE, compass, vectorized=True)
    law = solved(point, (4, 0), 0.5, wall_as(kind), samples=15_000).feedback()
    seconds, x, y = law.simulate((-4, 0), 30).T
    assert y[abs(x) < 0.1].min() > 4
    assert seconds[-1] == pytest.approx(2 * math.hypot(4, 4) - 0.5, rel=0.06)
    assert law.time_to_go((-4, 0))[0] == pytest.approx(seconds[-1], rel=0.06)


@pytest.mark.parametrize("vectorized", [False, True])
def test_an_arm_folds_to_pass_a_post(vectorized):
    def touches(joints):
        tip = np.exp(1j * joints[0]) + np.exp(1j * (joints[0] + joints[1]))
        return abs(tip - 1.8j) < 0.6

    rates = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)]
    arm = System(lambda x, u: u, [(-1, 4), TURN], rates, periodic=[1], vectorized=vectorized)
    track = solved(arm, (3, 0), 0.2, touches, samples=1000).feedback().simulate((0, 0), 20, 0.1)
    assert math.dist(track[-1, 1:], (3, 0)) <= 0.2
    assert not touches(track[:, 1:].T).any()
    assert abs(track[:, 2]).max() > 1


@pytest.mark.parametrize("method", ["published", "interpolated"])
def test_a_plain_f_gives_what_a_vectorized_one_does(method):
    plain, quick = (IPolicy(mass(vectorized=on), (0, 0), method=method) for on in (False, True))
    plain.add_samples(500)
    quick.add_samples(500)
    assert np.array_equal(plain.values, quick.values)


def test_a_seed_gives_one_result_in_any_steps_and_on_any_threads():
    whole = solved(mass(), (0, 0), 0.25, samples=6000)
    shared = solved(mass(), (0, 0), 0.25, samples=0)
    first = len(shared)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(shared.add_samples, [100] * 60))
        law = shared.feedback()
        tracks = list(pool.map(law.simulate, [(-2, 0)] * 3, [10] * 3))
    assert len(shared) == len(shared.states) == first + 6000
    assert np.array_equal(shared.values, whole.values)
    assert all(np.array_equal(one, whole.feedback().simulate((-2, 0), 10)) for one in tracks)
    assert not np.array_equal(solved(mass(), (0, 0), 0.25, (), 6000, seed=1).values, whole.values)


def test_a_law_stays_as_it_was_and_can_be_pickled():
    ipolicy = solved(mass(), (0, 0), 0.25, [Circle(5, 2, 1)], samples=0)
    law = ipolicy.feedback()
    states = ipolicy.states
    before = law.time_to_go(states)
    ipolicy.add_samples(3000)
    assert np.array_equal(ipolicy.states[: len(states)], states)
    assert not np.array_equal(ipolicy.feedback().time_to_go(states), before)
    copy = pickle.loads(pickle.dumps(law))
    assert np.array_equal(copy.time_to_go(states), before)
    assert copy.control((-8, 0)) == law.control((-8, 0))


def test_a_hop_ends_where_the_dynamics_lead():
    ipolicy = solved(mass(), (0, 0), 0.25, samples=0)
    sample = int(np.linalg.norm(ipolicy.states - (-5, 3), axis=1).argmin())
    assert (ipolicy.states[ipolicy.one_hop(sample), 0] > ipolicy.states[sample, 0]).all()
    assert ipolicy.one_hop(sample)
    ipolicy.add_samples(1)
    assert ipolicy.one_hop(len(ipolicy) - 1) == []


@pytest.mark.parametrize("size", [1, 2, 3, 5])
def test_any_mesh_interpolates_a_plane_exactly_with_weights_that_are_shares(size):
    random = np.random.default_rng(size)
    mesh = Mesh.lattice(np.array([(-1.0, 2.0)] * size), np.full(size, 2), np.zeros(size, bool))
    for _ in range(8):
        mesh = mesh.split(np.flatnonzero(random.random(len(mesh.depths)) < 0.4))
    assert len(np.unique(mesh.places, axis=0)) == len(mesh)
    slope = random.normal(size=size)
    states = random.uniform(-1, 2, (size, 500))
    found = mesh.interpolate(mesh.states_at(mesh.places) @ slope, states)
    assert found == pytest.approx(slope @ states, abs=1e-5)
    weights = np.empty((500, size + 1), np.float32)
    mesh.weigh(states, np.ones(500), np.empty(weights.shape, np.intc), weights)
    assert weights.min() >= 0
    assert weights.sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(("fault", "words"), [(KeyError("gear"), "KeyError"), (None, "nan")])
def test_an_f_that_fails_later_is_named_and_costs_no_samples(vectorized, fault, words):
    is_broken = False

    def f(x, u):
        if is_broken and fault:
            raise fault
        return x[1], u[0] * (math.nan if is_broken else 1)

    ipolicy = solved(mass(f, vectorized), (0, 0), 1, samples=0)
    is_broken = True
    with pytest.raises(ParameterError, match=words):
        ipolicy.add_samples(500)
    is_broken = False
    ipolicy.add_samples(500)
    assert np.array_equal(ipolicy.values, solved(mass(), (0, 0), 1, samples=500).values)


def fleeing():
    return System(lambda x, u: x * u, SQUARE, [1, 2], vectorized=True)


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: solved(fleeing(), (0, 0), 1), NoWayError, "No sample can reach"),
        (lambda: solved(mass(lambda x, u: 0 * x), (0, 0), 1), ParameterError, "max_speed"),
        (lambda: solved(mass(), (0, 0), 0), ParameterError, "goal_radius"),
        (lambda: solved(mass(), (30, 0), 1), GoalError, "free space"),
        (lambda: solved(mass(), (0, 0), 1, [Circle(0, 0, 2)]), GoalError, "free space"),
        (lambda: solved(mass(), (0, 0), 1, samples=10**12), ParameterError, "GB"),
        (lambda: IPolicy(mass(), (0, 0)).add_samples(10**12), ParameterError, "GB"),
        (lambda: solved(mass(), (0, 0), 1, lambda x: x.depth), ParameterError, "obstacles failed"),
        (lambda: mass(lambda x, u: (x[1], math.sin(u[0]))), ParameterError, "vectorized"),
        (lambda: IPolicy(mass(), (0, 0), method="fast"), ParameterError, "published, interp"),
        (
            lambda: IPolicy(mass(), (0, 0), schedule=Schedule(), method="interpolated"),
            ParameterError,
            "schedule",
        ),
        (
            lambda: solved(System(lambda x, u: -x, [(-1, 1)] * 9, [1]), [0] * 9, 0.5),
            ParameterError,
            "up to 8",
        ),
        (lambda: solved(mass(), (0, 0), 1).feedback().controller(0), ParameterError, "dt"),
        (lambda: solved(mass(), (0, 0), 1).feedback().controller(1e9), ParameterError, "dt"),
        (lambda: solved(mass(), (0, 0), 1).feedback().plot(axes=(0, 2)), ParameterError, "axes"),
    ],
)
def test_what_cannot_work_is_refused_with_its_cause(make, error, words):
    with pytest.raises(error, match=words):
        make()


@pytest.mark.parametrize("method", ["published", "interpolated"])
def test_a_plot_shows_the_slice_with_its_obstacles_and_loops(method):
    ipolicy = IPolicy(paper.point_mass(), (0, 0), 1, [Circle(-5, 4, 2)], method=method)
    ipolicy.add_samples(1000)
    law = ipolicy.feedback()
    axes = Figure().subplots()
    assert law.plot([(8, 3)], axes=(1, 0), ax=axes) is axes
    times, obstacles = (image.get_array() for image in axes.images)
    assert times[-1, 0] == law.time_to_go((10, -10))[0]
    rows, columns = np.nonzero(obstacles.filled(False))
    assert np.array([rows.mean(), columns.mean()]) / 299 * 20 - 10 == pytest.approx((-5, 4), 0.01)
    assert axes.lines[0].get_xydata()[0].tolist() == [3, 8]
    assert law.controller(0.1)((8, 0))[0] < -0.9
