"""Checks on the values of options, for a flag's text and a Python argument alike. None stands for the default."""

from __future__ import annotations

import operator
from collections.abc import Collection
from fractions import Fraction
from typing import Any

from rigorous.model.constants import bounds
from rigorous.model.errors import InputError, brief, suggestion
from rigorous.model.limits import MAX_PRECISION
from rigorous.model.values import to_number

MIN_PRECISION = 8
MAX_WORKERS = 1024


def checked_choice(value: object, choices: Collection[str], what: str) -> str:
    if isinstance(value, str) and value in choices:
        return value
    raise InputError(f"{_refusal(what, 'one of ' + ', '.join(choices), value)}{suggestion(str(value), choices)}")


def checked_time_limit(value: Any) -> float | None:
    if value is None:
        return None
    try:
        seconds = float(value)
        if seconds >= 0 and not isinstance(value, bool):
            return seconds if seconds < 1e9 else None  # longer waits overflow the system's timers
    except (TypeError, ValueError, OverflowError):
        pass
    raise _refusal("the time limit", "a number of seconds, 0 or more", value)


def checked_precision(value: object) -> int | None:
    return _whole_number(value, "the precision, in bits,", MIN_PRECISION, MAX_PRECISION)


def checked_workers(value: object) -> int | None:
    return _whole_number(value, "the number of workers", 1, MAX_WORKERS)


def checked_scheduler(value: object) -> str | None:
    if value is None or (isinstance(value, str) and value.strip()):
        return value
    raise _refusal("the scheduler", "an address such as tcp://host:8786", value)


def checked_tolerance(value: object) -> Fraction | None:
    if value is None:
        return None
    try:
        tolerance = bounds(to_number(value, {}, ()))[0]
        if tolerance > 0:
            return tolerance
    except InputError:
        pass
    raise _refusal("the tolerance", "a positive number such as 1e-9", value)


def _whole_number(value: Any, what: str, least: int, most: int) -> int | None:
    if value is None:
        return None
    try:
        number = int(value) if isinstance(value, str) else operator.index(value)
        if least <= number <= most and not isinstance(value, bool):
            return number
    except (TypeError, ValueError):
        pass
    raise _refusal(what, f"a whole number from {least} to {most}", value)


def _refusal(what: str, wanted: str, value: object) -> InputError:
    return InputError(f"{what} must be {wanted}, not '{brief(str(value))}'.")
