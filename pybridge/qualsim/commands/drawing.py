"""The `draw` command. The picture code itself loads on first use."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

from qualsim.base.errors import InputError, quoted, suggestion
from qualsim.base.reading import FilePath
from qualsim.commands.asking import as_spec, check, solve
from qualsim.engines.options import Options
from qualsim.formats.traces import Trace, read_traces
from qualsim.language.spec import Spec
from qualsim.logic.checker import violations
from qualsim.logic.simulation import Simulation
from qualsim.results import (
    Answer,
    Verification,
)

if TYPE_CHECKING:
    from qualsim.pictures.drawing import Drawing


class NothingToDrawError(InputError):
    """There is no simulation to draw. `result` says why."""

    def __init__(self, message: str, result: Answer | None = None) -> None:
        super().__init__(message)
        self.result = result


def _to_draw(spec: Spec, trace: Trace | None, claim: str | None, options: Options) -> Simulation:
    answer: Answer
    names = [statement.name for statement in spec.claims]
    if claim is not None and claim not in names:
        raise InputError(f"the spec has no claim {quoted(claim)}{suggestion(claim, names)}")
    if trace is not None:
        simulation = read_traces(spec, trace, options.get("finite", False), claim)[0]
        answer = Verification(simulation, tuple(violations(spec, simulation)))
        if answer:
            return simulation
    elif claim is None:
        answer = solve(spec, **options)
        if answer.simulation:
            return answer.simulation
    else:
        answer = check(
            spec.with_statements(*spec.rules, spec.claims[names.index(claim)]), **options
        )
        if (found := answer.claims[0].counterexample) and found.simulation:
            return found.simulation
    raise NothingToDrawError(f"there is nothing to draw.\n{answer}", answer)


def draw(
    spec: Spec | FilePath,
    result: Trace | None = None,
    output: FilePath | None = None,
    *,
    claim: str | None = None,
    **options: Unpack[Options],
) -> Drawing:
    """A picture of a result, saved to an `.svg` or `.html` file if one is named.

    Without a result this solves the spec, or looks for a counterexample to `claim`.
    """
    from qualsim.pictures.drawing import Drawing, check_output

    if output is not None:
        check_output(output)
    spec = as_spec(spec)
    drawing = Drawing(spec, _to_draw(spec, result, claim, options))
    if output is not None:
        drawing.save(output)
    return drawing
