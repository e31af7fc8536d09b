"""The trace checker: composition, neighbourhood and every statement, on concrete states."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from typing import NamedTuple

from qualsim.base.errors import printable
from qualsim.base.masks import lowest
from qualsim.checker import dynamics
from qualsim.checker.blame import Demand, Reason, demands, failures, reason
from qualsim.checker.glides import Glides
from qualsim.checker.observations import SimulationObservations
from qualsim.checker.truth import Trace
from qualsim.language.checks import is_about_one_state
from qualsim.language.motion_limits import DurationLimit
from qualsim.language.printer import formula_text
from qualsim.language.ranges import thresholds_in
from qualsim.language.spec import Spec, Statement, line_text
from qualsim.language.syntax import Formula
from qualsim.simulation.states import Simulation, State

_LONGEST_QUOTE = 160


@dataclass(frozen=True)
class Violation:
    """Where a trace breaks a statement, or else `composition` or `neighbourhood`."""

    statement: str
    line: int | None
    state: int
    detail: str
    bindings: Mapping[str, str] = field(default_factory=dict)
    file: str | None = None  # of a statement that was included

    @property
    def place(self) -> str:
        """The state and the quantifier bindings: `state 3, with b = ball1`."""
        bindings = ", ".join(f"{name} = {value}" for name, value in self.bindings.items())
        return printable(f"state {self.state}" + (f", with {bindings}" if bindings else ""))

    def __str__(self) -> str:
        line = "" if "at line " in self.statement else line_text(self.line, self.file)
        return f"{printable(self.statement)}{line} fails at {self.place}: {self.detail}"

    def to_dict(self) -> dict[str, object]:
        fields = {**vars(self), "bindings": dict(self.bindings)}
        return {key: value for key, value in fields.items() if key != "file" or value}


def _fact(state: State, aspect: str, a: str, b: str) -> str:
    return printable(f"{aspect}[{a}, {b}] = {state.relation(aspect, a, b)}")


def _union(sets: dict[int, int], relations: int) -> int:
    return sum(found for relation, found in sets.items() if relations >> relation & 1)


def _composition(spec: Spec, state: State, number: int) -> Iterator[Violation]:
    """The first triple of each aspect that the table, read as it was given, forbids."""
    for aspect, calculus in spec.aspects.items():
        objects = state.vocabulary.objects_of(aspect)
        rows = {a: [state.number(aspect, a, c) for c in objects] for a in objects}
        # For each object and relation, the set of the objects to which it stands so.
        sets: dict[str, defaultdict[int, int]] = {a: defaultdict(int) for a in objects}
        for a, row in rows.items():
            for k, relation in enumerate(row):
                sets[a][relation] |= 1 << k
        for a in objects:
            fitting = cache(partial(_union, sets[a]))
            for j, b in enumerate(objects):
                allowed, wrong = calculus.composition[rows[a][j]], 0
                for second, thirds in sets[b].items() if a != b else ():
                    wrong |= thirds & ~fitting(allowed[second])
                if wrong:
                    break
            if wrong:
                c = objects[lowest(wrong)]
                ab, bc, ac = (_fact(state, aspect, *pair) for pair in ((a, b), (b, c), (a, c)))
                yield Violation("composition", None, number, f"{ab} and {bc} rule out {ac}")
                break


def _neighbourhood(spec: Spec, simulation: Simulation) -> Iterator[Violation]:
    for i, j in simulation.steps():
        before, after = simulation.states[i], simulation.states[j]
        for pair, r, s in zip(
            simulation.vocabulary.pairs, before.numbers, after.numbers, strict=True
        ):
            if not spec.aspects[pair[0]].steps[r] >> s & 1:
                detail = (
                    f"{_fact(before, *pair)} cannot become {printable(after.relation(*pair))} "
                    f"in the step to state {j + 1}"
                )
                yield Violation("neighbourhood", None, i + 1, detail)


def _continuity(spec: Spec, simulation: Simulation, i: int, j: int) -> dict[bool, str]:
    """A change of the step that only entering a contact allows, and one that only leaving does."""
    before, after = simulation.states[i], simulation.states[j]
    found: dict[bool, str] = {}
    for pair, r, s in zip(simulation.vocabulary.pairs, before.numbers, after.numbers, strict=True):
        enters = spec.aspects[pair[0]].enters
        if enters and (entering := enters[r] >> s & 1) != enters[s] >> r & 1:
            change = f"{_fact(before, *pair)} becomes {printable(after.relation(*pair))}"
            found.setdefault(bool(entering), change)
    return found


def _motion(spec: Spec, simulation: Simulation) -> Iterator[Violation]:
    if simulation.seconds is not None:
        for fault in dynamics.breaks(simulation):
            yield Violation("motion", None, fault.state + 1, printable(fault.detail))
    motion = Glides(simulation)
    misplaced = [
        Violation("boxes", None, index + 1, printable(fault))
        for index in range(simulation.length)
        for fault in motion.misplaced(index)
    ]
    yield from misplaced
    for number, (i, j) in enumerate(simulation.steps()):
        ways, step = _continuity(spec, simulation, i, j), f"in the step to state {j + 1}"
        for pair, as_before, as_after in () if misplaced else motion.glides(number, i, j):
            if not (as_before or as_after):
                detail = f"{step}, {pair} skip a relation, or cut a corner"
                yield Violation("boxes", None, i + 1, printable(detail))
            elif as_before != as_after:
                ways.setdefault(as_before, printable(f"{pair} glide"))
        if len(ways) == 2:
            detail = f"{ways[True]}, which enters a contact, and {ways[False]}, which leaves one"
            yield Violation("continuity", None, i + 1, f"{step}, {detail}")


def described(trace: Trace, found: Reason) -> str:
    text = formula_text(found.formula)
    text = text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."
    where = f" in state {trace.state_at(found.where) + 1}" if found.where != found.at else ""
    return f"`{text}` is {'false' if found.wanted else 'true'}{where}"


def limit_violation(spec: Spec, statement: Statement, simulation: Simulation) -> Violation | None:
    if isinstance(statement.limit, DurationLimit):
        truth = Trace(spec, simulation).truth(statement.formula).sure
        holds = [bool(truth >> state & 1) for state in range(simulation.length)]
        faults = dynamics.duration_faults(statement.limit, simulation, holds)
    else:
        faults = dynamics.limit_faults(spec, statement, simulation)
    for state, detail, box in faults:
        bindings = {"box": box} if box else {}
        return Violation(
            statement.name, statement.line, state + 1, detail, bindings, statement.file
        )
    return None


def limit_violations(spec: Spec, simulation: Simulation) -> Iterator[Violation]:
    """Where a timed trace first breaks each limit and duration."""
    found = (limit_violation(spec, rule, simulation) for rule in spec.rules if rule.limit)
    return filter(None, found)


class Judgement(NamedTuple):
    """The demands of a statement that a trace breaks, each with the first position where it
    does.
    """

    broken: list[tuple[int, Demand]]
    is_sure: bool

    def violation(self, statement: Statement) -> Violation | None:
        if not self.broken:
            return None
        at, (trace, formula, scope, bindings, _) = min(self.broken, key=lambda entry: entry[0])
        found = reason(trace, formula, at, scope)
        state, detail = trace.state_at(found.at) + 1, described(trace, found)
        if found.at >= trace.path.length:
            detail += ", in a later round of the loop"
        bindings = bindings | found.bindings
        return Violation(statement.name, statement.line, state, detail, bindings, statement.file)


def judgement(trace: Trace, statement: Statement) -> Judgement:
    broken, is_sure = [], True
    for demand in demands(trace, statement):
        truth, needed = demand.trace.truth(demand.formula, demand.scope), demand.positions
        is_sure = is_sure and truth.sure & needed == needed
        if wrong := needed & ~truth.possible:
            broken.append((lowest(wrong), demand))
    return Judgement(broken, is_sure)


def statement_violation(trace: Trace, statement: Statement) -> Violation | None:
    """Where the trace first breaks the statement, if it does."""
    return judgement(trace, statement).violation(statement)


def skips_signs(trace: Trace, formula: Formula) -> bool:
    """Whether a step of a simulation passes one of the formula's numbers with no state at it."""
    path = trace.path
    if not (trace.spec.has_measures and isinstance(path, SimulationObservations)):
        return False
    return any(path.skips_signs(threshold) for threshold, _ in thresholds_in(trace.spec, formula))


def is_decided(trace: Trace, claim: Statement) -> bool:
    """Whether a trace's states are enough to judge a claim.

    A simulation has no states for the thresholds of claims, so a step may pass one. Then all that
    is sure is that a claim about every state fails, if it does so in one of them.
    """
    if not skips_signs(trace, claim.formula):
        return True
    found = (failure for demand in demands(trace, claim) for failure in failures(demand))
    return any(is_about_one_state(trace.spec, failure.demand.formula) for failure in found)


def physical_violations(spec: Spec, simulation: Simulation) -> Iterator[Violation]:
    """Those of the calculi and the boxes."""
    for number, state in enumerate(simulation.states, 1):
        yield from _composition(spec, state, number)
    yield from _neighbourhood(spec, simulation)
    if spec.continuous:
        yield from _motion(spec, simulation)


def violations(spec: Spec, simulation: Simulation) -> Iterator[Violation]:
    """Everything that keeps the trace from being a simulation of the spec."""
    yield from physical_violations(spec, simulation)
    trace = Trace(spec, simulation)
    formulas = (rule for rule in spec.rules if not rule.limit)
    yield from filter(None, (statement_violation(trace, rule) for rule in formulas))
    yield from limit_violations(spec, simulation)
