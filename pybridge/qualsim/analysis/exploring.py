"""Questions about one trace: the truth of any formula on it, and the rule that makes a fork of
it.
"""

from __future__ import annotations

from collections.abc import Iterator

from qualsim.base import limits
from qualsim.base.errors import InputError
from qualsim.checker.truth import Trace
from qualsim.checker.violations import skips_signs
from qualsim.language import syntax
from qualsim.language.checks import is_about_one_state
from qualsim.language.spec import Statement
from qualsim.language.syntax import Formula, Operator, Order, Term, apply
from qualsim.simulation.states import Simulation, State

_ORDERS: tuple[Order, ...] = ("<", "=", ">")


def truth_values(trace: Trace, formula: Formula) -> tuple[bool | None, ...]:
    """In each state; on a lasso, as it is first passed. None is unknown."""
    if skips_signs(trace, formula) and not is_about_one_state(trace.spec, formula):
        return (None,) * trace.path.length
    width = trace.timeline.length
    sure, possible = (f"{bits:0{width}b}"[::-1] for bits in trace.truth(formula))
    return tuple(
        sure[n] == "1" if sure[n] == possible[n] else None for n in range(trace.path.length)
    )


def _facts(state: State) -> Iterator[Formula]:
    vocabulary = state.vocabulary
    for aspect, a, b in vocabulary.pairs:
        yield syntax.Relation(aspect, a, b, (state.relation(aspect, a, b),))
    for label in vocabulary.flags:
        flag = syntax.Flag(Term(label))
        yield flag if label in state.flag_set else ~flag
    for label, value in state.values.items():
        yield syntax.Member(Term.of_label(label), (value,))
    for threshold, sign in zip(
        vocabulary.thresholds, state.codes()[vocabulary.first_sign :], strict=True
    ):
        yield syntax.Measured(threshold, _ORDERS[sign])


def _state_at(simulation: Simulation, index: int) -> State | None:
    """Counted from 0, and on round the loop; None past the end of a finite path."""
    if index < simulation.length:
        return simulation.states[index]
    if simulation.loop_start is None:
        return None
    start = simulation.loop_start - 1
    return simulation.states[start + (index - start) % (simulation.length - start)]


def _later(steps: int, formula: Formula) -> Formula:
    return apply(Operator.NEXT, formula, bound=(steps, steps)) if steps else formula


def _unlike(state: State | None) -> Formula:
    return ~apply(Operator.AND, *_facts(state)) if state else syntax.Constant(True)


def fork_rule(simulation: Simulation, at: int, may_wait: bool = True) -> Statement:
    """The same first states, and another after them. To wait is to repeat the last of those."""
    most = simulation.length if simulation.loop_start is None else limits.DEPTH
    if type(at) is not int or not 0 <= at <= most:
        raise InputError(f"a fork keeps 0 to {most} states, not {at!r}")
    kept = [state for index in range(at) if (state := _state_at(simulation, index))]
    parts = [_later(index, apply(Operator.AND, *_facts(state))) for index, state in enumerate(kept)]
    parts.append(_later(at, _unlike(_state_at(simulation, at))))
    if kept and not may_wait:
        parts.append(_later(at, _unlike(kept[-1])))
    name = f"the fork after state {at}"
    return Statement("require", name, apply(Operator.AND, *parts), name, named=False)
