"""What a spec makes of a trace or a recording: violations, episodes and claims."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from qualsim.base.clock import Status, ignore_status
from qualsim.base.masks import between, runs
from qualsim.checker.blame import Demand, Failure, failures
from qualsim.checker.truth import Trace
from qualsim.checker.violations import (
    Violation,
    is_decided,
    judgement,
    limit_violation,
    physical_violations,
)
from qualsim.language.spec import Spec, Statement
from qualsim.results.answers import Time, Verdict
from qualsim.results.verdicts import Episode, StatementVerdict, TraceClaim, Verification
from qualsim.simulation.states import Simulation

_Bindings = tuple[tuple[str, str], ...]


class Finding(NamedTuple):
    """What one statement comes to. It `is_open` if it fails only because the path ends."""

    verdict: Verdict
    violation: Violation | None = None
    episodes: tuple[Episode, ...] = ()
    is_open: bool = False
    had_data: bool = True


class Judge:
    """`limit` judges the statements that limit a motion, since those are no formulas."""

    def __init__(
        self,
        trace: Trace,
        limit: Callable[[Statement], Finding],
        starts: Sequence[Time] = (),
        ends: Sequence[Time] = (),
    ):
        self._trace, self._limit = trace, limit
        self._starts, self._ends = starts, ends  # of each state of a recording

    def _episodes(self, statement: Statement, broken: Sequence[Demand]) -> Iterator[Episode]:
        """The runs of states in which a statement fails, for each binding of its quantifiers."""
        failing: defaultdict[_Bindings, int] = defaultdict(int)
        settled: defaultdict[_Bindings, int] = defaultdict(int)  # however the path might go on
        for whole in broken:
            found = list(failures(whole))
            if whole.bindings and not found:  # It fails for a transient object's life as a whole.
                found = [Failure(whole, whole.trace.timeline.all)]
            for demand, positions in found:
                key = tuple(demand.bindings.items())
                failing[key] |= self._trace.states_at(positions)
                settled[key] |= self._trace.states_at(positions & _settled(demand))
        for key, states in failing.items():
            for first, last in runs(states):
                start, end = (
                    (self._starts[first], self._ends[last]) if self._starts else (None, None)
                )
                is_open = not settled[key] & between(first, last)
                yield Episode(statement.name, dict(key), first + 1, last + 1, start, end, is_open)

    def _finding(self, statement: Statement) -> Finding:
        if statement.limit:
            return self._limit(statement)
        if statement.kind == "claim" and not is_decided(self._trace, statement):
            return Finding("unknown")
        self._trace.notes.start_statement()
        found = judgement(self._trace, statement)
        if not found.broken:
            had_data = found.is_sure or self._trace.notes.saw_something
            return Finding("holds" if found.is_sure else "unknown", had_data=had_data)
        broken = [demand for _, demand in found.broken]
        episodes = tuple(self._episodes(statement, broken))
        is_open = statement.kind != "link" and all(episode.open for episode in episodes)
        is_open = is_open and not any(map(_settled, broken))
        return Finding("fails", found.violation(statement), episodes, is_open)

    def verification(self, progress: Status = ignore_status) -> Verification:
        findings, statements = {}, self._trace.spec.statements
        for number, statement in enumerate(statements, 1):
            progress(f"checking statement {number} of {len(statements)}")
            findings[statement] = self._finding(statement)
        of_rules = [findings[rule] for rule in self._trace.spec.rules]
        return Verification(
            None,
            tuple(found.violation for found in of_rules if found.violation),
            tuple(episode for found in of_rules for episode in found.episodes),
            tuple(
                TraceClaim(claim.name, *findings[claim][:3]) for claim in self._trace.spec.claims
            ),
            tuple(statement.name for statement, found in findings.items() if found.is_open),
            statements=tuple(
                StatementVerdict(statement.name, found.verdict, statement.kind, found.had_data)
                for statement, found in findings.items()
            ),
        )


def _settled(demand: Demand) -> int:
    """The positions at which it is false however the path might go on."""
    false = ~demand.trace.unfinished().truth(demand.formula, demand.scope).possible
    return false & demand.positions


def judged(spec: Spec, simulation: Simulation) -> Verification:
    def limit(statement: Statement) -> Finding:
        violation = limit_violation(spec, statement, simulation)
        return Finding("fails" if violation else "holds", violation)

    answer = Judge(Trace(spec, simulation), limit).verification()
    found = (*physical_violations(spec, simulation), *answer.violations)
    return replace(answer, simulation=simulation, violations=found)
