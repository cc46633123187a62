"""Models in every format: by path or bundled name in, as text out. A format's code is imported only when it is used."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING

from rigorous.model.errors import InputError, brief, suggestion
from rigorous.model.problem import Problem

if TYPE_CHECKING:
    from rigorous.formats.foreign import Overrides

_READ = {".toml": "ours", ".model": "Flow*", ".xml": "SpaceEx", ".hyxml": "C2E2"}


def load(
    model: str | os.PathLike[str],
    *,
    config: str | os.PathLike[str] | None = None,
    unsafe: str | None = None,
    horizon: str | None = None,
    settings: Mapping[str, str] | None = None,
) -> Problem:
    """The problem in a .toml, Flow* .model, SpaceEx .xml or C2E2 .hyxml file, or the bundled model of that name.

    `config` is a SpaceEx model's .cfg file, or the name of a C2E2 model's property. `unsafe`, `horizon` and `settings`
    (a number or `[low, high]` by name) override the file, or fill in what another tool's file lacks. Raises InputError.
    """
    path = _path(os.fspath(model))
    suffix = _suffix(path)
    if config is not None and suffix in (".toml", ".model"):
        raise InputError(f"{model}: --config goes with a SpaceEx or C2E2 model. Leave it out.")
    if suffix == ".toml":
        from rigorous.model.toml_file import read_toml

        return read_toml(path).override(unsafe, horizon, settings)
    from rigorous.formats.foreign import Overrides

    overrides = Overrides(unsafe, horizon, settings or {})
    if suffix == ".model":
        from rigorous.formats.flowstar import read_flowstar

        return read_flowstar(path, overrides)
    return _load_xml(path, None if config is None else os.fspath(config), overrides)


def model_text(problem: Problem, suffix: str) -> str:
    """The content of a `.toml` or a Flow* `.model` file. Raises InputError for what the format cannot express."""
    if suffix.lower() == ".toml":
        return problem.to_toml()
    if suffix.lower() == ".model":
        from rigorous.formats.flowstar import flowstar_text

        return flowstar_text(problem)
    raise InputError(f"a model cannot be written as '{brief(suffix)}'. End the name in .toml, or in .model for Flow*.")


def _load_xml(path: str, config: str | None, overrides: Overrides) -> Problem:
    from rigorous.formats.xml_file import read_xml

    root = read_xml(path)
    if root.tag == "sspaceex":
        from rigorous.formats.spaceex import read_spaceex

        return read_spaceex(root, config, overrides)
    if root.tag == "hyxml":
        from rigorous.formats.c2e2 import read_c2e2

        return read_c2e2(root, config, overrides)
    raise root.error(f"<{brief(root.tag)}> starts neither a SpaceEx model, <sspaceex>, nor a C2E2 one, <hyxml>.")


def _suffix(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def _path(model: str) -> str:
    """The file that `model` stands for, with an extension that we read."""
    if _suffix(model) in _READ and os.path.lexists(model):
        return model
    from rigorous.model.bundled import bundled_models

    bundled = bundled_models()
    if model in bundled:
        return str(bundled[model])
    if os.path.isdir(model):
        raise InputError(f"{model}: this is a folder. Name a model file in it.")
    if not os.path.exists(model):
        raise InputError(f"{brief(model, 200)}: {_not_found(model, list(bundled))}")
    if _suffix(model) == ".cfg":
        raise InputError(f"{model}: this is a SpaceEx configuration. Name its .xml model, and give this as --config.")
    known = ", ".join(f"{suffix} ({owner})" for suffix, owner in _READ.items())
    raise InputError(f"{model}: the extension does not tell the format. End the name in one of {known}.")


def _not_found(model: str, bundled: list[str]) -> str:
    folder, name = os.path.split(model)
    try:
        neighbours = [entry for entry in os.listdir(folder or ".") if _suffix(entry) in _READ]
    except (OSError, ValueError):
        neighbours = []
    if folder:
        return f"there is no such file.{suggestion(name, neighbours)}"
    mend = suggestion(name, [*bundled, *neighbours]) or " `rigorous models` lists the bundled ones."
    return f"there is no such file, and no bundled model of that name.{mend}"
