"""A real cluster, on the loopback interface."""

import socket
import sys

import pytest

import rigorous
from rigorous.search import cluster, deadline, refine
from rigorous.search.outcome import Settings

distributed = pytest.importorskip("distributed")


def local_cluster(**options):
    return distributed.LocalCluster(
        host="127.0.0.1", scheduler_port=0, dashboard_address="127.0.0.1:0", silence_logs=100, **options
    )


@pytest.fixture(scope="module")
def dask():
    with local_cluster(n_workers=2, threads_per_worker=1) as running:
        yield running


def verify_with_mishap(problem, address, mishap, monkeypatch):
    """`mishap` happens once, after a cell is proved."""
    monkeypatch.setattr(deadline, "_PULSE_SECONDS", 0)
    pending = [mishap]

    def on_progress(progress):
        if progress.cells and pending:
            pending.pop()()

    outcome = refine.verify(problem, Settings("ldf", time_limit=100, scheduler=address), on_progress)
    assert not pending
    return outcome


def test_a_cluster_gives_the_same_proof(dask, many_cells, alone, workers_of, eventually):
    result = rigorous.verify(many_cells, method="ldf", scheduler=dask.scheduler_address)
    assert result.certificate.text == alone.certificate.text
    assert dask.scheduler.n_tasks >= alone.simulations
    eventually(lambda: not workers_of())


def test_the_time_limit_stops_a_running_job(dask, workers_of, eventually):
    one_long_job = rigorous.Problem({"x": "y", "y": "-sin(x)"}, {"x": 0, "y": 0.1}, 10**7, "x > 10^9")
    outcome = rigorous.verify(one_long_job, time_limit=1.5, scheduler=dask.scheduler_address)
    assert outcome.verdict == "UNKNOWN"
    assert outcome.reason.startswith("The time limit")
    eventually(lambda: not workers_of())


def test_a_killed_dask_workers_cells_are_run_again(dask, many_cells, alone, workers_of, monkeypatch):
    outcome = verify_with_mishap(
        many_cells, dask.scheduler_address, lambda: workers_of()[0].parent().kill(), monkeypatch
    )
    assert (outcome.verdict, outcome.cells) == ("SAFE", alone.cells)


def test_a_scheduler_that_stops_gives_unknown(endless, monkeypatch):
    with local_cluster(n_workers=1, threads_per_worker=2, processes=False, protocol="tcp") as doomed:
        outcome = verify_with_mishap(endless, doomed.scheduler_address, doomed.close, monkeypatch)
    assert outcome.verdict == "UNKNOWN"
    assert outcome.reason.startswith("The connection to the scheduler was lost.")


def test_a_cluster_without_workers_gives_unknown(many_cells, monkeypatch):
    monkeypatch.setattr(cluster, "_SILENT_SECONDS", 0.1)
    with local_cluster(n_workers=0) as empty:
        result = rigorous.verify(many_cells, scheduler=empty.scheduler_address)
    assert result.verdict == "UNKNOWN"
    assert "no workers" in result.reason


def test_an_unreachable_scheduler_is_bad_input(many_cells, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:  # ours, and bound but not listening
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(rigorous.InputError, match="no Dask scheduler answers at"):
            rigorous.verify(many_cells, scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_missing_dask_is_bad_input(dask, many_cells, monkeypatch):
    address = dask.scheduler_address
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(rigorous.InputError, match="pip install distributed"):
        rigorous.verify(many_cells, scheduler=address)
