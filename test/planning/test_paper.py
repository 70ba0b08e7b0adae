import contextlib
import math
import warnings

import numpy as np
import pytest

from ipolicy_ros import GoalError, IPolicyWarning, ParameterError, paper
from ipolicy_ros._experiments import multigrid, point_mass, truth
from ipolicy_ros._planning.paper.ipolicy import algorithm_of
from ipolicy_ros.paper import Circle, IPolicy, Rectangle, Schedule, System, kruzhkov

from helpers import room
from transcription import Car, PointMass, Transcription, transcribe

CIRCLE = (-4, 4, 4.5)


@contextlib.contextmanager
def any_schedule():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", IPolicyWarning)
        yield


class Drift(PointMass):
    """A user's system: three controls, whose effect depends on the state."""

    M = 2.0

    @staticmethod
    def f(x, u):
        return 0.1 * x[1], u[0]

    def to_euler_step(self, x, y, eps):
        return min(math.dist(np.add(x, np.multiply(eps, self.f(x, [u]))), y) for u in (-1, 0, 1))


SYSTEMS = {
    "point mass": (paper.point_mass(), PointMass(CIRCLE), 3.0),
    "simple car": (paper.simple_car(), Car(-1, CIRCLE), 3.0),
    "dubins car": (paper.dubins_car(), Car(1, CIRCLE), 4.0),
    "own": (System(Drift.f, [(-10, 10)] * 2, [-1, 0, 1], max_speed=2), Drift(CIRCLE), 4.0),
}


@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.parametrize(
    ("P", "m", "lipschitz"), [(0, 1, 0), (3, 2, 0), (7, 3, 0.05), (2, 6, 0), (50, 200, 0)]
)
@pytest.mark.long(but="^(?!50)")
def test_the_fast_code_matches_the_transcription_in_every_iteration(name, P, m, lipschitz):
    system, model, b = SYSTEMS[name]
    options = {"B": b, "P": P, "m": m, "lipschitz": lipschitz}
    with any_schedule():
        goal = [0] * len(system.scale)
        fast = IPolicy(system, goal, 1, [Circle(*CIRCLE)], schedule=Schedule(**options), seed=P)
    slow = Transcription(model, goal, **options)
    for k in range(1, 130):
        fast.add_samples(1)
        slow.iterate(fast.states[-1].tolist())
        assert np.allclose(kruzhkov(fast.values), slow.theta, rtol=0, atol=1e-12)
        if k % 43 == 0:  # Seldom, since asking prunes the hops and would hide a lazy check's fault.
            for x in filter(slow.in_free, range(k + 1)):
                assert fast.one_hop(x) == sorted(slow.F[x])
    assert len(set(np.round(slow.theta, 9))) > 2


def test_the_defaults_are_the_papers():
    fast = IPolicy(paper.point_mass(), (0, 0))
    fast.add_samples(300)
    d, epsilon, rho = fast.resolutions
    b = 1.01 * math.sqrt(400 / math.pi)
    assert d == pytest.approx(b * math.sqrt(math.log(301) / 301))
    assert (epsilon, rho) == pytest.approx(((5 * d) ** (2 / 3), 2 * d))
    assert (Schedule().P, Schedule().m) == (50, 500)
    slow = transcribe(PointMass(), fast.states[:120], B=b, P=50, m=8)
    again = IPolicy(paper.point_mass(), (0, 0))
    again.add_samples(119)
    assert np.allclose(kruzhkov(again.values), slow.theta)


def test_for_a_car_that_can_stop_the_saving_query_gives_the_plain_sets():
    fast, model = IPolicy(paper.simple_car(), (0, 0, 0)), Car(-1)
    fast.add_samples(600)
    (d, epsilon, rho), states = fast.resolutions, fast.states.tolist()
    free = [y for y, state in enumerate(states) if model.to_free(state) <= d]
    for x in free[::40]:
        plain = [y for y in free if model.to_euler_step(states[x], states[y], epsilon) <= rho]
        assert fast.one_hop(x) == plain


def test_samples_fill_the_inflated_free_space():
    fast = IPolicy(paper.point_mass(), (0, 0), 1, [Circle(*CIRCLE)])
    fast.add_samples(2000)
    depths = np.array([PointMass(CIRCLE).to_free(state) for state in fast.states[1000:]])
    assert 0 < depths.max() <= 1.01 * math.sqrt(400 / math.pi * math.log(1001) / 1001)


def test_the_size_of_the_steps_does_not_change_the_result():
    whole, parts = (IPolicy(paper.dubins_car(), (0, 0, 0), seed=4) for _ in range(2))
    whole.add_samples(700)
    for _ in range(100):
        parts.add_samples(7)
    assert np.array_equal(whole.values, parts.values)


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"B": 5}, "A5"),
        ({"epsilon": lambda d: 3 * d**1.2}, "A6"),
        ({"epsilon": lambda d: 0.5 * d ** (2 / 3)}, "A7"),
    ],
)
def test_a_broken_assumption_is_named(options, name):
    with pytest.warns(IPolicyWarning, match=name):
        IPolicy(paper.point_mass(), (0, 0), schedule=Schedule(**options))


@pytest.mark.parametrize("as_map", [False, True])
def test_hops_pass_through_a_thin_wall_unless_they_are_checked(as_map):
    wall = (10, 0, 10.2, 20)
    obstacles = room(20, 20, wall) if as_map else [Rectangle(*wall)]
    for checked in (False, True):
        fast = IPolicy(paper.point_mass([(0, 20)] * 2), (8, 10), 1, obstacles, check_hops=checked)
        fast.add_samples(800)
        beyond = (abs(fast.states - (15.2, 10)) < (4.7, 9.5)).all(axis=1)
        assert np.isfinite(fast.values[beyond]).mean() == (0 if checked else 1)


def test_the_feedback_law_leads_a_point_mass_round_an_obstacle():
    fast = IPolicy(paper.point_mass(), (0, 0), 1, [Circle(-5, 0, 2.4)], check_hops=True)
    fast.add_samples(4000)
    law = fast.feedback()
    rows = law.simulate((-9, 0.5), seconds=40)
    assert math.hypot(*rows[-1, 1:]) <= 1
    assert np.hypot(rows[:, 1] + 5, rows[:, 2]).min() > 2
    before = law.time_to_go([(-9, 0.5), (math.nan, 0)])
    fast.add_samples(500)
    assert np.array_equal(law.time_to_go([(-9, 0.5), (math.nan, 0)]), before)


def test_a_periodic_coordinate_wraps_in_any_dimension():
    ring = System(lambda x, u: u, [(0, 100)], [-1, 1], periodic=[0])
    fast = IPolicy(ring, [2], 1)
    fast.add_samples(1000)
    assert fast.feedback().control([85])[0] == 1
    assert fast.feedback().control([20])[0] == -1


@pytest.mark.parametrize(
    "make",
    [
        lambda: System(lambda x, u: u, [(1, 0)], [1]),
        lambda: System(lambda x, u: (1, 2, 3), [(0, 1)], [1]),
        lambda: System(lambda x, u: u, [(0, 1)], [1], periodic=[3]),
        lambda: IPolicy(paper.point_mass(), (0, 0, 0)),
        lambda: IPolicy(paper.point_mass(), (0, 0), 1, ["wall"]),
        lambda: IPolicy(paper.point_mass(), (0, 0), schedule=Schedule(epsilon=lambda d: -d)),
        lambda: Schedule(m=0),
        lambda: Rectangle(1, 0, 0, 1),
    ],
)
def test_impossible_input_is_refused(make):
    with pytest.raises(ParameterError):
        make()


def test_a_goal_in_an_obstacle_is_refused():
    with pytest.raises(GoalError):
        IPolicy(paper.point_mass(), (0, 0), 1, [Circle(0, 0, 5)])


def test_the_analytic_truth_at_known_points():
    behind = 2 * np.array([-5, 4])
    apart = math.hypot(5, 4)
    round_circle = 2 * math.sqrt(apart**2 - 4) + 2 * (math.pi - 2 * math.acos(2 / apart))
    wanted = [4, 0, round_circle - 1, math.hypot(6, 1) + math.hypot(1, 3) - 1]
    assert truth.true_times(np.array([(3, 4), (0.5, 0), behind, (7, -4)])) == pytest.approx(wanted)


@pytest.mark.long
def test_the_drivable_scheme_is_fifty_times_as_accurate_with_far_fewer_samples():
    fast = IPolicy(paper.point_mass(), (0, 0), 1, truth.OBSTACLES)
    fast.add_samples(16978)
    free = algorithm_of(fast).depths == 0
    (drivable,) = point_mass.drivable(fast.states[free], [1934], seed=0)
    assert drivable["covered"] > 0.99
    assert drivable["rmse"] <= truth.rmse(fast.states[free], fast.values[free]) / 50


def test_multigrid_improves_with_each_grid():
    errors = [truth.rmse(*multigrid.solve_grid(spacing)) for spacing in multigrid.SPACINGS]
    assert errors == sorted(errors, reverse=True)
