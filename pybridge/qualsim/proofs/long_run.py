"""Proves that the rules cannot hold from any late enough state on."""

from __future__ import annotations

from dataclasses import replace

from qualsim.base.clock import Task
from qualsim.base.tasks import race
from qualsim.constraints.problem import Problem, Rule
from qualsim.engines.context import Run
from qualsim.logic.nnf import TRUE, Op
from qualsim.proofs.fair_cycles import by_fair_cycles
from qualsim.proofs.finding import BY_PROBING, Finding
from qualsim.proofs.localization import by_localization
from qualsim.proofs.probing import probed
from qualsim.proofs.steps import Steps
from qualsim.translation.presolve import presolved


def long_run(problem: Problem) -> Problem:
    """The rules that hold from every late enough state, and so in the last of a finite path.

    `eventually always p` becomes `always p`, and rules about the first states go.
    """
    formulas = problem.formulas
    late: dict[int, int] = {}
    for formula in formulas.below(rule.formula for rule in problem.rules):
        node = formulas.nodes[formula]
        if formulas.is_always(formula):
            late[formula] = formulas.conjunction((formula, late[node.operands[1]]))
        elif node.op in (Op.AND, Op.OR):
            late[formula] = formulas.rebuilt(node, [late[operand] for operand in node.operands])
        elif node.op in (Op.NEXT, Op.UNTIL, Op.RELEASE):
            late[formula] = late[node.operands[-1]]  # which it promises in some state
        else:
            late[formula] = TRUE
    lasting = [rule for rule in problem.rules if rule.always]
    settled = [Rule(late[formula], False, origin) for formula, _, origin in problem.rules]
    return replace(problem, first=problem.domains).with_rules(lasting + settled)


def _without_return(relaxed: Problem, run: Run) -> Task[bool]:
    """What happens again and again may be taken to happen now; the rest must be within reach."""
    formulas = relaxed.formulas
    for rule in relaxed.rules:
        if rule.always and formulas.nodes[rule.formula].op is Op.UNTIL:
            now = rule._replace(formula=formulas.nodes[rule.formula].operands[1], always=False)
            if presolved(relaxed.with_rules([*relaxed.rules, now]), run.clock).refuted:
                return True
            yield
    return False


def in_the_long_run(problem: Problem, run: Run) -> Task[Finding | None]:
    relaxed = long_run(problem)
    if problem.finite:
        steps = Steps(relaxed, run)
        with run.solver() as solver:
            last = yield from solver.solution([*steps.one_state, steps.last, *steps.first])
        return Finding("no state can be the last one") if last is None else None
    if set(relaxed.rules) <= set(problem.rules):
        return None
    relaxed = presolved(relaxed, run.clock)
    for probing in (False, True):
        if probing:
            relaxed = yield from probed(relaxed, run)
        if relaxed.refuted or (yield from _without_return(relaxed, run)):
            return Finding(f"in the long run, {BY_PROBING}")
    finding = yield from race([by_localization(relaxed, run), by_fair_cycles(relaxed, run)])
    return Finding(f"in the long run, {finding.proof}") if finding and finding.proof else None
