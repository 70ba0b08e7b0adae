"""The nodes' own timers, on a clock and a queue that the test holds."""

from types import SimpleNamespace

from ipolicy_ros._ros.compat.timers import Timers


def calls_at(times, period=0.05):
    """The times at which a timer fires, if it is asked at each of them."""
    clock, queue, calls = [times[0]], [], []
    timers = Timers()
    timers.add(period, lambda: calls.append(clock[0]), times[0])
    for clock[0] in times:
        for _ in range(2):
            timers.queue_due(SimpleNamespace(create_task=queue.append), clock[0])
        while queue:
            queue.pop()()
    return calls


def test_it_fires_once_in_each_period_of_a_clock_that_steps():
    assert len(calls_at([10 + step * 0.025 for step in range(401)])) == 200


def test_it_skips_missed_periods_and_outlives_a_clock_that_jumps_back():
    assert calls_at([0, 1.01, 1.02, 1.05]) == [1.01, 1.05]
    assert calls_at([100, 100.05, 3, 3.02, 3.05]) == [100.05, 3.05]
