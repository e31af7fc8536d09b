"""The array translation: the state that meets an eventuality is a variable."""

from __future__ import annotations

from typing import assert_never

from qualsim.base.clock import Clock
from qualsim.base.masks import between
from qualsim.constraints.network import (
    OFF,
    ON,
    Block,
    Constraint,
    Group,
    Literal,
    Lookup,
    Pairs,
    Reachable,
    Role,
    Same,
    Slot,
    Table,
    clause,
)
from qualsim.constraints.template import Template
from qualsim.constraints.unrolling import Unrolling
from qualsim.logic.nnf import FALSE, TRUE, Op
from qualsim.translation.unravel import UnravelWriter

# A formula at a variable position is written out unshared. Past this many operators, it is
# translated once in each state and looked up, which keeps the network linear in the formula.
_LARGEST_UNSHARED = 64
_LOOKED_UP = (Op.ATOM, Op.RELEASE, Op.AT_LEAST)


class ArrayWriter(UnravelWriter):
    """Writes what needs no position, and notes each `until` for `ArrayUnrolling`."""

    role = Role.WITNESS

    def __init__(self, template: Template, clock: Clock, starts: int | None) -> None:
        super().__init__(template, clock, starts)
        self.untils: dict[int, str] = {}
        self.columns: dict[int, Literal] = {}
        self._sizes: list[int] = []

    def define_until(self, formula: int, index: int) -> None:
        """`a until b` becomes `a unless b`, and `b` at a position that the path reaches.

        A position does not say in which round of the loop it lies, so an `until` that changes
        from round to round is unravelled.
        """
        if not self.repeats(formula):
            super().define_until(formula, index)
            return
        holds, goal = self.formulas.nodes[formula].operands
        self.untils[formula] = self.title
        self.require(self.formulas.unless(holds, goal), (~formula,))
        self._prepare(goal)

    def _size(self, formula: int) -> int:
        for node in self.formulas.nodes[len(self._sizes) : formula + 1]:
            inner = 0 if node.op in _LOOKED_UP else sum(self._sizes[f] for f in node.operands)
            self._sizes.append(min(1 + inner, _LARGEST_UNSHARED + 1))
        return self._sizes[formula]

    def _prepare(self, formula: int) -> None:
        """Makes the columns in which the formula's parts will be looked up."""
        op, operands, _, _ = self.formulas.nodes[formula]
        if op in _LOOKED_UP or self._size(formula) > _LARGEST_UNSHARED:
            self.columns[formula] = self.literal(formula)
        elif op is Op.UNTIL:
            self._prepare(self.formulas.unless(*operands))
            self._prepare(operands[1])
        else:
            for operand in operands:
                self._prepare(operand)


class ArrayUnrolling(Unrolling):
    def __init__(self, writer: ArrayWriter, starts: int | None, clock: Clock) -> None:
        super().__init__(writer.template, starts)
        self.writer = writer
        self.clock = clock

    def positions(self, length: int, loop: int) -> list[Block]:
        positions = _Positions(self, length, loop)
        groups = []
        for formula, title in self.writer.untils.items():
            goal = self.problem.formulas.nodes[formula].operands[1]
            for state in range(1, length + 1):
                self.clock.check()
                guard = self.variable(self.writer.booleans[formula], state)
                positions.reached(goal, positions.constant(state), guard)
            groups.append(Group(title, tuple(positions.constraints)))
            positions.constraints.clear()
        return [Block(tuple(groups))]


class _Positions:
    """The constraints for one bound. A guard is a Boolean that switches a formula on."""

    def __init__(self, unrolling: ArrayUnrolling, length: int, loop: int) -> None:
        self.constraints: list[Constraint] = []
        self._unrolling = unrolling
        self._length = length
        self._loop = loop
        self._states = between(1, length)
        self._count = 0
        self._constants: dict[int, int] = {}
        self._columns: dict[int, tuple[Literal, ...]] = {}
        rows = (0, *(1 << (state + 1) for state in range(1, length)), self._states)
        self._successor = Pairs("the next position", rows)

    def constant(self, state: int) -> int:
        if state not in self._constants:
            slot = Slot("state", 1 << state, values=())
            self._constants[state] = self._unrolling.declare(slot, state)
        return self._constants[state]

    def _new(self, slot: Slot) -> int:
        self._count += 1
        return self._unrolling.declare(slot._replace(name=f"{slot.name} {self._count}"))

    def _position(self) -> int:
        return self._new(Slot("position", self._states, Role.WITNESS, values=()))

    def _guard(self) -> int:
        return self._new(Slot("case", role=Role.WITNESS))

    def reached(self, goal: int, origin: int, guard: int) -> None:
        """The goal holds at a position `j >= min(L, origin)`.

        The paper bounds j by the least values of L and origin. That would let a state that has
        passed meet the goal, so the bound is posted on the variables.
        """
        position = self._position()
        self.constraints.append(Reachable(position, origin, self._loop))
        self._holds(goal, position, guard)

    def _holds(self, formula: int, position: int, guard: int) -> None:
        formulas = self._unrolling.problem.formulas
        if formula in self._unrolling.writer.columns:
            self.constraints.append(Lookup((guard, ON), position, self._column(formula)))
            return
        op, operands, _, _ = formulas.nodes[formula]
        match op:
            case Op.CONSTANT:
                if formula == FALSE:
                    self.constraints.append(clause([(guard, OFF)]))
            case Op.AND:
                for operand in operands:
                    self._holds(operand, position, guard)
            case Op.OR:
                cases = [self._guard() for _ in operands]
                self.constraints.append(clause([(guard, OFF), *((case, ON) for case in cases)]))
                for operand, case in zip(operands, cases, strict=True):
                    self._holds(operand, position, case)
            case Op.NEXT | Op.WEAK_NEXT:
                self._next(operands[0], position, guard, weak=op is Op.WEAK_NEXT)
            case Op.UNTIL:
                if operands[0] != TRUE:
                    self._holds(formulas.unless(*operands), position, guard)
                self.reached(operands[1], position, guard)
            case (
                Op.ATOM
                | Op.RELEASE
                | Op.AT_LEAST
                | Op.PREVIOUS
                | Op.WEAK_PREVIOUS
                | Op.SINCE
                | Op.TRIGGER
            ):
                raise AssertionError(f"{op.name} has no column")
            case _:
                assert_never(op)

    def _next(self, formula: int, position: int, guard: int, weak: bool) -> None:
        following, last = self._position(), 1 << self._length
        self.constraints.append(Table((position, following), self._successor))
        if self._unrolling.starts is not None:
            self.constraints.append(Same((position, last), following, self._loop))
        elif weak:
            case = self._guard()
            self.constraints.append(clause([(guard, OFF), (position, last), (case, ON)]))
            guard = case
        else:
            self.constraints.append(clause([(guard, OFF), (position, self._states ^ last)]))
        self._holds(formula, following, guard)

    def _column(self, formula: int) -> tuple[Literal, ...]:
        if formula not in self._columns:
            index, mask = self._unrolling.writer.columns[formula]
            states = range(1, self._length + 1)
            self._columns[formula] = tuple(
                (self._unrolling.variable(index, t), mask) for t in states
            )
        return self._columns[formula]
