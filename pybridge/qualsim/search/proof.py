"""Proofs that no simulation of any length exists. docs/proofs.md argues that each is sound."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from typing import NamedTuple

from qualsim.clock import Task
from qualsim.constraints.model import assuming
from qualsim.constraints.presolve import presolved, simplified
from qualsim.constraints.problem import Problem
from qualsim.constraints.unrolling import Unrolling
from qualsim.logic.formulas import Op
from qualsim.search import graph
from qualsim.search.relaxations import Localities, long_run
from qualsim.search.run import Run, race, within

BY_PRESOLVE = "the rules conflict once each pair is cut to the relations that it can reach"
_DEAD_ENDS_WITHIN = (1, 2, 4, 8, 16)
_FIRST_ALLOWANCE = 0.25


class Finding(NamedTuple):
    """How impossibility was shown; or None, if a simulation is known to exist."""

    proof: str | None


def _never_met(problem: Problem, run: Run) -> Task[frozenset[int]]:
    """The `until`s whose goal holds in no state that obeys the rules about every state."""
    steps = graph.Steps(problem, run)
    nodes, goals = problem.formulas.nodes, {}
    for formula in list(steps.writer.booleans):
        if nodes[formula].op is Op.UNTIL:
            index, mask = steps.writer.literal(nodes[formula].operands[1])
            goals[formula] = steps.unrolling.variable(index, 1), mask
    network = steps.one_state if problem.finite else steps.two_states
    never = set()
    with run.solver() as solver:
        while goals:
            formula, goal = goals.popitem()
            shown = [variable for variable, _ in goals.values()]
            values = yield from solver.solution([*network, assuming([goal])], shown)
            if values is None:
                never.add(formula)
            else:
                met = zip(goals.items(), values, strict=True)
                goals = {f: goal for (f, goal), value in met if not goal[1] >> value & 1}
    return frozenset(never)


def _by_dead_end(problem: Problem, run: Run) -> Task[Finding | None]:
    unrolling = Unrolling(graph.Steps(problem, run).unrolling.template, None)
    with run.solver() as solver:
        for length in _DEAD_ENDS_WITHIN[:1] if problem.finite else _DEAD_ENDS_WITHIN:
            if (yield from solver.solution(unrolling.path(length))) is None:
                path = "no first state obeys" if length == 1 else f"no path of {length} states obeys"
                return Finding(f"{path} the rules, even without a loop")
    return None


def _no_way(problem: Problem, nodes: int) -> str:
    way = "no path ends with nothing owed" if problem.finite else "no cycle meets every eventuality"
    return f"{way} in the graph of stages and obligations ({nodes:,} node{'s' * (nodes != 1)})"


def _by_graph(problem: Problem, run: Run) -> Task[Finding]:
    possible, nodes = yield from graph.decide(problem, run)
    return Finding(None if possible else _no_way(problem, nodes))


def _by_local_graph(problem: Problem, run: Run) -> Task[Finding | None]:
    """Tries small sets of variables first. One that takes long comes back with more time."""
    localities = Localities(problem)
    seen = localities.seeds()
    queue = [(_FIRST_ALLOWANCE, len(seed), sorted(seed)) for seed in seen]
    heapq.heapify(queue)
    while queue:
        allowance, size, variables = heapq.heappop(queue)
        tracked = frozenset(variables)
        verdict = (yield from within(allowance, graph.decide(localities.relaxed(tracked), run))).answer
        if verdict is None:
            heapq.heappush(queue, (4 * allowance, size, variables))
        elif not verdict.possible:
            names = ", ".join(map(problem.label, variables[:3])) + (", ..." if size > 3 else "")
            return Finding(f"{_no_way(problem, verdict.nodes)}, following only {names or 'time'}")
        elif (wider := localities.widened(tracked)) and wider not in seen:
            seen.add(wider)
            heapq.heappush(queue, (allowance, len(wider), sorted(wider)))
    return None


def _directly(problem: Problem, run: Run) -> Task[Finding | None]:
    if problem.refuted:
        return Finding(BY_PRESOLVE)
    while never := (yield from _never_met(problem, run)):
        problem = presolved(simplified(problem, problem.domains, run.clock, never), run.clock)
        if problem.refuted:
            return Finding("the rules wait for something that no state can have")
    return (yield from race(way(problem, run) for way in (_by_dead_end, _by_graph, _by_local_graph)))


def _in_the_long_run(problem: Problem, run: Run) -> Task[Finding | None]:
    relaxed = None if problem.finite else long_run(problem)
    if relaxed is None:
        return None
    finding = yield from _directly(presolved(relaxed, run.clock), run)
    return Finding(f"in the long run, {finding.proof}") if finding and finding.proof else None


def _by_cases(problem: Problem, run: Run) -> Task[Finding | None]:
    """Splits the last temporal `or` at the top, which is what a negated `forall` claim is."""
    formulas = problem.formulas
    for rule in reversed(problem.rules):
        op, cases, _, _ = formulas.nodes[rule.formula]
        if op is Op.OR and not rule.always and not formulas.is_local[rule.formula]:
            break
    else:
        return None
    others = [other for other in problem.rules if other != rule]
    for case in cases:
        narrower = presolved(problem.with_rules([*others, rule._replace(formula=case)]), run.clock)
        finding = yield from race(_attempts(narrower, run))
        if finding is None or finding.proof is None:
            return finding
    return Finding(f"each of {len(cases)} cases of {rule.origin.title} was refuted by itself")


def _attempts(problem: Problem, run: Run) -> Iterator[Task[Finding | None]]:
    yield _in_the_long_run(problem, run)
    yield _directly(problem, run)


def prove(problem: Problem, run: Run) -> Task[Finding | None]:
    """Given time, this always ends with a finding: the graph of the whole problem is finite."""
    return race([*_attempts(problem, run), _by_cases(problem, run)])
