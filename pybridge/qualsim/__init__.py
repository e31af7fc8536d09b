"""Infinite qualitative simulations: qualitative calculi under linear temporal logic.

The names in `__all__` are the public API; docs/python.md describes them. The modules are private.
Each loads when one of its names is first used, so that a command pays only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qualsim.api.analyse import check, cover, envision, explain, network
    from qualsim.api.draw import draw
    from qualsim.api.explore import evaluate
    from qualsim.api.export import export
    from qualsim.api.solve import (
        calculi,
        goals,
        ltl,
        ltl_each,
        simulations,
        solve,
        warnings,
    )
    from qualsim.api.verify import qualify, verify, verify_all
    from qualsim.base.errors import EngineError, InputError, QualsimError
    from qualsim.calculus.calculus import Calculus
    from qualsim.engines.options import Progress
    from qualsim.install.diagnosis import doctor
    from qualsim.install.prolog import setup
    from qualsim.install.samples import examples
    from qualsim.language.builder import SpecBuilder
    from qualsim.language.connectives import (
        always,
        at_least,
        at_most,
        changes,
        eventually,
        exactly,
        exists,
        forall,
        historically,
        iff,
        implies,
        next_,
        once,
        previously,
        release,
        since,
        unless,
        until,
    )
    from qualsim.language.files import load, parse
    from qualsim.language.spec import Spec
    from qualsim.language.syntax import Formula
    from qualsim.results.analyses import (
        CheckResult,
        Cover,
        Envisionment,
        Explanation,
        NetworksResult,
    )
    from qualsim.results.answers import Interrupted, Result
    from qualsim.results.verdicts import Evaluation, Qualification, Verification
    from qualsim.simulation.states import Simulation, State
    from qualsim.workbench.serve import serve

    eval = evaluate

__version__ = "0.1.0"

__all__ = [
    "Calculus",
    "CheckResult",
    "Cover",
    "EngineError",
    "Envisionment",
    "Evaluation",
    "Explanation",
    "Formula",
    "InputError",
    "Interrupted",
    "NetworksResult",
    "Progress",
    "Qualification",
    "QualsimError",
    "Result",
    "Simulation",
    "Spec",
    "SpecBuilder",
    "State",
    "Verification",
    "always",
    "at_least",
    "at_most",
    "calculi",
    "changes",
    "check",
    "cover",
    "doctor",
    "draw",
    "envision",
    "evaluate",
    "eventually",
    "exactly",
    "examples",
    "exists",
    "explain",
    "export",
    "forall",
    "goals",
    "historically",
    "iff",
    "implies",
    "load",
    "ltl",
    "ltl_each",
    "network",
    "next_",
    "once",
    "parse",
    "previously",
    "qualify",
    "release",
    "serve",
    "setup",
    "simulations",
    "since",
    "solve",
    "unless",
    "until",
    "verify",
    "verify_all",
    "warnings",
]

_NAMES_BY_MODULE = {
    "api.analyse": ("check", "cover", "envision", "explain", "network"),
    "api.draw": ("draw",),
    "api.explore": ("evaluate",),
    "api.export": ("export",),
    "api.solve": ("calculi", "goals", "ltl", "ltl_each", "simulations", "solve", "warnings"),
    "api.verify": ("qualify", "verify", "verify_all"),
    "base.errors": ("EngineError", "InputError", "QualsimError"),
    "calculus.calculus": ("Calculus",),
    "engines.options": ("Progress",),
    "install.diagnosis": ("doctor",),
    "install.prolog": ("setup",),
    "install.samples": ("examples",),
    "language.builder": ("SpecBuilder",),
    "language.connectives": (
        "always",
        "at_least",
        "at_most",
        "changes",
        "eventually",
        "exactly",
        "exists",
        "forall",
        "historically",
        "iff",
        "implies",
        "next_",
        "once",
        "previously",
        "release",
        "since",
        "unless",
        "until",
    ),
    "language.files": ("load", "parse"),
    "language.spec": ("Spec",),
    "language.syntax": ("Formula",),
    "results.analyses": ("CheckResult", "Cover", "Envisionment", "Explanation", "NetworksResult"),
    "results.answers": ("Interrupted", "Result"),
    "results.verdicts": ("Evaluation", "Qualification", "Verification"),
    "simulation.states": ("Simulation", "State"),
    "workbench.serve": ("serve",),
}
_MODULES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}
# As the command is called. It is not in `__all__`, since `import *` would hide Python's own.
_ALIASES = {"eval": "evaluate"}


def __dir__() -> list[str]:
    return sorted({*globals(), *_MODULES, *_ALIASES})


if not TYPE_CHECKING:  # A type checker would take any misspelt name for one of these.

    def __getattr__(name: str) -> object:
        own = _ALIASES.get(name, name)
        if own not in _MODULES:
            raise AttributeError(f"module 'qualsim' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"qualsim.{_MODULES[own]}"), own)
        return globals()[name]
