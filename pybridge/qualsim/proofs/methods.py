"""The methods of proof, side by side."""

from __future__ import annotations

from contextlib import closing
from functools import partial
from math import log2

from qualsim.base.clock import Task
from qualsim.base.tasks import race, unless
from qualsim.constraints.history import remembering
from qualsim.constraints.presolve import presolved
from qualsim.constraints.problem import Problem
from qualsim.engines.run import Run
from qualsim.logic.formulas import Op
from qualsim.proofs.cases import by_cases
from qualsim.proofs.dead_ends import by_dead_end
from qualsim.proofs.finding import BY_PROBING, Finding, Method
from qualsim.proofs.graph import by_graph
from qualsim.proofs.induction import by_induction
from qualsim.proofs.localities import by_local_graph
from qualsim.proofs.long_run import in_the_long_run
from qualsim.proofs.probing import probed
from qualsim.proofs.second_core import SecondCore


def _directly(problem: Problem, run: Run) -> Task[Finding | None]:
    problem = yield from probed(problem, run)
    if problem.refuted:
        return Finding(BY_PROBING)
    return (yield from race([by_dead_end(problem, run), by_graph(problem, run)]))


_WAYS = (_directly, in_the_long_run, by_local_graph, partial(by_induction, briefly=True))
_RESERVES = (partial(by_cases, _WAYS), by_induction)
METHODS: tuple[Method, ...] = (*_WAYS, *_RESERVES)
# The whole graph is the best bet if a state and what it owes fit into so many bits.
_SMALL = 24


def by_reserves(problem: Problem, run: Run) -> Task[Finding | None]:
    """What the second core runs."""
    return race(method(problem, run) for method in _RESERVES)


def _weights(problem: Problem, run: Run) -> list[float]:
    """Each method's share of the time, once all have had a first try."""
    formulas = problem.formulas
    below = formulas.below(rule.formula for rule in problem.rules)
    bits = sum(log2(domain.bit_count() or 1) for domain in problem.domains)
    bits += sum(formulas.nodes[f].op in (Op.UNTIL, Op.RELEASE) for f in below)
    weights = [10, 1, 1, 20, 0.3, 0.1] if bits <= _SMALL else [1, 1, 1, 4, 1, 0.1]
    if run.last_method is not None:
        weights[run.last_method] = max(8, weights[run.last_method])
    return weights


def prove(problem: Problem, run: Run) -> Task[Finding | None]:
    """Given time, this always ends with a finding: the graph of the whole problem is finite."""
    if problem.spec.past_depth:
        problem = presolved(remembering(problem, run.clock), run.clock)

    def attempt(method: Method) -> Task[Finding | None]:
        task = method(problem, run)
        finding = yield from unless(second.is_busy, task) if method in _RESERVES else task
        if finding and finding.proof and run.alike_questions:
            run.last_method = METHODS.index(method)
        return finding

    with closing(SecondCore(by_reserves, problem, run)) as second:
        # The method that proved the last question starts alone, as each start builds a network.
        weights, favourite = _weights(problem, run), run.last_method
        order = sorted(range(len(METHODS)), key=lambda number: number != favourite)
        racing = race(
            (attempt(METHODS[number]) for number in order),
            (weights[number] for number in order),
            at_once=len(METHODS) if favourite is None else 1,
        )
        return (yield from unless(second.has_answered, racing)) or second.answer
