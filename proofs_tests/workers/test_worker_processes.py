import itertools
import json
import signal
import subprocess
import sys

import psutil
import pytest

import rigorous
from rigorous.search import pool, worker
from rigorous.search.counterexample import Falsifier
from rigorous.search.worker import Worker


@pytest.fixture
def jobs_sent(monkeypatch):
    sent, attempt = [], Worker.attempt
    monkeypatch.setattr(Worker, "attempt", lambda self, job: sent.append(job) or attempt(self, job))
    return sent


def kill_when(monkeypatch, doomed):
    """Kills a worker as it is given a job for which `doomed` holds."""
    attempt = Worker.attempt

    def attempt_or_die(self, job):
        if doomed(job):
            self.kill()
        return attempt(self, job)

    monkeypatch.setattr(Worker, "attempt", attempt_or_die)


def test_workers_give_the_same_proof_and_leave_no_process(many_cells, alone, jobs_sent, workers_of):
    shared = rigorous.verify(many_cells, method="ldf", workers=3)
    assert (shared.verdict, shared.simulations, shared.margin) == ("SAFE", alone.simulations, alone.margin)
    assert shared.certificate.text == alone.certificate.text
    assert len(jobs_sent) > alone.cells > 10
    assert not workers_of()


def test_workers_give_the_same_tube(jobs_sent):
    problem = rigorous.Problem({"θ": "-a*θ"}, {"θ": ("pi/4", 2)}, 0.25, parameters={"a": (1, 2)})
    one, two = (rigorous.reach(problem, method="ldf", tolerance=0.3, workers=count) for count in (1, 2))
    assert jobs_sent
    assert one.final == two.final
    assert one.tube.lower.tolist() == two.tube.lower.tolist()


def test_workers_give_the_same_reason_when_nothing_can_help(jobs_sent, monkeypatch):
    monkeypatch.setattr(Falsifier, "search", lambda *_: None)  # it would only take long to fail
    touching = rigorous.Problem({"x": "0"}, {"x": (0, 1)}, 1, "(x^2 - 1/2)^2 <= 0")
    one, two = (rigorous.verify(touching, method="ldf", workers=count) for count in (1, 2))
    assert jobs_sent
    assert one.verdict == two.verdict == "UNKNOWN"
    assert one.reason.split(". ")[:2] == two.reason.split(". ")[:2]


def test_a_short_run_starts_no_worker(many_cells, monkeypatch, jobs_sent):
    monkeypatch.setattr(pool, "_PATIENCE", 1000)
    monkeypatch.setattr(pool, "_cores", lambda: 2)
    assert rigorous.verify(many_cells, method="ldf").verdict == "SAFE"
    assert not jobs_sent


def test_a_long_run_starts_workers(many_cells, alone, monkeypatch, jobs_sent):
    monkeypatch.setattr(pool, "_PATIENCE", 0)
    monkeypatch.setattr(pool, "_cores", lambda: 2)
    assert rigorous.verify(many_cells, method="ldf").certificate.text == alone.certificate.text
    assert jobs_sent


def test_a_killed_workers_cell_is_run_again(many_cells, alone, monkeypatch):
    count = itertools.count(1)
    kill_when(monkeypatch, lambda job: next(count) == 9)
    assert rigorous.verify(many_cells, method="ldf", workers=2).certificate.text == alone.certificate.text
    assert next(count) > 9


def test_a_cell_that_keeps_losing_its_worker_is_reported(many_cells, monkeypatch, workers_of):
    kill_when(monkeypatch, lambda job: len(job.cell.path) == 4)
    result = rigorous.verify(many_cells, method="ldf", workers=2)
    assert (result.verdict, result.certificate, result.tube) == ("UNKNOWN", None, None)
    assert "lost its worker 3 times" in result.reason
    assert not workers_of()


def test_the_work_is_done_here_if_no_process_can_start(many_cells, alone, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no-python"))
    assert rigorous.verify(many_cells, method="ldf", workers=2).certificate.text == alone.certificate.text


def test_a_worker_of_another_version_is_refused(many_cells, monkeypatch):
    monkeypatch.setattr(worker, "__version__", "0.0.1")
    with pytest.raises(rigorous.InputError, match=r"Install 0\.0\.1 there"):
        rigorous.verify(many_cells, method="ldf", workers=2)


def test_an_unguarded_script_runs_once(many_cells, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from rigorous import Problem, verify\n"
        "print('begun', file=open('log', 'a'))\n"
        f"print(verify({many_cells!r}, method='ldf', workers=2).verdict)\n"
    )
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr, (tmp_path / "log").read_text()) == ("SAFE\n", "", "begun\n")


def test_the_time_limit_ends_the_workers(endless, workers_of):
    result = rigorous.verify(endless, method="ldf", workers=2, time_limit=1)
    assert result.verdict == "UNKNOWN"
    assert result.reason.startswith("The time limit of 1 s ran out.")
    assert not workers_of()


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_workers_end_with_the_command(endless, tmp_path, workers_of, eventually, name):
    (tmp_path / "endless.toml").write_text(endless.to_toml())
    words = ["verify", tmp_path / "endless.toml", "--method", "ldf", "--workers", "2", "--json", "--time-limit", "100"]
    with subprocess.Popen(
        [sys.executable, "-m", "rigorous", *words],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell job ignores it
    ) as command:
        started = eventually(lambda: len(found := workers_of(command.pid)) == 2 and found)
        command.send_signal(signal.Signals[name])
        output, errors = command.communicate(timeout=60)
    eventually(lambda: not any(map(is_alive, started)))
    assert not errors
    if name == "SIGINT":
        assert command.returncode == 20
        assert json.loads(output)["reason"].startswith("The run was interrupted.")


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
