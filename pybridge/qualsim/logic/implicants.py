"""Which values of a path its rules really need: an implicant. The rules may count no steps."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from qualsim.logic.nnf import TRUE, Formulas, Op

Need = tuple[int, int]  # a formula, and the state in which it must hold


class Valuation:
    """The truth of formulas on one path. `codes` has the values of the variables in each state.

    An implicant leaves the `avoided` variables free where it has a choice.
    """

    def __init__(
        self,
        formulas: Formulas,
        codes: Sequence[Sequence[int]],
        loop: int | None,
        avoided: Iterable[int] = (),
    ) -> None:
        self._avoided = frozenset(avoided)
        self._formulas, self._codes = formulas, codes
        self._successors = [*range(1, len(codes)), loop]
        self._ranks: dict[int, tuple[bool, int]] = {}
        self._truths: dict[int, list[bool]] = {}

    def _fixed_point(self, op: Op, first: list[bool], second: list[bool]) -> list[bool]:
        """Two passes backwards are enough: the first settles the state at which the loop starts."""
        truths = [op is Op.RELEASE] * len(first)
        for state in 2 * [*reversed(range(len(first)))]:
            successor = self._successors[state]
            onward = op is Op.RELEASE if successor is None else truths[successor]
            if op is Op.UNTIL:
                truths[state] = second[state] or (first[state] and onward)
            else:
                truths[state] = second[state] and (first[state] or onward)
        return truths

    def _evaluated(self, formula: int) -> list[bool]:
        op, operands, variable, mask = self._formulas.nodes[formula]
        parts = [self._truths[operand] for operand in operands]
        if op is Op.CONSTANT:
            return [formula == TRUE] * len(self._codes)
        if op is Op.ATOM:
            return [bool(mask >> row[variable] & 1) for row in self._codes]
        if op in (Op.UNTIL, Op.RELEASE):
            return self._fixed_point(op, *parts)
        enough = self._enough(formula)
        return [sum(truths) >= enough for truths in zip(*parts, strict=True)]

    def _enough(self, formula: int) -> int:
        """How many operands must hold."""
        op, operands, _, count = self._formulas.nodes[formula]
        return {Op.AND: len(operands), Op.OR: 1, Op.AT_LEAST: count}[op]

    def truths(self, root: int) -> list[bool]:
        if root not in self._truths:
            for formula in self._formulas.below([root]):
                if formula not in self._truths:
                    self._truths[formula] = self._evaluated(formula)
        return self._truths[root]

    def _rank(self, formula: int) -> tuple[bool, int]:
        if formula not in self._ranks:
            is_avoided = not self._avoided.isdisjoint(self._formulas.variables(formula))
            self._ranks[formula] = is_avoided, -sum(self.truths(formula))
        return self._ranks[formula]

    def _reasons(self, formula: int, state: int) -> list[Need]:
        """What makes a true formula true. Of several reasons it takes those that last longest."""
        op, operands, _, _ = self._formulas.nodes[formula]
        if op not in (Op.UNTIL, Op.RELEASE):
            true = [operand for operand in operands if self.truths(operand)[state]]
            true.sort(key=self._rank)
            return [(operand, state) for operand in true[: self._enough(formula)]]
        successor, (first, second) = self._successors[state], operands
        onward = [] if successor is None else [(formula, successor)]
        if op is Op.UNTIL:
            return [(second, state)] if self.truths(second)[state] else [(first, state), *onward]
        return [(second, state), *([(first, state)] if self.truths(first)[state] else onward)]

    def implicant(self, needs: Iterable[Need]) -> list[list[int]]:
        """For each state and variable, a mask. Any values within these keep the needs true."""
        masks = [list(self._formulas.domains) for _ in self._codes]
        stack, seen = list(needs), set[Need]()
        while stack:
            formula, state = need = stack.pop()
            node = self._formulas.nodes[formula]
            if node.op is Op.ATOM:
                masks[state][node.variable] &= node.mask
            elif node.op is not Op.CONSTANT and need not in seen:
                seen.add(need)
                stack += self._reasons(formula, state)
        return masks
