"""Proofs that no simulation of any length exists. docs/proofs.md argues that each is sound."""

from __future__ import annotations

import heapq
from typing import NamedTuple

from qualsim.base.clock import Task
from qualsim.base.errors import counted
from qualsim.constraints.presolve import presolved
from qualsim.constraints.problem import Problem
from qualsim.constraints.unrolling import Unrolling
from qualsim.engines.run import Run, race, within
from qualsim.logic.formulas import Op
from qualsim.proofs import graph
from qualsim.proofs.probing import probed
from qualsim.proofs.relaxations import Localities, long_run

BY_PRESOLVE = "the rules conflict once each pair is cut to the relations that it can reach"
_BY_PROBING = "the rules need something that no reachable state can have"
_DEAD_ENDS_WITHIN = (1, 2, 4, 8, 16)
_FIRST_ALLOWANCE = 4.0


class Finding(NamedTuple):
    """How impossibility was shown; or None, if a simulation is known to exist."""

    proof: str | None


def _by_dead_end(problem: Problem, run: Run) -> Task[Finding | None]:
    unrolling = Unrolling(graph.Steps(problem, run).unrolling.template, None)
    with run.solver() as solver:
        for length in _DEAD_ENDS_WITHIN[:1] if problem.finite else _DEAD_ENDS_WITHIN:
            if (yield from solver.solution(unrolling.path(length))) is None:
                path = "no first state" if length == 1 else f"no path of {length} states"
                return Finding(f"{path} obeys the rules, even without a loop")
    return None


def _no_way(problem: Problem, nodes: int) -> str:
    way = "no path ends with nothing owed" if problem.finite else "no cycle meets every eventuality"
    return f"{way} in the graph of stages and obligations ({counted(nodes, 'node')})"


def _by_graph(problem: Problem, run: Run) -> Task[Finding]:
    possible, nodes = yield from graph.decide(problem, run)
    return Finding(None if possible else _no_way(problem, nodes))


def _by_local_graph(problem: Problem, run: Run) -> Task[Finding | None]:
    """Tries small sets of variables first. One that takes long comes back with more time."""
    localities = Localities(problem)
    seen = localities.seeds()
    queue = [(_FIRST_ALLOWANCE, localities.rank(seed), sorted(seed)) for seed in seen]
    heapq.heapify(queue)
    while queue:
        allowance, rank, variables = heapq.heappop(queue)
        tracked = frozenset(variables)
        attempt = yield from within(allowance, graph.decide(localities.relaxed(tracked), run))
        if attempt.answer is None:
            heapq.heappush(queue, (4 * allowance, rank, variables))
        elif not attempt.answer.possible:
            names = ", ".join(map(problem.label, variables[:3])) + ", ..." * (len(variables) > 3)
            proof = _no_way(problem, attempt.answer.nodes)
            return Finding(f"{proof}, following only {names or 'time'}")
        elif (wider := localities.widened(tracked)) and wider not in seen:
            seen.add(wider)
            heapq.heappush(queue, (allowance, localities.rank(wider), sorted(wider)))
    return None


def _directly(problem: Problem, run: Run) -> Task[Finding | None]:
    problem = yield from probed(problem, run)
    if problem.refuted:
        return Finding(_BY_PROBING)
    return (yield from race([_by_dead_end(problem, run), _by_graph(problem, run)]))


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


def _in_the_long_run(problem: Problem, run: Run) -> Task[Finding | None]:
    relaxed = long_run(problem)
    if problem.finite:
        steps = graph.Steps(relaxed, run)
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
            return Finding(f"in the long run, {_BY_PROBING}")
    finding = yield from race([_by_local_graph(relaxed, run), _by_graph(relaxed, run)])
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
        if not narrower.refuted:
            finding = yield from race(way(narrower, run) for way in _WAYS)
            if finding is None or finding.proof is None:
                return finding
    return Finding(f"each of {len(cases)} cases of {rule.origin.title} was refuted by itself")


_WAYS = (_in_the_long_run, _directly, _by_local_graph)


def prove(problem: Problem, run: Run) -> Task[Finding | None]:
    """Given time, this always ends with a finding: the graph of the whole problem is finite."""
    return race(way(problem, run) for way in (*_WAYS, _by_cases))
