import os
import re
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

TESTS = Path(__file__).resolve().parent
CHECKOUT = TESTS.parent

sys.path.insert(0, str(TESTS))  # for the helpers. Ubuntu 22.04's pytest has no option for it.
if not any(CHECKOUT.glob("ipolicy_ros/_maps/body.*.so")):
    # colcon builds elsewhere, but tests here, where the unbuilt checkout would hide the install.
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != CHECKOUT]

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("ROS_PYTHON_CHECK_FIELDS", "1")  # Humble always checks a message's types.
settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(  # for make fuzz
    "thorough", settings.get_profile("seeded"), derandomize=False, max_examples=3000
)
settings.load_profile("seeded")


def pytest_configure(config):
    """In pyproject.toml this would import the package before the path is put right."""
    config.addinivalue_line("filterwarnings", "error::ipolicy_ros.IPolicyWarning")
    config.addinivalue_line("markers", "seeded: make test-long runs it on several seeds")
    config.addinivalue_line("markers", "long(but): for make test-long, `but` for ids that match")


@pytest.fixture(autouse=True, scope="session")
def small_budget():
    """The tests' maps are small, so fewer samples in each period do, and they end sooner."""
    from ipolicy_ros._planning.solver import Budget  # NumPy must load after the variable above.
    from ipolicy_ros._simulation.stack import Stack

    Stack.budget = Budget(samples=300)


def pytest_addoption(parser):
    parser.addoption("--seeds", type=int, default=1, help="for each test that takes a seed")
    parser.addoption("--long", action="store_true", help="run the tests that are marked long too")


def pytest_collection_modifyitems(config, items):
    def is_long(item):
        mark = item.get_closest_marker("long")
        kept = mark and mark.kwargs.get("but")
        return mark and not (kept and re.search(kept, item.name.partition("[")[2][:-1]))

    if not config.getoption("long"):
        config.hook.pytest_deselected(items=list(filter(is_long, items)))
        items[:] = [item for item in items if not is_long(item)]


def pytest_generate_tests(metafunc):
    """A test that takes a `seed`, and lists none itself, must pass on any."""
    marks = metafunc.definition.iter_markers("parametrize")
    is_hypothesis = hasattr(metafunc.function, "hypothesis")
    is_listed = any("seed" in mark.args[0] for mark in marks)
    if "seed" in metafunc.fixturenames and not (is_listed or is_hypothesis):
        seeds = range(metafunc.config.getoption("seeds"))
        metafunc.parametrize("seed", [pytest.param(one, marks=pytest.mark.seeded) for one in seeds])
