"""The network of one step, from which the proofs and the envisionment build their graphs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from qualsim.base.masks import members
from qualsim.constraints.network import OFF, ON, Clause, Group, Literal, Role, assuming
from qualsim.constraints.problem import Problem
from qualsim.constraints.template import Template, When
from qualsim.constraints.unrolling import Unrolling
from qualsim.engines.context import Run
from qualsim.logic.nnf import Op
from qualsim.translation.translate import background, loop_marker
from qualsim.translation.unravel import UnravelWriter


class Node(NamedTuple):
    """`values` are masks: values that the step into a node cannot tell apart stay together."""

    values: tuple[int, ...]
    owed: int


START = Node((-1,), 0)  # before the first state is chosen


def _idle_in_last_state(template: Template) -> list[int]:
    """The Booleans that only a further step could need to be on (pure literals).

    To switch them off spares every question a decision on each.
    """
    needed = {*template.exact, *template.carried, *template.counters}
    whens = (When.EACH, When.LAST) if template.problem.finite else (When.EACH,)
    constraints = (
        c for when in whens for group in template.groups(when) for c in group.constraints
    )
    # A clause waits for the Booleans that satisfy it while they are off.
    waiting: dict[int, list[Clause]] = defaultdict(list)
    clauses = [constraint for constraint in constraints if isinstance(constraint, Clause)]
    while clauses:
        clause = clauses.pop()
        idle = next((i for i, mask in clause.literals if mask == OFF and i not in needed), None)
        if idle is not None:
            waiting[idle].append(clause)
            continue
        for index, _ in clause.literals:
            needed.add(index)
            clauses += waiting.pop(index, ())
    return [index for index in range(0, 2 * len(template.slots), 2) if index not in needed]


class Steps:
    """The network of two states and the step between them, with no first state and no loop."""

    def __init__(self, problem: Problem, run: Run) -> None:
        template = background(problem, run.clock, run.with_classes, lazily=True)
        self.starts = starts = loop_marker(template)
        self.writer = UnravelWriter(template, run.clock, starts)
        self.writer.write()
        exact = template.exact
        tracked = {template.observed[variable] for variable in problem.open_variables()}
        tracked.update(template.places)
        self.read = [index for index in template.carried if index in tracked]
        self.owed = [index for index in template.carried if index not in exact]
        self.due = list(self.writer.due.values())
        for index in self.owed + self.due:
            slot = template.slot(index)
            template.slots[index // 2] = slot._replace(role=Role.WITNESS)
        self.unrolling = unrolling = Unrolling(template, None)
        self.one_state = [unrolling.state(1, first=False)]
        self.two_states = [*self.one_state, unrolling.state(2, first=False)]
        idle = (Clause(((index, OFF),)) for index in _idle_in_last_state(template))
        at_rest = unrolling.block(When.EACH, 2)._replace(
            groups=(Group("idle", tuple(idle)),), lazy=()
        )
        self.two_states.append(unrolling.part([at_rest], lasting=True))
        self.free_step = list(self.two_states)
        self.alike = cache(template.alike)
        self.marks: list[Literal] = []
        if starts is not None:
            # With the loop marker on in the first state only, "due" in the second means "put off".
            self.marks = [(unrolling.variable(starts, 1), ON), (unrolling.variable(starts, 2), OFF)]
            self.two_states.append(assuming(self.marks))
        self.first_values = [
            (unrolling.variable(i, 1), problem.first[v]) for v, i in template.observed.items()
        ]
        self.first = [unrolling.part([unrolling.block(When.FIRST, 1)]), assuming(self.first_values)]
        self.last = unrolling.part([unrolling.block(When.LAST, 1)], lasting=True)

    def variables(self, indexes: Sequence[int], state: int) -> list[int]:
        return [self.unrolling.variable(index, state) for index in indexes]

    def goals(self) -> dict[int, Literal]:
        """For each `until`, the test that its goal holds in the first of the two states."""
        nodes, found = self.writer.formulas.nodes, {}
        for formula in self.writer.booleans:
            if nodes[formula].op is Op.UNTIL:
                index, mask = self.writer.literal(nodes[formula].operands[1])
                found[formula] = self.unrolling.variable(index, 1), mask
        return found

    def at(self, node: Node) -> list[Literal]:
        """The tests that put the first of the two states at a node. START needs `first`."""
        if node == START:
            return []
        values = zip(self.variables(self.read, 1), node.values, strict=True)
        owed = self.variables([self.owed[bit] for bit in members(node.owed)], 1)
        return [*values, *((v, ON) for v in owed)]
