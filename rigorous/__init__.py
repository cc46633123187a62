"""Proves nonlinear ODEs safe or unsafe, and hands over the proof.

    problem = rigorous.Problem({"x": "-x"}, initial={"x": (1, 2)}, horizon=5, unsafe="x > 3")
    rigorous.verify(problem).verdict

Each name is imported on first use, so that a command loads only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from rigorous.version import __version__ as __version__

if TYPE_CHECKING:
    from rigorous.api import reach as reach
    from rigorous.api import simulate as simulate
    from rigorous.api import verify as verify
    from rigorous.auditing.findings import Audit as Audit
    from rigorous.auditing.judging import audit as audit
    from rigorous.certificate.checking import CheckResult as CheckResult
    from rigorous.certificate.writing import Certificate as Certificate
    from rigorous.local_discrepancy import Discrepancy as Discrepancy
    from rigorous.local_discrepancy import discrepancy as discrepancy
    from rigorous.model.errors import InputError as InputError
    from rigorous.model.problem import Problem as Problem
    from rigorous.opening import check as check
    from rigorous.opening import load as load
    from rigorous.results import Enclosure as Enclosure
    from rigorous.results import Result as Result
    from rigorous.results import Witness as Witness
    from rigorous.tube import Tube as Tube

# No submodule may share a name with an export: importing it would replace the export.
_EXPORTS = {
    "api": ("reach", "simulate", "verify"),
    "auditing.findings": ("Audit",),
    "auditing.judging": ("audit",),
    "certificate.checking": ("CheckResult",),
    "certificate.writing": ("Certificate",),
    "local_discrepancy": ("Discrepancy", "discrepancy"),
    "model.errors": ("InputError",),
    "model.problem": ("Problem",),
    "opening": ("check", "load"),
    "results": ("Enclosure", "Result", "Witness"),
    "tube": ("Tube",),
}

if not TYPE_CHECKING:  # type checkers read the imports above, and so still catch a misspelt name
    __all__ = sorted(name for names in _EXPORTS.values() for name in names)

    def __getattr__(name: str) -> object:
        for module, names in _EXPORTS.items():
            if name in names:
                return getattr(import_module(f"rigorous.{module}"), name)
        raise AttributeError(f"module 'rigorous' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
