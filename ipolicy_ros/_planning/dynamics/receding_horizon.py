"""The control for one period: the first of the best plan over a few hops.

A law that looks one hop ahead dithers wherever the values are a little off. So a plan is a few
controls with the times at which they switch. It is kept, and varied in each period for a better.
Its cost is its duration, plus the time to go from its end.
"""

import math

import numpy as np

from ..._model.geometry import Floats
from ..paper.system import hop_controls_of
from .plans import PHASES, Plans, random_plans, variations
from .steps import Stepper
from .value_field import ValueField

_HOPS = 3  # in the usual horizon. A longer one is searched less well, and arrives later.
_MOST_STRETCH = 4  # of the horizon, while the plans do not keep their promise
_PLANS = 192  # in a period. Fewer take hardly less time.
_FRESH_ROUNDS = 4  # of a wider search, with no plan to go on from
_FRESH_PLANS = 4 * _PLANS
_LOYALTY = 1e-3  # periods by which another plan must be better, so that a tie keeps the old
_STEP_HOPS = 2  # in one step of the integration, at most
_LOOKS = 16  # along a step
# The model and the state are never exact. So a plan pays for each second within this share of the
# bounds of an obstacle or a bound, and up to a hop for not going this deep into the goal.
_MARGIN = 0.004
_MARGIN_PRICE = 3.0  # seconds a second, at contact
_AIM = 0.7  # of the goal's radius


class RecedingHorizon:
    """For one run."""

    def __init__(self, stepper: Stepper, field: ValueField, dt: float) -> None:
        self._stepper = stepper
        self._field = field
        self._dt = dt
        self._controls = hop_controls_of(stepper.problem.system)
        self._random = np.random.default_rng(0)
        self._usual_horizon = max(PHASES, round(_HOPS * field.resolutions.epsilon / dt))
        self._horizon = self._usual_horizon  # periods
        self._plan: Plans | None = None
        self._cost = math.inf  # of the last period's plan
        self._promise = math.inf  # the least of the earlier costs, each less the time since

    def control(self, state: Floats) -> Floats | None:
        """None if no plan that was tried has a way."""
        start = self._stepper.within(state[:, None])
        setback = self._horizon * self._dt / 2
        plan = self._plan or random_plans(self._random, 1, len(self._controls), self._horizon)
        plan, cost = self._improve(start, plan, _PLANS)
        if self._plan is None or cost >= self._cost - self._dt + setback:
            for _ in range(_FRESH_ROUNDS):
                plan, cost = self._improve(start, plan, _FRESH_PLANS)
        self._cost = cost
        if cost == math.inf:
            self._plan = None
            return None
        self._promise = min(self._promise - self._dt, cost)
        if cost > self._promise + setback:  # It is in a dip of the values, and must look past it.
            self._horizon = min(2 * self._horizon, _MOST_STRETCH * self._usual_horizon)
            self._promise = cost
        self._plan = plan.one_period_later(self._horizon)
        return np.array(self._controls[plan.choices_at(np.zeros((1, 1))).item()])

    def _improve(self, start: Floats, plan: Plans, count: int) -> tuple[Plans, float]:
        plans = variations(self._random, plan, count, len(self._controls), self._horizon)
        costs = self._costs(start, plans)
        costs[0] -= _LOYALTY * self._dt
        best = int(costs.argmin())
        return Plans(plans.choices[[best]], plans.switches[[best]]), float(costs[best])

    def _ticks(self) -> Floats:
        """The periods at which the steps of every plan end, besides at its own switches."""
        longest = min(self._field.scales.longest_step, _STEP_HOPS * self._field.resolutions.epsilon)
        even = np.linspace(0, self._horizon, math.ceil(self._horizon * self._dt / longest) + 1)
        if not self._stepper.problem.free_space.is_function:
            return even
        # A function's margin is tried only where a step ends, so those that come soon are short.
        return np.append(even, 2.0 ** np.arange(math.ceil(math.log2(even[1]))))

    def _costs(self, start: Floats, plans: Plans) -> Floats:
        """Seconds. The arrays here have a row for each step, and a column for each plan."""
        count = len(plans.choices)
        hop = self._field.resolutions.epsilon
        duration = self._horizon * self._dt
        ticks = np.sort(np.hstack([np.tile(self._ticks(), (count, 1)), plans.switches])).T
        began = ticks[:-1] * self._dt
        # No length is 0, since what never happens does so after infinitely many lengths.
        lengths = np.ascontiguousarray(np.diff(ticks, axis=0) * self._dt) + np.finfo(float).tiny
        states = start.repeat(count, axis=1)
        found = []
        for choices, seconds in zip(plans.choices_at(ticks[:-1]), lengths, strict=True):
            steps = self._stepper.step(states, self._controls[choices].T, seconds, _LOOKS, _MARGIN)
            states = steps.ends
            found.append(steps[1:])
        entry, blocked, nearest, exposure = np.array(found).transpose(1, 0, 2)

        entered_at = (began + entry * lengths).min(axis=0)
        blocked_at = (began + blocked * lengths).min(axis=0)
        nearest = np.where(began <= blocked_at, nearest, np.inf).min(axis=0)
        shallowness = ((nearest / self._stepper.problem.goal_radius - _AIM) / (1 - _AIM)).clip(0, 1)
        onward = np.where(blocked_at < np.inf, np.inf, duration + self._field.costs_at(states))
        costs = np.where(entered_at < blocked_at, entered_at + hop * shallowness, onward + hop)
        exposed = (exposure * lengths * (began < entered_at)).sum(axis=0)
        return np.asarray(costs + _MARGIN_PRICE * exposed)
