"""One more rule, or a fork, for one call. What reads them loads only when they are given."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, TypedDict

from qualsim.base.errors import InputError
from qualsim.engines.options import Options
from qualsim.language.spec import Spec
from qualsim.language.syntax import Formula

if TYPE_CHECKING:
    from qualsim.results.json_reader import Trace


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
    from qualsim.analysis.exploring import fork_rule
    from qualsim.api.verify import read_trace
    from qualsim.language.fragments import with_formula
    from qualsim.results.json_reader import trace_content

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
