"""The command line: run one suite and print its tables and targets."""

import argparse
import math
import os
import platform
import shlex
import shutil
import sys
import sysconfig
from collections.abc import Callable
from dataclasses import dataclass

from benchmarks import certificates, hard, paper, scaling, speed
from benchmarks.bench import Bench
from benchmarks.measure import REFERENCE_LOOP_SECONDS, calibration_seconds
from benchmarks.report import Target, paragraph, print_targets, show


@dataclass(frozen=True)
class Suite:
    """A suite, with its defaults for --repeat and --limit."""

    run: Callable[[Bench], list[Target]]
    repeat: int
    limit: float


SUITES = {
    "speed": Suite(speed.run, repeat=3, limit=120),
    "paper": Suite(paper.run, repeat=1, limit=paper.SECONDS),
    "hard": Suite(hard.run, repeat=1, limit=hard.SECONDS),
    "scaling": Suite(scaling.run, repeat=3, limit=300),
    "certificates": Suite(certificates.run, repeat=3, limit=120),
}


def command(text: str) -> list[str]:
    """Split as a shell would. A program installed with this Python wins over one on PATH."""
    program, *arguments = shlex.split(text)
    found = shutil.which(program, path=sysconfig.get_path("scripts")) or shutil.which(program)
    if found is None:
        raise argparse.ArgumentTypeError(f"cannot find a program {program!r}; install it or give its path")
    return [found, *arguments]


def parse_arguments() -> tuple[Suite, Bench]:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description="Time the rigorous command and print Markdown tables. Exits 1 if a target is missed.",
        epilog="Defaults for N and S: "
        + "; ".join(f"{name} {suite.repeat} and {suite.limit}" for name, suite in SUITES.items()),
    )
    parser.add_argument("suite", nargs="?", default="speed", choices=SUITES, help="default: speed")
    parser.add_argument(
        "--peer",
        type=command,
        metavar="COMMAND",
        help="a peer for the speed suite, run with each model's path: exit 0 means proved, and a number on the last "
        "line of its output replaces its wall time (default: Flow*'s recorded figures)",
    )
    parser.add_argument("--repeat", type=int, metavar="N", help="runs of each command")
    parser.add_argument("--limit", type=float, metavar="S", help="seconds allowed for each run")
    parser.add_argument("--rigorous", type=command, default="rigorous", metavar="COMMAND", help="another build to time")
    arguments = parser.parse_args()
    suite = SUITES[arguments.suite]
    repeat = suite.repeat if arguments.repeat is None else arguments.repeat
    limit = suite.limit if arguments.limit is None else arguments.limit
    if not (repeat > 0 and 0 < limit < math.inf):
        parser.error("--repeat and --limit must be positive and finite")
    if arguments.peer and arguments.suite != "speed":
        parser.error("--peer applies to the speed suite only")
    return suite, Bench(arguments.rigorous, arguments.peer, repeat, limit)


def describe(bench: Bench) -> None:
    runs = "one run" if bench.repeat == 1 else f"the median of {bench.repeat} runs"
    paragraph(
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}. "
        f"Seconds are the wall time of the whole process, {runs}, on one worker unless stated, with a limit of "
        f"{bench.limit:g} s. Scaled is that time at the reference speed, where the calibration loop takes "
        f"{REFERENCE_LOOP_SECONDS} s in CPython 3.11; it now takes {show(calibration_seconds())} s. "
        "Peak memory is that of the largest process."
    )


def main() -> int:
    suite, bench = parse_arguments()
    try:
        describe(bench)
        targets = suite.run(bench)
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        print(f"python -m benchmarks: {error}", file=sys.stderr)
        return 2
    print_targets(targets)
    return 0 if all(target.met for target in targets) else 1


if __name__ == "__main__":
    sys.exit(main())
