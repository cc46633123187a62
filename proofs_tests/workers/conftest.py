import time

import psutil
import pytest

import rigorous


@pytest.fixture(scope="session")
def many_cells():
    """`ldf` bloats a cell to a ball, so it needs many cells along the edge x = 1."""
    return rigorous.Problem({"x": "0", "y": "0"}, {"x": (0, 1), "y": (0, 1)}, 1, "x > 1.04")


@pytest.fixture(scope="session")
def endless(many_cells):
    """The same, with some 10^5 cells."""
    return many_cells.replace(unsafe="x > 1 + 1e-5")


@pytest.fixture(scope="session")
def alone(many_cells):
    return rigorous.verify(many_cells, method="ldf", workers=1)


@pytest.fixture
def workers_of():
    """The worker processes below a process, or below this one."""

    def found(pid=None):
        return [child for child in psutil.Process(pid).children(recursive=True) if is_worker(child)]

    return found


@pytest.fixture
def eventually():
    """Waits for a condition, far longer than it should take."""

    def wait(condition):
        give_up = time.monotonic() + 60
        while not (value := condition()):
            assert time.monotonic() < give_up
            time.sleep(0.02)
        return value

    return wait


def is_worker(process):
    try:
        return any("rigorous.search.worker" in word for word in process.cmdline())
    except psutil.Error:
        return False
