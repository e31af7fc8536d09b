"""Shared formulas in negation normal form.

A formula is a number in a store. Equal formulas get the same number, operands have lower
numbers than their parent. Each formula is stored beside its negation, which is in negation normal
form too.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from enum import Enum, auto
from typing import NamedTuple, assert_never

FALSE, TRUE = 0, 1


def negation(formula: int) -> int:
    """A formula and its negation are numbered 2n and 2n + 1, so they differ in the last bit."""
    return formula ^ 1


def negated_if(condition: bool, formula: int) -> int:
    return negation(formula) if condition else formula


class Op(Enum):
    CONSTANT = auto()
    ATOM = auto()  # the variable's value is in the mask
    AND = auto()
    OR = auto()
    NEXT = auto()
    WEAK_NEXT = auto()  # on finite paths only: true in the last state
    UNTIL = auto()
    RELEASE = auto()
    AT_LEAST = auto()  # so many operands hold as the mask says
    PREVIOUS = auto()
    WEAK_PREVIOUS = auto()  # true in the first state
    SINCE = auto()
    TRIGGER = auto()  # `not (not a since not b)`

    __hash__ = object.__hash__  # Enum's own is slow, and every node is hashed.


PAST = frozenset({Op.PREVIOUS, Op.WEAK_PREVIOUS, Op.SINCE, Op.TRIGGER})
STEPS = frozenset({Op.NEXT, Op.WEAK_NEXT})
_TIMELESS = frozenset({Op.ATOM, Op.OR, Op.AT_LEAST})


class Node(NamedTuple):
    op: Op
    operands: tuple[int, ...] = ()
    variable: int = -1
    mask: int = 0


class Formulas:
    """The store. It only grows, so a number keeps its meaning. Atoms are cut to `domains`."""

    def __init__(self, domains: Sequence[int], finite: bool) -> None:
        self.domains = tuple(domains)
        self.finite = finite
        self.nodes = [Node(Op.CONSTANT, mask=FALSE), Node(Op.CONSTANT, mask=TRUE)]
        # For each formula: whether it speaks of one state only.
        self.is_local = [True, True]
        self._numbers: dict[Node, int] = {}

    def _shared(self, node: Node, dual: Op) -> int:
        number = self._numbers.get(node)
        if number is None:
            number = len(self.nodes)
            mask = self.domains[node.variable] ^ node.mask if node.op is Op.ATOM else 0
            if node.op is Op.AT_LEAST:
                mask = len(node.operands) - node.mask + 1
            opposite = Node(dual, tuple([negation(f) for f in node.operands]), node.variable, mask)
            self.nodes += (node, opposite)
            self._numbers[node], self._numbers[opposite] = number, number + 1
            local = dual in _TIMELESS and all(self.is_local[f] for f in node.operands)
            self.is_local += (local, local)
        return number

    def atom(self, variable: int, mask: int) -> int:
        domain = self.domains[variable]
        mask &= domain
        if mask in (0, domain):
            return TRUE if mask else FALSE
        return self._shared(Node(Op.ATOM, (), variable, mask), Op.ATOM)

    def conjunction(self, operands: Iterable[int]) -> int:
        """`Q in {r, s} and (Q in {s, t} and p)` becomes `Q = s and p`."""
        parts: set[int] = set()
        masks: dict[int, int] = {}
        for operand in operands:
            for part in self.conjuncts(operand):
                node = self.nodes[part]
                if node.op is Op.ATOM:
                    masks[node.variable] = masks.get(node.variable, -1) & node.mask
                else:
                    parts.add(part)
        for variable, mask in masks.items():
            parts.add(self.atom(variable, mask))
        parts.discard(TRUE)
        if FALSE in parts or any(negation(part) in parts for part in parts):
            return FALSE
        if len(parts) < 2:
            return parts.pop() if parts else TRUE
        return self._shared(Node(Op.AND, tuple(sorted(parts))), Op.OR)

    def disjunction(self, operands: Iterable[int]) -> int:
        return negation(self.conjunction([negation(f) for f in operands]))

    def next(self, operand: int) -> int:
        if operand == FALSE or (operand == TRUE and not self.finite):
            return operand
        return self._shared(Node(Op.NEXT, (operand,)), Op.WEAK_NEXT if self.finite else Op.NEXT)

    def weak_next(self, operand: int) -> int:
        return negation(self.next(negation(operand)))

    def until(self, holds: int, goal: int) -> int:
        """`a until (a until b)` becomes `a until b`, and `false until b` becomes `b`."""
        node = self.nodes[goal]
        repeated = node.op is Op.UNTIL and node.operands[0] in (holds, TRUE)
        if goal in (FALSE, TRUE) or holds in (FALSE, goal) or repeated:
            return goal
        return self._shared(Node(Op.UNTIL, (holds, goal)), Op.RELEASE)

    def release(self, trigger: int, holds: int) -> int:
        return negation(self.until(negation(trigger), negation(holds)))

    def unless(self, holds: int, goal: int) -> int:
        """`a unless b` becomes `b release (a or b)`."""
        return self.release(goal, self.disjunction((holds, goal)))

    def always(self, operand: int) -> int:
        return self.release(FALSE, operand)

    def previous(self, operand: int) -> int:
        if operand == FALSE:
            return FALSE
        return self._shared(Node(Op.PREVIOUS, (operand,)), Op.WEAK_PREVIOUS)

    def since(self, holds: int, start: int) -> int:
        """`a since (a since b)` becomes `a since b`, and `false since b` becomes `b`."""
        node = self.nodes[start]
        repeated = node.op is Op.SINCE and node.operands[0] in (holds, TRUE)
        if start in (FALSE, TRUE) or holds in (FALSE, start) or repeated:
            return start
        return self._shared(Node(Op.SINCE, (holds, start)), Op.TRIGGER)

    def at_least(self, count: int, operands: Sequence[int]) -> int:
        """One node, whatever the order of the operands, so that symmetries still show."""
        count -= sum(operand == TRUE for operand in operands)
        rest = sorted(operand for operand in operands if operand > TRUE)
        if not 1 <= count <= len(rest):
            return TRUE if count < 1 else FALSE
        if count in (1, len(rest)):
            return self.disjunction(rest) if count == 1 else self.conjunction(rest)
        return self._shared(Node(Op.AT_LEAST, tuple(rest), mask=count), Op.AT_LEAST)

    def totalized(self, formula: int) -> int:
        """An `at least` in `and` and `or`: each half counts as far as is needed."""
        _, operands, _, count = self.nodes[formula]
        if 2 * count > len(operands) + 1:
            return negation(self.totalized(negation(formula)))

        def counts(parts: Sequence[int]) -> list[int]:
            """At index n, the formula that at least n of the parts hold."""
            if len(parts) == 1:
                return [TRUE, parts[0]]
            left, right = counts(parts[: len(parts) // 2]), counts(parts[len(parts) // 2 :])
            return [
                self.disjunction(
                    self.conjunction((some, right[n - i]))
                    for i, some in enumerate(left)
                    if 0 <= n - i < len(right)
                )
                for n in range(min(count, len(parts)) + 1)
            ]

        return counts(operands)[count]

    def rebuilt(self, node: Node, operands: Sequence[int]) -> int:
        """The node, which may be another store's, over other operands."""
        match node.op:
            case Op.CONSTANT:
                return node.mask
            case Op.ATOM:
                return self.atom(node.variable, node.mask)
            case Op.AND:
                return self.conjunction(operands)
            case Op.OR:
                return self.disjunction(operands)
            case Op.NEXT:
                return self.next(*operands)
            case Op.WEAK_NEXT:
                return self.weak_next(*operands)
            case Op.UNTIL:
                return self.until(*operands)
            case Op.RELEASE:
                return self.release(*operands)
            case Op.AT_LEAST:
                return self.at_least(node.mask, operands)
            case Op.PREVIOUS:
                return self.previous(*operands)
            case Op.WEAK_PREVIOUS:
                return negation(self.previous(negation(operands[0])))
            case Op.SINCE:
                return self.since(*operands)
            case Op.TRIGGER:
                return negation(self.since(negation(operands[0]), negation(operands[1])))
            case _:
                assert_never(node.op)

    def rewritten(self, root: int, replacement: Callable[[int, Node], int | None]) -> int:
        """The formula, with each subformula that has a replacement replaced."""
        new: dict[int, int] = {}
        for formula in self.below([root]):
            node = self.nodes[formula]
            found = replacement(formula, node)
            new[formula] = (
                self.rebuilt(node, [new[f] for f in node.operands]) if found is None else found
            )
        return new[root]

    def conjuncts(self, formula: int) -> tuple[int, ...]:
        node = self.nodes[formula]
        return node.operands if node.op is Op.AND else (formula,)

    def is_eventually(self, formula: int) -> bool:
        node = self.nodes[formula]
        return node.op is Op.UNTIL and node.operands[0] == TRUE

    def is_always(self, formula: int) -> bool:
        return self.is_eventually(negation(formula))

    def below(self, roots: Iterable[int]) -> list[int]:
        """The roots and all their subformulas, operands first."""
        seen = set(roots)
        stack = list(seen)
        while stack:
            for operand in self.nodes[stack.pop()].operands:
                if operand not in seen:
                    seen.add(operand)
                    stack.append(operand)
        return sorted(seen)

    def sees_one_step(self, root: int) -> bool:
        """Whether a formula speaks of this state and the next only."""
        for formula in self.below([root]):
            op, operands, _, _ = self.nodes[formula]
            if op in (Op.UNTIL, Op.RELEASE) or op in PAST:
                return False
            if op in STEPS and not self.is_local[operands[0]]:
                return False
        return True

    def variables(self, root: int) -> frozenset[int]:
        """The variables that a formula mentions."""
        nodes = (self.nodes[f] for f in self.below([root]))
        return frozenset(node.variable for node in nodes if node.op is Op.ATOM)
