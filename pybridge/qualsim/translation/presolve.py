"""Shrinks domains by what holds in every simulation, and simplifies the rules against them.

Each step keeps exactly the same simulations, of every length.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from qualsim.base.clock import Clock
from qualsim.base.masks import image
from qualsim.constraints.problem import Problem, Rule, conjuncts
from qualsim.constraints.tables import Triangles
from qualsim.language.spec import Statement
from qualsim.language.syntax import Constant
from qualsim.logic.nnf import FALSE, Formulas, Op

# A chain of implications can give one new fact in each round. The engines finish such a job.
_ROUNDS = 12
_ALL_RULES = Statement("require", "the rules together", Constant(False), named=False)


def narrowed(
    problem: Problem, start: Sequence[int], always: bool, clock: Clock
) -> list[int] | None:
    """The domains after the rules that are one atom, sizes and composition; None on a conflict.

    With `always`, these are the domains in every state, and otherwise those in the first.
    """
    domains = list(start)
    for rule in problem.rules:
        node = problem.formulas.nodes[rule.formula]
        if node.op is Op.ATOM and (rule.always or not always):
            domains[node.variable] &= node.mask
    if problem.spec.vocabulary.boxes:
        from qualsim.boxes.offsets import Offsets

        for variable, mask in Offsets(problem.spec.vocabulary, domains, clock).possible():
            domains[variable] &= mask
    changed = [v for v, domain in enumerate(domains) if domain != problem.domains[v]]
    return domains if Triangles(problem.spec.vocabulary).narrow(domains, changed, clock) else None


def _within_reach(problem: Problem, domains: list[int], first: list[int]) -> list[int]:
    """The values that steps to neighbours reach from the first state, within the domains."""
    reached = list(domains)
    for variable, start in enumerate(first):
        calculus = problem.calculus(variable)
        if calculus and start != domains[variable]:
            while (wider := image(start, calculus.steps) & domains[variable]) != start:
                start = wider
            reached[variable] = start
    return reached


def simplified(
    problem: Problem, domains: Sequence[int], clock: Clock, never: frozenset[int] = frozenset()
) -> Problem:
    """The problem over smaller domains, with false in place of the formulas in `never`."""
    old, new = problem.formulas, Formulas(domains, problem.finite)
    numbers: dict[int, int] = {}
    for formula in old.below(rule.formula for rule in problem.rules):
        clock.check()
        node = old.nodes[formula]
        operands = [numbers[operand] for operand in node.operands]
        numbers[formula] = FALSE if formula in never else new.rebuilt(node, operands)
    rules = conjuncts(new, (rule._replace(formula=numbers[rule.formula]) for rule in problem.rules))
    first = tuple(a & b for a, b in zip(problem.first, domains, strict=True))
    return replace(problem, formulas=new, rules=rules, first=first)


def presolved(problem: Problem, clock: Clock) -> Problem:
    """Invariants become domains: `always Q != EQ` takes EQ from Q, and makes `Q = EQ` false."""
    for _ in range(_ROUNDS):
        if problem.refuted:
            break
        domains = narrowed(problem, problem.domains, True, clock)
        first = None if domains is None else narrowed(problem, domains, False, clock)
        if domains is not None and first is not None:
            domains = narrowed(problem, _within_reach(problem, domains, first), True, clock)
        if domains is None or first is None:
            return replace(problem, rules=(Rule(FALSE, False, _ALL_RULES),))
        problem = replace(problem, first=tuple(first))
        if tuple(domains) == problem.domains:
            break
        problem = simplified(problem, domains, clock)
    return problem
