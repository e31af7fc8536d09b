"""Proves impossibility one case at a time."""

from __future__ import annotations

from collections.abc import Sequence

from qualsim.base.clock import Task
from qualsim.base.errors import counted
from qualsim.base.tasks import race
from qualsim.constraints.problem import Problem
from qualsim.engines.context import Run
from qualsim.logic.nnf import Op
from qualsim.proofs.finding import Finding, Method
from qualsim.translation.presolve import presolved
from qualsim.translation.symmetry import unlike


def by_cases(methods: Sequence[Method], problem: Problem, run: Run) -> Task[Finding | None]:
    """Splits the last temporal `or` at the top, which is what a negated `forall` claim is.

    Each case is split again, beside the other methods.
    """
    formulas = problem.formulas
    for rule in reversed(problem.rules):
        op, cases, _, _ = formulas.nodes[rule.formula]
        if op is Op.OR and not rule.always and not formulas.is_local[rule.formula]:
            break
    else:
        return None
    others = [other for other in problem.rules if other != rule]
    different = unlike(problem, cases, run.clock)
    for case in different:
        narrower = presolved(problem.with_rules([*others, rule._replace(formula=case)]), run.clock)
        if not narrower.refuted:
            tasks = [
                *(method(narrower, run) for method in methods),
                by_cases(methods, narrower, run),
            ]
            finding = yield from race(tasks)
            if finding is None or finding.proof is None:
                return finding
    mirrored = len(cases) - len(different)
    how = f", {counted(mirrored, 'case')} by symmetry" if mirrored else " by itself"
    return Finding(f"each of {len(cases)} cases of {rule.origin.title} was refuted{how}")
