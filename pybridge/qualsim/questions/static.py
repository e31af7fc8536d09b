"""Static networks: a scenario is a simulation of one state."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from qualsim.base.clock import Task
from qualsim.base.masks import members
from qualsim.constraints.model import assuming
from qualsim.constraints.presolve import presolved
from qualsim.constraints.problem import grounded
from qualsim.constraints.translate import translated
from qualsim.engines.run import Run
from qualsim.formats.csp import ASPECT
from qualsim.language.spec import Spec
from qualsim.questions.deepening import checked
from qualsim.results import NetworkResult, NetworksResult


def _decide(
    spec: Spec, run: Run, results: list[NetworkResult], index: int, scenario: bool, minimal: bool
) -> Task[None]:
    problem = presolved(grounded(spec, True, run.clock), run.clock)
    if problem.refuted:
        results[index] = NetworkResult(spec.name, False)
        return
    unrolling = translated(problem, run.clock, symmetry=False, with_classes=run.with_classes)
    network, shown = unrolling.network(1), unrolling.shown(1)
    with run.solver() as solver:
        values = yield from solver.solution(network, shown)
        if values is None:
            results[index] = NetworkResult(spec.name, False)
            return
        [state] = checked(spec, unrolling.simulation(1, values), run).states
        results[index] = NetworkResult(spec.name, True, state if scenario else None)
        if not minimal:
            return
        # A relation stays in the minimal network if some scenario has it. Each shows many.
        seen = [1 << number for number in state.numbers]
        for pair, slot in unrolling.template.observed.items():
            for value in members(problem.domains[pair]):
                if seen[pair] >> value & 1:
                    continue
                wanted = assuming([(unrolling.variable(slot, 1), 1 << value)])
                if values := (yield from solver.solution([*network, wanted], shown)):
                    [state] = checked(spec, unrolling.simulation(1, values), run).states
                    seen = [mask | 1 << n for mask, n in zip(seen, state.numbers, strict=True)]
    pairs = zip(spec.vocabulary.pairs, seen, strict=True)
    labels = {(a, b): spec.aspects[ASPECT].names(mask) for (_, a, b), mask in pairs}
    results[index] = replace(results[index], minimal=labels)


def decide_all(specs: Sequence[Spec], run: Run, scenario: bool, minimal: bool) -> NetworksResult:
    results = [NetworkResult(spec.name, None) for spec in specs]

    def work() -> Task[None]:
        for index, spec in enumerate(specs):
            yield from _decide(spec, run, results, index, scenario, minimal)

    run.drive(work())
    return NetworksResult(run.engine, tuple(results), run.stop)
