"""The graph of the stages that can be reached from a first state, after Cui, Cohn and Randell."""

from __future__ import annotations

from collections.abc import Iterator

from qualsim.base.clock import Task
from qualsim.constraints.model import Network, assuming
from qualsim.constraints.presolve import presolved
from qualsim.constraints.problem import Problem, Rule, conjuncts
from qualsim.engines.run import Run
from qualsim.language.spec import Spec, Statement
from qualsim.logic.formulas import FALSE
from qualsim.logic.grounding import Grounder
from qualsim.logic.simulation import State
from qualsim.proofs.steps import Steps
from qualsim.results import Envisionment


class _Envisioning:
    def __init__(self, spec: Spec, run: Run, max_stages: int) -> None:
        self.stages: list[State] = []
        self.first = 0
        self.moves: list[tuple[int, int]] = []
        self.left_out: list[Statement] = []
        self._spec = spec
        self._run = run
        self._max_stages = max_stages
        self._numbers: dict[tuple[int, ...], int] = {}

    def _problem(self) -> Problem:
        """A stage need not have a move, so a rule about steps holds "unless the path ends here"."""
        grounder = Grounder(self._spec, True, self._run.clock)
        formulas, rules = grounder.formulas, []
        for statement in self._spec.rules:
            parts = conjuncts(formulas, [Rule(grounder.statement(statement), False, statement)])
            kept = [rule for rule in parts if formulas.is_local[rule.formula]]
            kept += (
                rule._replace(
                    formula=formulas.disjunction((rule.formula, formulas.weak_next(FALSE)))
                )
                for rule in parts
                if rule.always and not formulas.is_local[rule.formula]
                if formulas.sees_one_step(rule.formula)
            )
            rules += kept
            if len(kept) < len(parts):
                self.left_out.append(statement)
        problem = Problem(self._spec, formulas, (), formulas.domains).with_rules(rules)
        return presolved(problem, self._run.clock)

    def work(self) -> Task[None]:
        problem = self._problem()
        steps = Steps(problem, self._run)
        observed = steps.unrolling.template.observed
        now, then = (steps.variables(list(observed.values()), state) for state in (1, 2))
        found: list[tuple[int, ...]] = []
        with self._run.solver() as solver:

            def numbers(network: Network, shown: list[int]) -> Iterator[int | None]:
                for values in solver.solutions(network, shown):
                    if values is not None and tuple(values) not in self._numbers:
                        if len(found) == self._max_stages:
                            self._run.stop = "stage limit"
                            return
                        found.append(tuple(values))
                        self._numbers[found[-1]] = len(found)
                        self.stages.append(problem.state(list(observed), values))
                    yield None if values is None else self._numbers[tuple(values)]

            for _ in numbers([*steps.one_state, *steps.first], now):
                self.first = len(found)
                yield
            for source, values in enumerate(found, 1):  # The list grows as the loop runs.
                if self._run.stop:
                    return
                here = assuming((v, 1 << value) for v, value in zip(now, values, strict=True))
                for target in numbers([*steps.two_states, here], then):
                    if target is not None and target != source:
                        self.moves.append((source, target))
                    yield


def envision(spec: Spec, run: Run, max_stages: int) -> Envisionment:
    graph = _Envisioning(spec, run, max_stages)
    run.drive(graph.work())
    return Envisionment(
        engine=run.engine,
        stages=tuple(graph.stages),
        first=tuple(range(1, graph.first + 1)),
        moves=tuple(sorted(graph.moves)),
        left_out=tuple(graph.left_out),
        stopped_by=run.stop,
    )
