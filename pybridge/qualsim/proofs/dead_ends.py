"""Proves that every path stops after a few states."""

from __future__ import annotations

from qualsim.base.clock import Task
from qualsim.constraints.problem import Problem
from qualsim.constraints.unrolling import Unrolling
from qualsim.engines.context import Run
from qualsim.proofs.finding import Finding
from qualsim.proofs.steps import Steps

_DEAD_ENDS_WITHIN = (1, 2, 4, 8, 16)


def by_dead_end(problem: Problem, run: Run) -> Task[Finding | None]:
    unrolling = Unrolling(Steps(problem, run).unrolling.template, None)
    with run.solver() as solver:
        for length in _DEAD_ENDS_WITHIN[:1] if problem.finite else _DEAD_ENDS_WITHIN:
            if (yield from solver.solution(unrolling.path(length))) is None:
                path = "no first state" if length == 1 else f"no path of {length} states"
                return Finding(f"{path} obeys the rules, even without a loop")
    return None
