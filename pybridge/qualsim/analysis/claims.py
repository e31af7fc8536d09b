"""Model checking: a claim holds if the rules and its negation are impossible together."""

from __future__ import annotations

from dataclasses import replace

from qualsim.base.clock import Clock, Task
from qualsim.base.tasks import race
from qualsim.checker.truth import Trace
from qualsim.checker.violations import statement_violation
from qualsim.constraints.problem import grounded
from qualsim.engines.context import Run
from qualsim.language.solvable import solvable
from qualsim.language.spec import Spec, Statement
from qualsim.results.analyses import CheckResult, ClaimResult
from qualsim.search.deepening import Search


def _verdict(spec: Spec, claim: Statement, search: Search, vacuous: bool) -> ClaimResult:
    result = replace(search.result(search.best), spec=spec)
    if result.simulation:
        violation = statement_violation(Trace(spec, result.simulation), claim)
        return ClaimResult(
            claim.name, claim.line, "fails", result, violation, None, result.ruled_out
        )
    if result.proof and not vacuous:
        return ClaimResult(
            claim.name, claim.line, "holds", None, None, result.proof, result.ruled_out
        )
    return ClaimResult(claim.name, claim.line, "unknown", None, None, None, result.ruled_out)


def _adds_states(watching: Spec, spec: Spec, run: Run) -> bool:
    if not spec.has_measures or solvable(watching).vocabulary == spec.vocabulary:
        return False
    return grounded(spec, run.settings.finite, Clock()).counts_steps()


def check(spec: Spec, run: Run) -> CheckResult:
    rules = Search(spec, run, shortest=False, calm=False)
    searches = []
    for claim in spec.claims:
        denial = replace(claim, kind="require", formula=~claim.formula)
        searches.append(Search(spec.with_statements(*spec.rules, denial), run, eager=True))

    # A claim's thresholds add states, for which rules that count steps may have no room.
    finer = {
        claim: Search(watching, run, shortest=False, calm=False)
        for claim in spec.claims
        if _adds_states(watching := replace(spec, watched=(claim,)), spec, run)
    }

    def work() -> Task[None]:
        yield from rules.decide()
        if rules.proof is None:
            yield from race(search.decide() for search in (*searches, *finer.values()))

    run.drive(work())
    # Until the rules are known to have a simulation, a proved claim may hold of nothing.
    possible = rules.exists or any(search.exists for search in searches)
    claims = tuple(
        _verdict(
            spec, claim, search, vacuous=not (finer[claim].exists if claim in finer else possible)
        )
        for claim, search in zip(spec.claims, searches, strict=True)
    )
    undecided = not possible or any(claim.verdict == "unknown" for claim in claims)
    return CheckResult(
        status="found" if possible else "impossible" if rules.proof else "unknown",
        engine=run.engine,
        claims=claims,
        proof=rules.proof,
        stopped_by=run.stop or ("length limit" if undecided and not rules.proof else None),
    )
