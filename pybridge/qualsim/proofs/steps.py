"""The network of one step, from which the proofs and the envisionment build their graphs."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from qualsim.base.masks import members
from qualsim.constraints.network import OFF, ON, Literal, Role, assuming
from qualsim.constraints.problem import Problem
from qualsim.constraints.template import When
from qualsim.constraints.unrolling import Unrolling
from qualsim.engines.context import Run
from qualsim.logic.nnf import Op
from qualsim.proofs.second_state import second_state
from qualsim.translation.translate import background, loop_marker
from qualsim.translation.unravel import UnravelWriter


class Node(NamedTuple):
    """`values` are masks: values that the step into a node cannot tell apart stay together."""

    values: tuple[int, ...]
    owed: int


START = Node((-1,), 0)  # before the first state is chosen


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
        self.two_states = [*self.one_state, second_state(unrolling)]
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
