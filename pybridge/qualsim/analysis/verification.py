"""What a spec makes of a trace or a recording: violations, episodes and claims."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from qualsim.base.clock import Status, ignore_status
from qualsim.base.masks import between, runs
from qualsim.checker.blame import failures
from qualsim.checker.observations import Observations
from qualsim.checker.truth import Trace
from qualsim.checker.violations import (
    Violation,
    is_decided,
    limit_violations,
    physical_violations,
    statement_violation,
)
from qualsim.language.spec import Spec, Statement
from qualsim.results.answers import Episode, Time, TraceClaim, Verification
from qualsim.simulation.states import Simulation

_Bindings = tuple[tuple[str, str], ...]


class Judge:
    def __init__(
        self,
        spec: Spec,
        path: Simulation | Observations,
        starts: Sequence[Time] = (),
        ends: Sequence[Time] = (),
    ):
        self._spec = spec
        self._trace = Trace(spec, path)
        self._unfinished = Trace(spec, self._trace.path, open_ended=True)
        self._starts, self._ends = starts, ends  # of each state of a recording

    def _episodes(self, statement: Statement) -> Iterator[Episode]:
        """The runs of states in which a statement fails, for each binding of its quantifiers."""
        failing: defaultdict[_Bindings, int] = defaultdict(int)
        settled: defaultdict[_Bindings, int] = defaultdict(int)  # however the path might go on
        for bindings, formula, scope, positions in failures(self._trace, statement):
            key = tuple(bindings.items())
            for_good = positions & ~self._unfinished.truth(formula, scope).possible
            failing[key] |= self._trace.states_at(positions)
            settled[key] |= self._trace.states_at(for_good)
        for key, states in failing.items():
            for first, last in runs(states):
                start, end = (
                    (self._starts[first], self._ends[last]) if self._starts else (None, None)
                )
                is_open = not settled[key] & between(first, last)
                yield Episode(statement.name, dict(key), first + 1, last + 1, start, end, is_open)

    def verification(self, progress: Status = ignore_status) -> Verification:
        violations: list[Violation] = []
        episodes: list[Episode] = []
        claims, still_open = [], []
        for number, statement in enumerate(self._spec.statements, 1):
            progress(f"checking statement {number} of {len(self._spec.statements)}")
            if statement.limit:
                continue
            truth = self._trace.truth(statement.formula)
            violation = statement_violation(self._trace, statement, truth)
            own = tuple(self._episodes(statement)) if violation else ()
            is_settled = statement.kind == "link" or any(not episode.open for episode in own)
            if (
                violation
                and not is_settled
                and self._unfinished.truth(statement.formula).possible & 1
            ):
                still_open.append(statement.name)
            if statement.kind != "claim":
                violations += filter(None, [violation])
                episodes += own
            elif not is_decided(self._trace, statement):
                claims.append(TraceClaim(statement.name, "unknown", None, ()))
            elif violation:
                claims.append(TraceClaim(statement.name, "fails", violation, own))
            else:
                claims.append(
                    TraceClaim(statement.name, "holds" if truth.sure & 1 else "unknown", None, ())
                )
        return Verification(
            None, tuple(violations), tuple(episodes), tuple(claims), tuple(still_open)
        )


def judged(spec: Spec, simulation: Simulation) -> Verification:
    answer = Judge(spec, simulation).verification()
    found = (
        *physical_violations(spec, simulation),
        *answer.violations,
        *limit_violations(spec, simulation),
    )
    return replace(answer, simulation=simulation, violations=found)
