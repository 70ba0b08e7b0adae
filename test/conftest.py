import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def small_budget():
    """The tests' maps are small, so fewer samples in each period do, and they end sooner."""
    from ipolicy_ros._planning.solver import Budget  # NumPy must load after the variable above.
    from ipolicy_ros._simulation.stack import Stack

    Stack.budget = Budget(samples=300)
