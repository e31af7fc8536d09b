"""Weaker problems. If one of them has no simulation, neither has the problem itself."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from qualsim.constraints.problem import Problem, Rule
from qualsim.constraints.tables import Triangles
from qualsim.logic.formulas import TRUE, Op


def long_run(problem: Problem) -> Problem | None:
    """The rules that hold from every late enough state; None if that tells nothing new.

    `eventually always p` becomes `always p`, and rules about the first states go.
    """
    formulas = problem.formulas
    late: dict[int, int] = {}
    for formula in formulas.below(rule.formula for rule in problem.rules):
        node = formulas.nodes[formula]
        if formulas.is_always(formula):
            late[formula] = formulas.conjunction((formula, late[node.operands[1]]))
        elif node.op in (Op.AND, Op.OR):
            late[formula] = formulas.rebuilt(node, [late[operand] for operand in node.operands])
        else:
            # Each temporal operator promises its last operand in some state.
            late[formula] = late[node.operands[-1]] if node.operands else TRUE
    lasting = [rule for rule in problem.rules if rule.always]
    settled = [Rule(late[formula], False, origin) for formula, _, origin in problem.rules]
    relaxed = replace(problem, first=problem.domains).with_rules(lasting + settled)
    return relaxed if len(relaxed.rules) > len(lasting) else None


class Localities:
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
        """Half as many variables again, the most closely tied first; None if that is all or none."""
        wider = tracked
        additions = {scope - tracked for scope in self._touching(tracked)}
        for addition in sorted(additions, key=lambda added: (len(added), sorted(added))):
            wider |= addition
            if 2 * len(wider) >= 3 * len(tracked):
                break
        return None if wider in (tracked, self._open) else wider

    def relaxed(self, tracked: frozenset[int]) -> Problem:
        """Keeps temporal rules within these variables, and one-state rules that touch them."""
        is_local = self._problem.formulas.is_local
        rules = tuple(
            rule
            for rule, scope in self._scopes.items()
            if (scope & tracked if is_local[rule.formula] else scope <= tracked)
        )
        return replace(self._problem, rules=rules, tracked=tracked)
