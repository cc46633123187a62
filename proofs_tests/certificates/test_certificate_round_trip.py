"""What `verify` writes, `check` accepts: today's certificates, and those that earlier releases wrote."""

import gzip
import json
import subprocess
import sys

import pytest
from flint import ctx
from sample_proofs import FORMAT_1, GROWTH, SAMPLES, certificate_of, document_of, first_cell

import rigorous
from rigorous import Problem


@pytest.mark.parametrize("name", SAMPLES)
def test_a_new_certificate_checks(name):
    certificate, before = certificate_of(name), ctx.prec
    result = rigorous.check(certificate, SAMPLES[name][0])
    assert (result.status, result.verdict) == ("valid", name.split("_")[0].upper()), result.message
    assert result.problem == SAMPLES[name][0] and ctx.prec == before


@pytest.mark.parametrize("name", SAMPLES)
def test_a_format_1_certificate_still_checks(name):
    result = rigorous.check(FORMAT_1 / f"{name}.json", SAMPLES[name][0])
    assert result and result.verdict == name.split("_")[0].upper(), result.message


def test_the_kept_certificates_use_every_part_of_the_format():
    def steps(name):
        return [step for cell in document_of(name)["cells"].values() for step in cell["steps"]]

    assert {step["degree"] for step in steps("safe_auto_ball")} == {0} and steps("safe_auto")[0]["degree"] > 0
    assert any(step["halvings"] for step in steps("safe_auto_ball"))
    assert any(step["frames"] for step in steps("safe_ldf_ct")) and document_of("safe_ldf_ct")["splits"]
    assert any(step["simulation"] is None for step in steps("safe_ldf"))
    assert first_cell(document_of("safe_compositional"))["components"] == [[0], [1]]
    assert len(document_of("unsafe_switching")["witness"]["inputs"]["u"]) > 1


@pytest.mark.parametrize("method", ["auto", "ldf"])
@pytest.mark.parametrize(
    "problem",
    [
        Problem({"x": "x"}, {"x": (0, 1)}, 0, "x > 2"),
        Problem({"x": "x"}, {"x": (0, 1)}, 0, "x >= 1"),
        Problem({"t": "-t", "λ": "t"}, {"t": "pi/4", "λ": 0}, "sqrt(2)", "λ > 1", name='a "name"\\'),
        Problem({"steps": "precision"}, {"steps": 0}, 1, "steps > 1", inputs={"precision": (0, 2)}),
        Problem({"x": "k + u"}, {"x": 0}, 1, "x > 1", parameters={"k": 1}, inputs={"u": "1/3"}),
    ],
    ids=["no time", "unsafe at once", "odd names", "the format's own words", "fixed values"],
)
def test_unusual_problems(problem, method):
    result = rigorous.verify(problem, method=method, precision=100, workers=1)
    assert rigorous.check(result.certificate, problem).verdict == result.verdict


def test_files_are_plain_or_gzipped_by_name_and_read_by_content(tmp_path):
    certificate = certificate_of("safe_ldf")
    plain, packed = tmp_path / "proof.json", tmp_path / "proof.json.GZ"
    certificate.save(plain)
    certificate.save(packed)
    assert gzip.decompress(packed.read_bytes()) == plain.read_bytes() == certificate_of("safe_ldf").to_bytes()
    document = json.loads(plain.read_text())
    assert (document["format"], document["verdict"], document["problem"]) == (1, "SAFE", GROWTH.to_toml())
    reformatted = json.dumps(document, indent=2, sort_keys=True).replace("\n", "\r\n")
    for source in (plain, packed.rename(tmp_path / "proof"), document, reformatted.encode("utf-16")):
        assert rigorous.check(source)


def test_the_example_in_the_specification_checks():
    page = (FORMAT_1.parents[2] / "docs" / "certificates.md").read_text(encoding="utf-8")
    result = rigorous.check(page.split("```json")[1].split("```")[0].encode())
    assert result.verdict == "SAFE", result.message


def test_halvings_that_no_piece_needs_do_no_harm():
    document = document_of("safe_auto_ball", unsafe="x^2 + y^2 > 2")
    assert rigorous.check(document)


def test_the_statement_says_what_was_proved():
    safe = rigorous.check(document_of("safe_auto") | {"problem": f"# x > 0 is never met\n{GROWTH.to_toml()}"}).message
    assert safe.startswith("Proved SAFE: every solution from the initial set exists for t in [0, 1]")
    assert "every value of the parameters and every input signal" in safe and 'x = "k*x^2"' in safe
    assert "never met" not in safe
    unsafe = rigorous.check(document_of("unsafe_switching")).message
    assert unsafe.startswith("Proved UNSAFE") and "It starts at x = " in unsafe and "Its input u is 1 from" in unsafe


def test_the_model_is_compared_by_meaning():
    document = document_of("safe_auto")
    assert rigorous.check(document, GROWTH.replace(dynamics={"y": "u*x - y", "x": "x^2 * k"}, name="another"))
    result = rigorous.check(document, GROWTH.replace(horizon=0.5))
    assert result.status == "invalid" and "another problem" in result.message and "horizon" in result.message


def test_the_command_imports_no_search_and_no_floating_point_library(tmp_path):
    model = tmp_path / "growth.toml"
    model.write_text(GROWTH.to_toml())
    command = [sys.executable, "-X", "importtime", "-m", "rigorous", "check", FORMAT_1 / "safe_auto.json"]
    run = subprocess.run([*command, "--model", model], capture_output=True, text=True)
    assert run.returncode == 0 and run.stdout.startswith("Proved SAFE")
    imported = [line.rpartition("|")[2].strip() for line in run.stderr.splitlines()]
    assert "rigorous.proof.replay" in imported
    assert not [name for name in imported if name.startswith(("numpy", "sympy", "scipy", "mpmath", "rigorous.search"))]
