"""The graph of the stages that can be reached from a first state, after Cui, Cohn and Randell."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

from qualsim.base.clock import Task
from qualsim.constraints.network import OFF, ON, Literal
from qualsim.constraints.problem import Problem, Rule, conjuncts
from qualsim.engines.context import Run
from qualsim.engines.engine import Values
from qualsim.language.spec import Spec, Statement
from qualsim.logic.grounding import Grounder
from qualsim.logic.nnf import FALSE, STEPS, TRUE, Formulas, Node, Op
from qualsim.proofs.steps import Steps
from qualsim.results.analyses import Envisionment
from qualsim.simulation.states import State
from qualsim.translation.presolve import presolved

_PLACINGS_PER_STAGE = 50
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
            if statement.limit or not all(kept):
                self.left_out.append(statement)
        problem = Problem(self._spec, formulas, (), formulas.domains).with_rules(rules)
        return presolved(problem, self._run.clock)

    def _number(self, problem: Problem, observed: list[int], values: Values) -> int | None:
        """That of the stage, which may be new; None at the limit."""
        key = tuple(values[: len(observed)])
        if key not in self._numbers:
            if len(self.stages) == self._max_stages:
                return None
            self.stages.append(problem.state(observed, key))
            self._numbers[key] = len(self.stages)
        return self._numbers[key]

    def work(self) -> Task[None]:
        """With boxes, a stage has many placings, and only those that can be reached have a say."""
        problem = self._problem()
        steps = Steps(problem, self._run)
        template = steps.unrolling.template
        observed, indexes = (
            list(template.observed),
            [*template.observed.values(), *template.places],
        )
        now, then = steps.variables(indexes, 1), steps.variables(indexes, 2)
        placings: set[tuple[int, ...]] = set()
        queue, unblocked = deque[Values](), list[Values]()

        def reached(values: Values) -> int | None:
            number = self._number(problem, observed, values)
            if number is None or len(placings) > _PLACINGS_PER_STAGE * self._max_stages:
                self._run.stop = "stage limit"
                return None
            if tuple(values) not in placings:
                placings.add(tuple(values))
                queue.append(values)
                unblocked.append(values)
            return number

        with self._run.solver() as solver:
            for values in solver.solutions([*steps.one_state, *steps.first], now):
                if values is not None and reached(values) is None:
                    return
                self.first = len(self.stages)
                yield
        with self._run.solver() as solver:
            yield from solver.load(steps.two_states)
            unseen, new_move = solver.boolean(), dict[int, int]()
            while queue:
                source = self._numbers[tuple(queue[0][: len(observed)])]
                new_move[source] = new_move.get(source) or solver.boolean()
                here = _tests(now, queue.popleft())
                for switch in (new_move[source], unseen)[: 1 + bool(template.places)]:
                    while True:
                        while switch == unseen and unblocked:
                            solver.add(
                                [
                                    (unseen, OFF),
                                    *((v, ~m) for v, m in _tests(then, unblocked.pop())),
                                ]
                            )
                        values = yield from solver.solution(
                            steps.two_states, then, [(switch, ON), *here]
                        )
                        if values is None:
                            break
                        if (target := reached(values)) is None:
                            return
                        if switch != unseen:
                            if source != target:
                                self.moves.append((source, target))
                            stage = _tests(then, values[: len(observed)])
                            solver.add([(switch, OFF), *((v, ~mask) for v, mask in stage)])


def _tests(variables: Sequence[int], values: Sequence[int]) -> list[Literal]:
    return [(variable, 1 << value) for variable, value in zip(variables, values, strict=False)]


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
