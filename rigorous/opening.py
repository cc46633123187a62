"""The functions `load` and `check`, which open users' files. Neither imports the search."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from rigorous.files import FilePath
from rigorous.formats import loading
from rigorous.model.errors import InputError
from rigorous.model.problem import Problem
from rigorous.model.values import listed, to_name

if TYPE_CHECKING:
    from rigorous.certificate.checking import CheckResult, Source

Model = Problem | FilePath


def load(
    model: FilePath,
    *,
    config: FilePath | None = None,
    unsafe: str | None = None,
    horizon: object = None,
    settings: Mapping[Any, object] | None = None,
) -> Problem:
    """The problem in a .toml, Flow* .model, SpaceEx .xml or C2E2 .hyxml file, or the bundled model of that name.

    The other arguments are the command line's --config, --unsafe, --horizon and --set. Raises InputError.
    """
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"a model is a file's path or a bundled model's name, not {type(model).__name__}.")
    texts = {to_name(name, ("settings",)): _setting_text(value) for name, value in (settings or {}).items()}
    horizon_text = None if horizon is None else str(horizon)
    return loading.load(model, config=config, unsafe=unsafe, horizon=horizon_text, settings=texts)


def check(certificate: Source, model: Model | None = None) -> CheckResult:
    """Replays a proof: a path, a Certificate, a file's bytes or its JSON object. Its faults never raise.

    With `model`, the certificate is valid only if its problem means the same.
    """
    from rigorous.certificate import checking

    return checking.check(certificate, None if model is None else as_problem(model))


def as_problem(model: Model) -> Problem:
    return model if isinstance(model, Problem) else load(model)


def _setting_text(value: object) -> str:
    ends = listed(value)
    return str(value) if ends is None else f"[{', '.join(map(str, ends))}]"
