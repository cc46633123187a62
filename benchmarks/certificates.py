"""The cost of writing and checking a certificate for each model of the speed suite."""

import tempfile
from pathlib import Path

from benchmarks.bench import Answer, Bench, model_path, published
from benchmarks.report import Table, Target, every, show

MEGABYTES = 5
COLUMNS = ("Model", "Verdict", "Verify s", "Verify and write s", "Check", "Check s", "Check / verify", "Gzipped kB")


def run(bench: Bench) -> list[Target]:
    models = list(published("peers"))
    table = Table("Certificates", COLUMNS, models, "Checking is compared with a verification that writes no file.")
    valid, small = {}, {}
    verifying = checking = 0.0
    for name in models:
        with tempfile.TemporaryDirectory() as folder:
            certificate = Path(folder, "certificate.json.gz")
            plain, writing, check = bench.measure(
                bench.verify_command(model_path(name)),
                bench.verify_command(model_path(name), "--certificate", str(certificate)),
                [*bench.rigorous, "check", str(certificate)],
            )
            kilobytes = certificate.stat().st_size / 1e3 if certificate.exists() else None
        valid[name] = plain.succeeded and writing.succeeded and check.succeeded
        small[name] = kilobytes is not None and kilobytes < MEGABYTES * 1e3
        verifying += plain.seconds
        checking += check.seconds
        verdict = Answer.read(writing if plain.succeeded else plain).verdict
        checked = "valid" if check.succeeded else check.failure
        ratio = check.seconds / plain.seconds if valid[name] else None
        table.row(name, verdict, plain.seconds, writing.seconds, checked, check.seconds, ratio, kilobytes)
    return [
        every("Every model gives a SAFE certificate that checks", valid),
        Target(
            "Checking them all takes no longer than verifying",
            f"{show(checking)} s against {show(verifying)} s",
            all(valid.values()) and checking <= verifying,
        ),
        every(f"Each gzipped certificate is under {MEGABYTES} MB", small),
    ]
