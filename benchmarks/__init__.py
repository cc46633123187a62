"""Benchmarks of the `rigorous` command, timed as whole processes. Run `python -m benchmarks --help`."""
