"""The graph of the stages that can be reached from a first state, after Cui, Cohn and Randell."""

from __future__ import annotations

from collections.abc import Iterator

from qualsim.base.clock import Task
from qualsim.constraints.model import Network, assuming
from qualsim.constraints.presolve import presolved
from qualsim.constraints.problem import Problem, Rule, conjuncts
from qualsim.engines.run import Run
from qualsim.language.spec import Spec, Statement
from qualsim.logic.formulas import FALSE, STEPS, TRUE, Formulas, Node, Op
from qualsim.logic.grounding import Grounder
from qualsim.logic.simulation import State
from qualsim.proofs.steps import Steps
from qualsim.results import Envisionment

_BACK = {Op.PREVIOUS: FALSE, Op.WEAK_PREVIOUS: TRUE}  # with their truth in the first state


def _looks_one_step_back(formulas: Formulas, root: int) -> bool:
    nodes = (formulas.nodes[f] for f in formulas.below([root]) if not formulas.is_local[f])
    return all(
        op in (Op.AND, Op.OR, Op.AT_LEAST) or (op in _BACK and formulas.is_local[operands[0]])
        for op, operands, _, _ in nodes
    )


def _obeyed(formulas: Formulas, rule: Rule) -> list[Rule]:
    """What a graph of stages can make of a rule; nothing, if it must leave the rule out.

    A stage need not have a move, so a rule about steps holds "unless the path ends here". But what
    the rule asks of the stage itself holds in any case.
    """

    def step_on(_: int, node: Node) -> int | None:
        if node.op is Op.ATOM:
            return formulas.next(formulas.atom(node.variable, node.mask))
        return node.operands[0] if node.op in _BACK else None

    formula, ends = rule.formula, formulas.weak_next(FALSE)
    if formulas.is_local[formula]:
        return [rule]
    if rule.always and formulas.sees_one_step(formula):
        stage = formulas.rewritten(formula, lambda _, node: TRUE if node.op in STEPS else None)
        return [rule._replace(formula=f) for f in (stage, formulas.disjunction((formula, ends)))]
    if not _looks_one_step_back(formulas, formula):
        return []
    first = Rule(
        formulas.rewritten(formula, lambda _, node: _BACK.get(node.op)), False, rule.origin
    )
    step = formulas.disjunction((formulas.rewritten(formula, step_on), ends))
    return [first, rule._replace(formula=step)] if rule.always else [first]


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
        grounder = Grounder(self._spec, True, self._run.clock)
        formulas, rules = grounder.formulas, list[Rule]()
        for statement in self._spec.rules:
            parts = conjuncts(formulas, [Rule(grounder.statement(statement), False, statement)])
            kept = [_obeyed(formulas, rule) for rule in parts]
            rules += (rule for found in kept for rule in found)
            if not all(kept):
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
