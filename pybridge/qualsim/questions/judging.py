"""What a spec makes of a trace or a recording: violations, episodes and claims."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import comb, prod
from typing import TYPE_CHECKING

from qualsim.language.spec import ALL_OBJECTS, Spec, Statement
from qualsim.logic.blame import failures
from qualsim.logic.checker import Violation, physical_violations, statement_violation
from qualsim.logic.observations import Observations
from qualsim.logic.simulation import Simulation
from qualsim.logic.truth import Trace
from qualsim.results import Coverage, Episode, Time, TraceClaim, Verification

if TYPE_CHECKING:
    from qualsim.formats.recording import Recording


class _Judge:
    def __init__(
        self, spec: Spec, path: Simulation | Observations, times: Sequence[Sequence[Time]] = ()
    ):
        self._spec = spec
        self._trace = Trace(spec, path)
        self._unfinished = Trace(spec, self._trace.path, open_ended=True)
        self._times = times

    def _episodes(self, statement: Statement) -> Iterator[Episode]:
        """Parts of a rule that have the same bindings make one episode."""
        found: dict[tuple[tuple[str, str], ...], list[int]] = {}
        for bindings, formula, scope, positions in failures(self._trace, statement):
            settled = positions & ~self._unfinished.truth(formula, scope).possible
            masks = found.setdefault(tuple(bindings.items()), [0, 0])
            masks[:] = (
                a | self._trace.states_at(b)
                for a, b in zip(masks, (positions, settled), strict=True)
            )
        for bound, (states, settled) in found.items():
            skipped = (states & -states).bit_length() - 1
            closed = f"{settled >> skipped:b}"[::-1]
            for run in re.finditer("1+", f"{states >> skipped:b}"[::-1]):
                ends = skipped + run.start(), skipped + run.end() - 1
                first, last = [
                    times[end] for times, end in zip(self._times, ends, strict=False)
                ] or (None, None)
                is_open = "1" not in closed[run.start() : run.end()]
                yield Episode(
                    statement.name, dict(bound), ends[0] + 1, ends[1] + 1, first, last, is_open
                )

    def verification(self, progress: Callable[[str], object]) -> Verification:
        violations: list[Violation] = []
        episodes: list[Episode] = []
        claims, still_open = [], []
        for number, statement in enumerate(self._spec.statements, 1):
            progress(f"checking statement {number} of {len(self._spec.statements)}")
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
    answer = _Judge(spec, simulation).verification(str)
    found = (*physical_violations(spec, simulation), *answer.violations)
    return replace(answer, simulation=simulation, violations=found)


def _coverage(recording: Recording) -> Coverage:
    spec, length = recording.spec, recording.length
    known = {aspect: recording.known_pairs(aspect) for aspect in spec.aspects}
    pairs = sum(comb(len(spec.members(spec.scopes.get(q, ALL_OBJECTS))), 2) for q in spec.aspects)
    plain = [flag for kind, flag in spec.places if kind == "flag" and flag not in spec.families]
    marks = len(plain) + sum(
        prod(len(spec.members(s)) for s in f.indices) for f in spec.families.values()
    )
    given = {label: len(series.frames) for label, series in recording.marks.items()}
    named = {
        part for label, count in given.items() if count for part in (label, label.partition("[")[0])
    }
    missing = [aspect for aspect, count in known.items() if not count]
    missing += (name for name in (*plain, *spec.families) if name not in named)
    return Coverage(
        length,
        len(spec.objects),
        recording.times[0],
        (recording.ends or recording.times)[-1],
        1 - sum(known.values()) / (pairs * length) if pairs else 0.0,
        1 - sum(given.values()) / (marks * length) if marks else 0.0,
        tuple(missing),
    )


def judged_recording(recording: Recording, progress: Callable[[str], object]) -> Verification:
    """A recording may jump, so its steps are not checked."""
    judge = _Judge(recording.spec, recording, (recording.times, recording.ends or recording.times))
    return replace(judge.verification(progress), coverage=_coverage(recording))
