"""Localization abstraction: follows only a few variables through time, and widens that set."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import replace

from qualsim.base.clock import Task
from qualsim.base.tasks import within
from qualsim.constraints.problem import Problem
from qualsim.constraints.tables import Triangles
from qualsim.engines.context import Run
from qualsim.logic.nnf import TRUE, Op
from qualsim.proofs import fair_cycles
from qualsim.proofs.fair_cycles import no_way
from qualsim.proofs.finding import Finding

_FIRST_ALLOWANCE = 4.0


class Localization:
    """Relaxations that follow only some variables through time."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._open = frozenset(problem.open_variables())
        self._scopes = {rule: problem.formulas.variables(rule.formula) for rule in problem.rules}
        self._triangles = Triangles(problem.spec.vocabulary)

    def seeds(self) -> set[frozenset[int]]:
        """The variables of each temporal rule, unless those are all there are."""
        is_local = self._problem.formulas.is_local
        scopes = {scope for rule, scope in self._scopes.items() if not is_local[rule.formula]}
        return scopes - {self._open}

    def _touching(self, tracked: frozenset[int]) -> Iterator[frozenset[int]]:
        yield from (scope for scope in self._scopes.values() if scope & tracked)
        for variable in tracked:
            yield from (self._open.intersection(t) for _, t in self._triangles.through(variable))

    def widened(self, tracked: frozenset[int]) -> frozenset[int] | None:
        """Half as many variables again, the closest first; None if that is all, or no more."""
        wider = tracked
        additions = {scope - tracked for scope in self._touching(tracked)}
        for addition in sorted(additions, key=lambda added: (len(added), sorted(added))):
            wider |= addition
            if 2 * len(wider) >= 3 * len(tracked):
                break
        return None if wider in (tracked, self._open) else wider

    def rank(self, tracked: frozenset[int]) -> tuple[int, int]:
        """Lower is more promising: few variables, and many rules on them."""
        return len(tracked), -sum(scope <= tracked for scope in self._scopes.values())

    def _projected(self, root: int, tracked: frozenset[int]) -> int:
        """With true for each atom on another variable, which weakens a negation normal form."""
        return self._problem.formulas.rewritten(
            root,
            lambda _, node: TRUE if node.op is Op.ATOM and node.variable not in tracked else None,
        )

    def relaxed(self, tracked: frozenset[int]) -> Problem:
        """The rules that touch these variables: whole if they see one step, else projected."""
        rules = (
            rule
            if self._problem.formulas.sees_one_step(rule.formula)
            else rule._replace(formula=self._projected(rule.formula, tracked))
            for rule, scope in self._scopes.items()
            if scope & tracked or not scope
        )
        return replace(self._problem, tracked=tracked).with_rules(rules)


def by_localization(problem: Problem, run: Run) -> Task[Finding | None]:
    """Tries small sets of variables first. One that takes long comes back with more time."""
    localization = Localization(problem)
    seen = localization.seeds()
    queue = [(_FIRST_ALLOWANCE, localization.rank(seed), sorted(seed)) for seed in seen]
    heapq.heapify(queue)
    while queue:
        allowance, rank, variables = heapq.heappop(queue)
        tracked = frozenset(variables)
        attempt = yield from within(
            allowance, fair_cycles.decide(localization.relaxed(tracked), run)
        )
        if attempt.answer is None:
            heapq.heappush(queue, (4 * allowance, rank, variables))
        elif not attempt.answer.possible:
            names = ", ".join(map(problem.label, variables[:3])) + (
                ", ..." if len(variables) > 3 else ""
            )
            proof = no_way(problem, attempt.answer.nodes)
            return Finding(f"{proof}, following only {names or 'time'}")
        elif (wider := localization.widened(tracked)) and wider not in seen:
            seen.add(wider)
            heapq.heappush(queue, (allowance, localization.rank(wider), sorted(wider)))
    return None
