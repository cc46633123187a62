import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import rigorous
from rigorous.search.prover import Prover

pytestmark = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="the system has no alarm")


def test_the_limit_ends_a_step_that_never_looks_at_the_clock(many_cells, monkeypatch):
    monkeypatch.setattr(Prover, "attempt", lambda *_: time.sleep(60) or pytest.fail("the step ran on"))
    assert rigorous.verify(many_cells, time_limit=0.1).reason.startswith("The time limit")
    assert signal.getsignal(signal.SIGALRM) == signal.SIG_DFL


def test_no_alarm_outlives_the_run(many_cells):
    assert rigorous.verify(many_cells, time_limit=1000).verdict == "SAFE"
    assert signal.getitimer(signal.ITIMER_REAL) == (0, 0)


def test_the_callers_own_alarm_is_left_alone(many_cells):
    before = signal.signal(signal.SIGALRM, print)
    try:
        assert rigorous.verify(many_cells, time_limit=1000).verdict == "SAFE"
    finally:
        assert signal.signal(signal.SIGALRM, before) is print


def test_a_limit_works_in_another_thread(endless):
    with ThreadPoolExecutor() as threads:
        result = threads.submit(rigorous.verify, endless, method="ldf", time_limit=0.1).result()
    assert result.reason.startswith("The time limit")
