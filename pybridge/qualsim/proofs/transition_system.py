"""A problem as a transition system on one solver, for proofs by induction.

The first state is a case of its own, so a lemma speaks of the later ones. On a lasso, the system
counts rounds. One starts in the first state, and the next may start once every `until` that was
owed at the start of this one has been met.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from qualsim.base.clock import Task
from qualsim.base.masks import members, up_to
from qualsim.constraints.network import BOOLEAN, OFF, ON, Clause, Literal
from qualsim.constraints.template import When
from qualsim.engines.solver import Solver
from qualsim.proofs.steps import Steps

# A set of states: those that pass every test. A test is a latch's number, and a mask.
Cube = frozenset[Literal]


class Found(NamedTuple):
    """A state with a step out of it. All states in its cube can go on as it does."""

    cube: Cube
    is_first: bool
    starts_round: bool
    before: tuple[int, ...]  # the values of the latches
    after: tuple[int, ...]


class TransitionSystem:
    """The latches are the values that a step reads, then what is owed, what is still awaited in
    this round, and a Boolean for each round that is over.
    """

    def __init__(self, steps: Steps, solver: Solver) -> None:
        self.steps, self.solver = steps, solver
        self.network = steps.free_step
        self.first = solver.boolean()
        self._now = steps.variables(steps.read + steps.owed, 1)
        self._now += (solver.boolean() for _ in steps.due)
        self._next = steps.variables(steps.read + steps.owed + steps.due, 2)
        self.counted_from = len(self._now)
        self._starts = self.first
        self._ends = solver.boolean()
        self._tests: dict[Literal, list[Literal]] = {}

    def _guarded(self, guard: int, when: When, state: int) -> None:
        block = self.steps.unrolling.block(when, state)
        for constraint in (c for group in block.groups for c in group.constraints):
            assert isinstance(constraint, Clause)
            literals = ((block.variable(index), mask) for index, mask in constraint.literals)
            self.solver.add([(guard, OFF), *literals])

    def load(self) -> Task[None]:
        steps, add = self.steps, self.solver.add
        yield from self.solver.load(self.network)
        self._guarded(self.first, When.FIRST, 1)
        for literal in steps.first_values:
            add([(self.first, OFF), literal])
        if steps.starts is None:
            self._guarded(self._ends, When.LAST, 2)
            return
        self._starts, later = steps.variables([steps.starts], 1) + steps.variables(
            [steps.starts], 2
        )
        add([(later, OFF)])
        add([(self.first, OFF), (self._starts, ON)])
        awaited = self._now[self.counted_from - len(steps.due) :]
        for latch, due in zip(awaited, steps.variables(steps.due, 1), strict=True):
            add([(latch, OFF), (due, ON)])
            add([(latch, OFF), (self._starts, OFF)])

    def goal(self, rounds: int) -> Literal:
        """That the step ends a finite path; or that it is made with so many rounds over."""
        if self.steps.starts is None:
            return self._ends, ON
        while len(self._now) < self.counted_from + rounds:
            now, then = self.solver.boolean(), self.solver.boolean()
            self.solver.add([(then, OFF), (self.first, OFF)])
            self.solver.add([(then, OFF), (now, ON), (self._starts, ON)])
            if len(self._now) > self.counted_from:
                self.solver.add([(then, OFF), (self._now[-1], ON)])
                self.solver.add([(now, OFF), (self._now[-1], ON)])
                self.solver.add([(then, OFF), (self._next[-1], ON)])
            self._now.append(now)
            self._next.append(then)
        return self._next[self.counted_from + rounds - 1], ON

    def domain(self, latch: int) -> int:
        read = self.steps.read
        return (
            self.steps.unrolling.template.slot(read[latch]).domain if latch < len(read) else BOOLEAN
        )

    def outside(self, cube: Cube) -> list[Literal]:
        """The clause that the state before the step is the first, or not in the cube."""
        return [(self.first, ON), *((self._now[n], self.domain(n) ^ mask) for n, mask in cube)]

    def entering(self, tests: Iterable[Literal]) -> list[Literal]:
        """The tests, of the state after the step."""
        return [(self._next[latch], mask) for latch, mask in tests]

    def _tests_of(self, latch: int, value: int) -> list[Literal]:
        """The tests that put a latch's value into a cube. Dropping any one widens the cube."""
        if latch >= self.counted_from:
            # A state with more rounds behind it is nearer the goal, so only those that are over
            # need a test.
            return [(latch, ON)] if value else []
        if latch >= len(self.steps.read):
            # A state with fewer obligations has all the successors of one with more, so a cube
            # need only list those that it lacks.
            return [] if value else [(latch, OFF)]
        template, index = self.steps.unrolling.template, self.steps.read[latch]
        domain = self.domain(latch)
        if template.slot(index).ordered:
            # One test for each threshold: the side of it on which the value lies.
            thresholds = (domain & up_to(other) for other in members(domain))
            sides = {mask if mask >> value & 1 else domain ^ mask for mask in thresholds}
            return [(latch, mask) for mask in sorted(sides - {domain})]
        # One test for each class of values that a step can tell from this one: "not that class".
        own = template.alike(index, value)
        classes = {template.alike(index, other) for other in members(domain ^ own)}
        return [(latch, domain ^ mask) for mask in sorted(classes)]

    def state(self, assuming: Sequence[Literal], outside: Cube | None = None) -> Task[Found | None]:
        """A state from which a step fits the assumptions."""
        shown = [self.first, self._starts, *self._now, *self._next]
        one_of = None if outside is None else self.outside(outside)
        values = yield from self.solver.solution(self.network, shown, assuming, one_of)
        if values is None:
            return None
        is_first, starts_round, *latches = values
        before, after = tuple(latches[: len(self._now)]), tuple(latches[len(self._now) :])
        tests: list[Literal] = []
        for key in enumerate(before):
            if key not in self._tests:
                self._tests[key] = self._tests_of(*key)
            tests += self._tests[key]
        return Found(frozenset(tests), bool(is_first), bool(starts_round), before, after)
