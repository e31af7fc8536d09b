"""Asks the engine which values and goals any state can have, and strikes out the others."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TypeVar

from qualsim.base.clock import Task
from qualsim.base.masks import members
from qualsim.constraints.network import Literal, Network
from qualsim.constraints.problem import Problem, Rule
from qualsim.engines.context import Run
from qualsim.engines.solver import Solver
from qualsim.logic.nnf import negation
from qualsim.proofs.steps import Steps
from qualsim.translation.presolve import presolved, simplified

K = TypeVar("K", bound=Hashable)


def _unattainable(solver: Solver, network: Network, literals: dict[K, Literal]) -> Task[list[K]]:
    """The keys whose literal no solution has. One solution usually settles many."""
    never = []
    while literals:
        key, literal = literals.popitem()
        shown = [variable for variable, _ in literals.values()]
        values = yield from solver.solution(network, shown, [literal])
        if values is None:
            never.append(key)
        else:
            seen = zip(literals.items(), values, strict=True)
            literals = {k: other for (k, other), value in seen if not other[1] >> value & 1}
    return never


def probed(problem: Problem, run: Run) -> Task[Problem]:
    """A problem with the same simulations, less what no state can have.

    The states in question obey the rules about every state and have a successor or end the path.
    """
    while not problem.refuted and (narrower := (yield from _round(problem, run))):
        problem = narrower
    return problem


def _round(problem: Problem, run: Run) -> Task[Problem | None]:
    steps, formulas = Steps(problem, run), problem.formulas
    variable, observed = steps.unrolling.variable, steps.unrolling.template.observed
    goals = steps.goals()
    mentioned = {
        formulas.nodes[f].variable for f in formulas.below(r.formula for r in problem.rules)
    }
    values = {
        (v, 1 << value): (variable(observed[v], 1), 1 << value)
        for v in sorted(mentioned.intersection(observed))
        for value in members(problem.domains[v])
    }
    with run.solver() as solver, run.solver() as endings:

        def unattainable(literals: dict[K, Literal]) -> Task[list[K]]:
            if problem.finite:
                last = [*steps.one_state, steps.last]
                literals = {
                    k: literals[k]
                    for k in (yield from _unattainable(endings, last, dict(literals)))
                }
            return (yield from _unattainable(solver, steps.two_states, literals))

        # An until that is a whole rule settles the matter, so those come first.
        whole = {
            rule.formula: goals.pop(rule.formula) for rule in problem.rules if rule.formula in goals
        }
        for batch in (whole, goals):
            if untils := frozenset((yield from unattainable(batch))):
                return presolved(simplified(problem, problem.domains, run.clock, untils), run.clock)
        barred = yield from unattainable(values)
    facts = [
        Rule(negation(formulas.atom(*value)), True, problem.rules[0].origin) for value in barred
    ]
    return presolved(problem.with_rules([*problem.rules, *facts]), run.clock) if facts else None
