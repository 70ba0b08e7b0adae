import contextlib
import os

import pytest

from ipolicy_ros._ros.client import connect, isolate

from harness import Rig


@pytest.fixture
def make_rig(tmp_path):
    """Each test has a domain and namespaces of its own."""
    before, prefix = dict(os.environ), isolate()
    os.environ["ROS_LOG_DIR"] = str(tmp_path / "ros")
    with contextlib.ExitStack() as stack:

        def make_rig(name="robot"):
            (tmp_path / name).mkdir()
            rig = Rig(*stack.enter_context(connect("test", f"{prefix}/{name}")), tmp_path / name)
            stack.callback(rig.stop)
            return rig

        yield make_rig
    os.environ.clear()
    os.environ.update(before)


@pytest.fixture
def rig(make_rig):
    rig = make_rig()
    yield rig
    assert "Traceback" not in rig.logs()
