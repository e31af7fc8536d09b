"""Infinite qualitative simulations: qualitative calculi under linear temporal logic.

The names in `__all__` are the public API; docs/python.md describes them. The modules are private.
"""

from qualsim.api.draw import draw
from qualsim.api.explore import evaluate
from qualsim.api.export import export
from qualsim.api.solve import (
    calculi,
    check,
    cover,
    envision,
    explain,
    goals,
    ltl,
    ltl_each,
    network,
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
from qualsim.results.answers import (
    CheckResult,
    Cover,
    Envisionment,
    Explanation,
    Interrupted,
    NetworksResult,
    Result,
)
from qualsim.results.verdicts import Evaluation, Qualification, Verification
from qualsim.simulation.states import Simulation, State
from qualsim.workbench.serve import serve

__version__ = "0.1.0"

# As the command is called. It is not in `__all__`, since `import *` would hide Python's own.
eval = evaluate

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
