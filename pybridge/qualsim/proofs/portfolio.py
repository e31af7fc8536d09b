"""A portfolio: the methods of proof run side by side, and the first to finish is reported."""

from __future__ import annotations

from functools import partial
from math import log2
from typing import NamedTuple

from qualsim.base.clock import Task
from qualsim.base.tasks import race
from qualsim.constraints.problem import Problem
from qualsim.engines.context import Run
from qualsim.logic.nnf import TRUE, Op
from qualsim.proofs.case_split import by_cases
from qualsim.proofs.dead_ends import by_dead_end
from qualsim.proofs.fair_cycles import by_fair_cycles
from qualsim.proofs.finding import BY_PROBING, Finding, Method
from qualsim.proofs.k_liveness import by_k_liveness
from qualsim.proofs.localization import by_localization
from qualsim.proofs.long_run import in_the_long_run
from qualsim.proofs.probing import probed
from qualsim.translation.past_removal import without_past
from qualsim.translation.presolve import presolved


def _with_one_wait(problem: Problem) -> Problem:
    """`eventually p or eventually q`, the denial of a `forall` claim, is `eventually (p or q)`.

    Then the graph has each stage once while it waits, and not once for each case.
    """
    formulas, rules = problem.formulas, []
    for rule in problem.rules:
        op, cases, _, _ = formulas.nodes[rule.formula]
        if op is Op.OR and all(map(formulas.is_eventually, cases)):
            goal = formulas.disjunction(formulas.nodes[case].operands[1] for case in cases)
            rules.append(rule._replace(formula=formulas.until(TRUE, goal)))
        else:
            rules.append(rule)
    return problem.with_rules(rules)


def _directly(problem: Problem, run: Run) -> Task[Finding | None]:
    problem = yield from probed(problem, run)
    if problem.refuted:
        return Finding(BY_PROBING)
    return (
        yield from race([by_dead_end(problem, run), by_fair_cycles(_with_one_wait(problem), run)])
    )


class Entry(NamedTuple):
    """A method, and its share of the time on a small and on a large problem."""

    method: Method
    weight_if_small: float
    weight_if_large: float


# These are also tried on each case of a case split.
_BASIC = {
    "direct": Entry(_directly, 10, 1),
    "long run": Entry(in_the_long_run, 1, 1),
    "localization": Entry(by_localization, 1, 1),
    "brief k-liveness": Entry(partial(by_k_liveness, briefly=True), 20, 12),
}
PORTFOLIO = {
    **_BASIC,
    "case split": Entry(partial(by_cases, [entry.method for entry in _BASIC.values()]), 0.3, 1),
    "k-liveness": Entry(by_k_liveness, 0.1, 0.1),
}
# A problem is small if a state and its obligations fit into so many bits.
_SMALL = 24
_WEIGHT_OF_FAVOURITE = 8


def _is_small(problem: Problem) -> bool:
    formulas = problem.formulas
    below = formulas.below(rule.formula for rule in problem.rules)
    bits = sum(log2(domain.bit_count() or 1) for domain in problem.domains)
    bits += sum(formulas.nodes[f].op in (Op.UNTIL, Op.RELEASE) for f in below)
    return bits <= _SMALL


def prove(problem: Problem, run: Run) -> Task[Finding | None]:
    """Given time, this always ends with a finding: the graph of the whole problem is finite."""
    if problem.spec.past_depth:
        problem = presolved(without_past(problem, run.clock), run.clock)

    def attempt(name: str) -> Task[Finding | None]:
        finding = yield from PORTFOLIO[name].method(problem, run)
        if finding and finding.proof and run.alike_questions:
            run.last_method = name
        return finding

    is_small, favourite = _is_small(problem), run.last_method
    weights = {
        name: entry.weight_if_small if is_small else entry.weight_if_large
        for name, entry in PORTFOLIO.items()
    }
    if favourite is not None:
        weights[favourite] = max(_WEIGHT_OF_FAVOURITE, weights[favourite])
    # The method that proved the last question starts alone, as each start builds a network.
    order = sorted(PORTFOLIO, key=lambda name: name != favourite)
    at_once = len(order) if favourite is None else 1
    return (yield from race(map(attempt, order), (weights[name] for name in order), at_once))
