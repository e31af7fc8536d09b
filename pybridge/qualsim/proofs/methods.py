"""The methods of proof, side by side."""

from __future__ import annotations

from functools import partial

from qualsim.base.clock import Task
from qualsim.base.tasks import race
from qualsim.constraints.history import remembering
from qualsim.constraints.presolve import presolved
from qualsim.constraints.problem import Problem
from qualsim.engines.run import Run
from qualsim.proofs.cases import by_cases
from qualsim.proofs.dead_ends import by_dead_end
from qualsim.proofs.finding import BY_PROBING, Finding, Method
from qualsim.proofs.graph import by_graph
from qualsim.proofs.localities import by_local_graph
from qualsim.proofs.long_run import in_the_long_run
from qualsim.proofs.probing import probed


def _directly(problem: Problem, run: Run) -> Task[Finding | None]:
    problem = yield from probed(problem, run)
    if problem.refuted:
        return Finding(BY_PROBING)
    return (yield from race([by_dead_end(problem, run), by_graph(problem, run)]))


_WAYS = (in_the_long_run, _directly, by_local_graph)
METHODS: tuple[Method, ...] = (*_WAYS, partial(by_cases, _WAYS))


def prove(problem: Problem, run: Run) -> Task[Finding | None]:
    """Given time, this always ends with a finding: the graph of the whole problem is finite."""
    problem = (
        presolved(remembering(problem, run.clock), run.clock)
        if problem.spec.past_depth
        else problem
    )
    return race(method(problem, run) for method in METHODS)
