"""The functions for exploring: any formula on a trace, one more rule, and forks."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypedDict, Unpack

from qualsim.analysis.exploring import fork_rule, truth_values
from qualsim.api.verify import TrackOptions, read_trace, spec_for, warn_of
from qualsim.base.errors import InputError
from qualsim.base.reading import FilePath
from qualsim.checker.truth import Trace as CheckedTrace
from qualsim.engines.options import Options
from qualsim.language.fragments import with_formula
from qualsim.language.spec import Spec
from qualsim.language.syntax import Formula
from qualsim.results.json_reader import Trace, trace_content
from qualsim.results.verdicts import Evaluation


class Narrowing(TypedDict, total=False):
    """More rules for one call. With `may_wait` off, a fork does not just repeat its last state."""

    require: str | Formula | Iterable[str | Formula] | None
    fork: Trace | None
    at: int | None
    may_wait: bool


class SolveOptions(Options, Narrowing, total=False):
    pass


def narrowed(spec: Spec, given: Narrowing) -> tuple[Spec, bool]:
    """The spec with these rules; and whether it forks a finite path."""
    original, required = spec, given.get("require")
    for rule in [required] if isinstance(required, str | Formula) else required or ():
        spec = with_formula(spec, "require", rule)
    fork, at = given.get("fork"), given.get("at")
    if (fork is None) != (at is None):
        raise InputError("a fork needs a result and a number of states: --fork RESULT --at N")
    if fork is None or at is None:
        return spec, False
    name, content = trace_content(fork)
    if not isinstance(found := read_trace(original, name, content, {}), list):
        raise InputError("a fork takes what `solve --json` printed, and not tracks", name)
    last = fork_rule(found[0], at, given.get("may_wait", True))
    return spec.with_statements(*spec.statements, last), found[0].loop_start is None


def evaluate(
    spec: Spec | FilePath,
    trace: Trace,
    formula: str | Formula,
    *,
    finite: bool = False,
    **options: Unpack[TrackOptions],
) -> Evaluation:
    """The truth of a formula in each state of a result or a recording."""
    spec = with_formula(spec_for(spec, options), "claim", formula)
    claim = spec.statements[-1]
    found = read_trace(spec, *trace_content(trace), options, finite)
    if isinstance(found, list):
        return Evaluation(claim.name, truth_values(CheckedTrace(spec, found[0]), claim.formula))
    values = truth_values(CheckedTrace(found.spec, found), claim.formula)
    warn_of(found)
    return Evaluation(claim.name, values, tuple(found.times.labels), found.how)
