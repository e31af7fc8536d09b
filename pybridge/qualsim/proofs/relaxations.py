"""Weaker problems. If one of them has no simulation, neither has the problem itself."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from qualsim.constraints.problem import Problem, Rule
from qualsim.constraints.tables import Triangles
from qualsim.logic.formulas import TRUE, Op


def long_run(problem: Problem) -> Problem:
    """The rules that hold from every late enough state, and so in the last of a finite path.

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
        elif node.op in (Op.NEXT, Op.UNTIL, Op.RELEASE):
            late[formula] = late[node.operands[-1]]  # which it promises in some state
        else:
            late[formula] = TRUE
    lasting = [rule for rule in problem.rules if rule.always]
    settled = [Rule(late[formula], False, origin) for formula, _, origin in problem.rules]
    return replace(problem, first=problem.domains).with_rules(lasting + settled)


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
        formulas = self._problem.formulas
        weaker: dict[int, int] = {}
        for formula in formulas.below([root]):
            node = formulas.nodes[formula]
            foreign = node.op is Op.ATOM and node.variable not in tracked
            operands = [weaker[operand] for operand in node.operands]
            weaker[formula] = TRUE if foreign else formulas.rebuilt(node, operands)
        return weaker[root]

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
