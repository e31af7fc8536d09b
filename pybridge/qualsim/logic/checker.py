"""The trace checker: composition, neighbourhood and every statement, on concrete states."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import permutations

from qualsim.base.errors import printable
from qualsim.language.printer import formula_text
from qualsim.language.spec import Spec, Statement
from qualsim.logic.simulation import Simulation, State
from qualsim.logic.truth import Trace

_LONGEST_QUOTE = 160


@dataclass(frozen=True)
class Violation:
    """Where a trace breaks a statement, or else `composition` or `neighbourhood`."""

    statement: str
    line: int | None
    state: int
    detail: str
    bindings: Mapping[str, str] = field(default_factory=dict)

    @property
    def place(self) -> str:
        """The state and the quantifier bindings: `state 3, with b = ball1`."""
        bindings = ", ".join(f"{name} = {value}" for name, value in self.bindings.items())
        return printable(f"state {self.state}" + (f", with {bindings}" if bindings else ""))

    def __str__(self) -> str:
        line = f" (line {self.line})" if self.line and "at line " not in self.statement else ""
        return f"{printable(self.statement)}{line} fails at {self.place}: {self.detail}"

    def to_dict(self) -> dict[str, object]:
        return {**vars(self), "bindings": dict(self.bindings)}


def _fact(state: State, aspect: str, a: str, b: str) -> str:
    return printable(f"{aspect}[{a}, {b}] = {state.relation(aspect, a, b)}")


def _composition(spec: Spec, state: State, number: int) -> Iterator[Violation]:
    """The first triple of each aspect that the table, read as it was given, forbids."""
    objects = spec.objects
    for aspect, calculus in spec.aspects.items():
        rows = {a: [state.number(aspect, a, c) for c in objects] for a in objects}
        for (_, a), (j, b) in permutations(enumerate(objects), 2):
            allowed = calculus.composition[rows[a][j]]
            seen = list(zip(rows[b], rows[a], strict=True))
            wrong = [seen.index((bc, ac)) for bc, ac in set(seen) if not allowed[bc] >> ac & 1]
            if wrong:
                c = objects[min(wrong)]
                ab, bc, ac = (_fact(state, aspect, *pair) for pair in ((a, b), (b, c), (a, c)))
                yield Violation("composition", None, number, f"{ab} and {bc} rule out {ac}")
                break


def _neighbourhood(spec: Spec, simulation: Simulation) -> Iterator[Violation]:
    for i, j in simulation.steps():
        before, after = simulation.states[i], simulation.states[j]
        for pair, r, s in zip(spec.vocabulary.pairs, before.numbers, after.numbers, strict=True):
            if not spec.aspects[pair[0]].steps[r] >> s & 1:
                detail = (
                    f"{_fact(before, *pair)} cannot become {printable(after.relation(*pair))} "
                    f"in the step to state {j + 1}"
                )
                yield Violation("neighbourhood", None, i + 1, detail)


def statement_violation(
    spec: Spec, statement: Statement, simulation: Simulation
) -> Violation | None:
    """Where the trace first breaks the statement, if it does."""
    trace = Trace(spec, simulation)
    value = trace.value(statement.formula, {})
    for index in range(simulation.length if statement.kind == "link" else 1):
        if not value >> index & 1:
            reason = trace.reason(statement.formula, index)
            text = formula_text(reason.formula)
            text = text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."
            detail = f"`{text}` is {'false' if reason.wanted else 'true'}"
            if reason.where != reason.state:
                detail += f" in state {reason.where + 1}"
            return Violation(
                statement.name, statement.line, reason.state + 1, detail, reason.bindings
            )
    return None


def violations(spec: Spec, simulation: Simulation) -> Iterator[Violation]:
    """Everything that keeps the trace from being a simulation of the spec."""
    for number, state in enumerate(simulation.states, 1):
        yield from _composition(spec, state, number)
    yield from _neighbourhood(spec, simulation)
    for statement in spec.rules:
        if violation := statement_violation(spec, statement, simulation):
            yield violation
