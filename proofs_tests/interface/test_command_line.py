import os
import subprocess
import sys
from fractions import Fraction

import pytest

from rigorous import __version__, cli, load
from rigorous.search import refine


def test_safe_says_what_was_proved_and_by_what_margin(run):
    done = run("verify spiral.toml")
    assert (done.status, done.err) == (0, "")
    assert done.out.startswith(
        "SAFE: proved that no solution from the initial set meets the unsafe set for t in [0, 2]"
    )
    assert "margin      at least 0." in done.out
    assert 0 < Fraction(run("--json verify spiral.toml").json["margin"]) < 0.5


def test_unsafe_gives_a_short_start_and_time(run):
    done = run("verify spiral.toml --unsafe y<-1")
    assert done.status == 10
    assert "start       x = 2, y = 0" in done.out
    fields = run("verify spiral.toml --unsafe y<-1 --json").json
    assert fields.keys() == {"verdict", "method", "cells", "simulations", "seconds", "reason", "margin", "witness"}
    assert f"at t = {fields['witness']['time']}." in done.out


def test_unknown_gives_a_reason_and_writes_no_proof(run, folder):
    (folder / "proof.json").write_text("before")
    done = run("verify spiral.toml --time-limit 0 --certificate proof.json --tube tube.csv")
    assert done.status == 20
    assert "The time limit of 0 s ran out.\n" in done.out
    assert "proof.json was not written" in done.err
    assert (folder / "proof.json").read_text() == "before"
    assert not (folder / "tube.csv").exists()


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ("--horizon 0.1 --unsafe y<-1", 0),
        ("--set x=1,y=[0,0.1] --unsafe y<-1", 0),
        ("--set x=1 --set radius=3", 10),
        ("--unsafe y<-9 --unsafe x>1.9", 10),
        ("--unsafe=-y>1", 10),
        ("--precision 100 --method ldf-ct --workers 1", 0),
    ],
)
def test_options_change_the_problem(run, options, status):
    assert run(f"verify spiral.toml {options}").status == status


def test_check_accepts_only_the_model_that_was_proved(run, folder):
    assert run("verify spiral.toml --certificate proof.json.gz").status == 0
    assert run("check proof.json.gz --model spiral.toml").status == 0
    assert run("check proof.json.gz --model spiral.toml --horizon 3 --json").json["status"] == "invalid"
    assert run("check proof.json.gz --model van_der_pol").status == 10
    assert run("check spiral.toml").status == 2


def test_simulate_and_reach_bound_the_final_states(run):
    low, high = map(Fraction, run("simulate spiral.toml --from x=0,y=0 --tolerance 1e-30 --json").json["final"]["x"])
    assert low <= 0 <= high <= low + 1e-30
    low, high = map(Fraction, run("reach spiral.toml --horizon pi --json").json["final"]["x"])
    assert -0.4158 < low < -0.41575915 and -0.20787958 < high < -0.2078  # -2 and -1 times exp(-pi/2)


@pytest.mark.parametrize("name", ["copy.toml", "copy.model"])
def test_a_converted_model_is_the_same_problem(run, spiral, name):
    assert run(f"convert spiral.toml {name} --unsafe y<=-1.5").status == 0
    assert load(name) == spiral.replace(unsafe="y <= -1.5")


def test_models_lists_each_model_on_a_line(run):
    listed = run("models --json").json["models"]
    assert {model["name"]: model["states"] for model in listed}["van_der_pol"] == ["x", "y"]
    assert len(run("models").out.splitlines()) == len(listed) + 1


@pytest.mark.parametrize("command", cli.COMMANDS)
def test_each_command_has_help(run, command):
    assert f"\n  {command} " in run("--help").out
    assert run(f"{command} --help").out.startswith(f"usage: rigorous {command}")


def test_version(run):
    assert run("--version") == (0, f"rigorous {__version__}\n", "")


@pytest.mark.parametrize(
    ("words", "mend"),
    [
        ("", "name a command"),
        ("verfy spiral.toml", "Did you mean 'verify'?"),
        ("verify", "MODEL"),
        ("verify vanderpol", "Did you mean 'van_der_pol'?"),
        ("verify spiral.toml --timelimit 1", "Did you mean '--time-limit'?"),
        ("verify spiral.toml --method ldfct", "Did you mean 'ldf-ct'?"),
        ("verify spiral.toml --unsafe y > 1", "Put quotes around"),
        ("verify spiral.toml --unsafe 2x>1", "2*x"),
        ("verify spiral.toml --unsafe -y>1", "by '='"),
        ("verify spiral.toml --time-limit nan", "number of seconds"),
        ("verify spiral.toml --time-limit=-1", "number of seconds"),
        ("verify spiral.toml --precision 99999999", "16384"),
        ("verify spiral.toml --workers 0", "from 1 to"),
        ("verify spiral.toml --set x", "name=value"),
        ("verify spiral.toml --set x=1,x=2", "twice"),
        ("verify spiral.toml --axes x,y", "Add --plot"),
        ("simulate spiral.toml --from X=1", "Did you mean 'x'?"),
        ("reach spiral.toml --tolerance 0", "positive"),
        ("check proof.json --horizon 1", "Add --model"),
        ("convert spiral.toml out.xml", ".toml"),
    ],
)
def test_a_mistake_gets_status_2_and_one_message(run, words, mend):
    done = run(words)
    assert (done.status, done.out, done.err.count("error:")) == (2, "", 1)
    assert mend in done.err
    assert mend in run(f"--json {words}").json["error"]


@pytest.mark.parametrize(
    ("options", "mend"),
    [
        ("--tube missing/tube.csv", "folder does not exist"),
        ("--certificate .", "a file's name"),
        ("--report spiral.toml/page.html", "cannot be written"),
        ("--tube spiral.toml", "already reads or writes"),
        ("--tube same --certificate ./same", "already reads or writes"),
        ("--plot tube.jpeg", ".png, .svg or .pdf"),
        ("--plot tube.png --axes x,z", "one of x, y"),
    ],
)
def test_a_bad_output_is_reported_before_the_work(run, folder, monkeypatch, options, mend):
    monkeypatch.setattr(refine, "verify", lambda *_: pytest.fail("the work began"))
    done = run(f"verify spiral.toml {options}")
    assert done.status == 2
    assert mend in done.err
    assert os.listdir(folder) == ["spiral.toml"]


@pytest.mark.parametrize("moment", ["rigorous.search.prover.Prover.attempt", "os.fsync"])
def test_an_interrupted_run_leaves_files_whole(run, folder, monkeypatch, moment):
    def interrupt(*_):
        raise KeyboardInterrupt

    (folder / "tube.csv").write_text("before")
    monkeypatch.setattr(moment, interrupt)
    done = run("verify spiral.toml --tube tube.csv --json")
    assert (done.status, done.json["verdict"]) == (20, "UNKNOWN")
    assert (folder / "tube.csv").read_text() == "before"
    assert sorted(os.listdir(folder)) == ["spiral.toml", "tube.csv"]


def command(*words, **options):
    return subprocess.run([sys.executable, *words], text=True, timeout=120, **options)


@pytest.mark.parametrize(
    ("words", "unneeded"),
    [
        ("--help", "flint numpy rigorous.api"),
        ("verify --help", "flint numpy rigorous.api"),
        ("verify spiral.toml", "sympy matplotlib tqdm distributed subprocess json rigorous.search.counterexample"),
    ],
)
def test_start_up_imports_only_what_it_needs(folder, words, unneeded):
    program = "import sys; from rigorous.cli import main; main(); print(*sys.modules, file=sys.stderr)"
    imported = command("-c", program, *words.split(), capture_output=True, check=True).stderr.split()
    assert not set(unneeded.split()) & set(imported)


@pytest.mark.skipif(sys.platform == "win32", reason="needs /dev/stdout")
def test_a_tube_on_standard_output_is_alone_there(folder):
    done = command("-m", "rigorous", "verify", "spiral.toml", "--tube", "/dev/stdout", capture_output=True)
    assert done.stdout.startswith("t_lo,t_hi,x_lo,x_hi,y_lo,y_hi\n0,")
    assert done.stderr.startswith("SAFE")


@pytest.mark.parametrize("on_terminal", [True, False])
def test_progress_shows_on_a_terminal_only(run, monkeypatch, on_terminal):
    monkeypatch.setattr("rigorous.cli.progress._QUIET_SECONDS", 0)
    monkeypatch.setattr("rigorous.search.deadline._PULSE_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: on_terminal)
    done = run("verify spiral.toml --json")
    assert done.json["verdict"] == "SAFE"
    assert ("% of the initial set" in done.err) == on_terminal
