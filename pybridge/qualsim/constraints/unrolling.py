"""Stamps a template out into the network for a bound."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count

from qualsim.base.errors import counted
from qualsim.base.masks import between
from qualsim.base.memory import check_room
from qualsim.constraints.network import (
    OFF,
    ON,
    Block,
    Clause,
    Constraint,
    Group,
    Network,
    Part,
    Role,
    Slot,
    Variable,
    size,
)
from qualsim.constraints.template import Template, When
from qualsim.simulation.states import Simulation

LOOP_TITLE = "the loop: state k + 1 is the state at which the loop starts"
_COPY = 0  # the number under which the copy of the loop's first state is kept


class Unrolling:
    """As in the paper, a lasso has a state k + 1 that equals state L, for a variable L.

    `starts` is the index of the Boolean that is on in state L. Without it, paths do not loop.
    """

    def __init__(self, template: Template, starts: int | None) -> None:
        self.template = template
        self.problem = template.problem
        self.starts = starts
        self._groups = {when: template.groups(when) for when in When}
        each_state = Block(self._groups[When.EACH] + self._groups[When.STEP])
        self._size_of_state = len(template.slots) + size([Part({}, (each_state,))])
        self._numbers = count()
        self._frames: dict[int, list[int]] = {}
        self._new: dict[int, Variable] = {}
        self._states: list[Part] = []
        self._loop = -1

    def declare(self, slot: Slot, state: int | None = None) -> int:
        """A new variable, for the part that is being made."""
        number = next(self._numbers)
        self._new[number] = Variable(slot, state)
        return number

    def variable(self, index: int, state: int) -> int:
        """The network's variable for a template index in a state."""
        if state not in self._frames:
            self._frames[state] = [-1] * len(self.template.slots)
        frame = self._frames[state]
        if frame[index // 2] < 0:
            slot = self.template.slot(index)
            if state == _COPY:
                slot = slot._replace(name=f"{slot.name} at loop start", role=Role.HELPER)
            frame[index // 2] = self.declare(slot, state or None)
        return frame[index // 2]

    def block(self, when: When, state: int, other: int | None = None) -> Block:
        arguments = [-1] * (2 * len(self.template.slots))
        arguments[::2] = self._frames.get(state, arguments[::2])
        if other is not None:
            arguments[1::2] = self._frames.get(other, arguments[::2])
        return Block(
            self._groups[when], arguments, tuple(self.template.lazy) if when is When.EACH else ()
        )

    def part(self, blocks: Sequence[Block], lasting: bool = False) -> Part:
        """The part with these blocks, and with the variables declared since the last one."""
        variables, self._new = self._new, {}
        return Part(
            variables, tuple(block for block in blocks if block.groups or block.lazy), lasting
        )

    def state(self, number: int, first: bool) -> Part:
        """A state, with the step into it; on a lasso, with the step out of it."""
        template = self.template
        for index in range(0, 2 * len(template.slots), 2):
            self.variable(index, number)
        blocks = [self.block(When.FIRST, number)] if first else []
        blocks.append(self.block(When.EACH, number))
        if self.starts is not None:
            for index in sorted(template.carried):
                self.variable(index, _COPY)
            for index in sorted([*template.carried, *template.counters]):
                self.variable(index, number + 1)
            blocks.append(self.block(When.STEP, number, number + 1))
            blocks.append(self.block(When.LOOP_START, number, _COPY))
        elif number > 1:
            blocks.append(self.block(When.STEP, number - 1, number))
        return self.part(blocks, lasting=True)

    def path(self, length: int) -> list[Part]:
        """The first states of a simulation, with nothing said about how it ends."""
        check_room(f"a path of {counted(length, 'state')}", length * self._size_of_state)
        while len(self._states) < length:
            self._states.append(self.state(len(self._states) + 1, first=not self._states))
        return self._states[:length]

    def network(self, length: int) -> Network:
        """The network whose solutions are the simulations of this length."""
        path = self.path(length)
        domain = 1 << (length + 1) if self.starts is None else between(1, length)
        self._loop = self.declare(Slot("loop start", domain, Role.LOOP, values=()))
        if self.starts is None:
            blocks = [self.block(When.LAST, length)]
        else:
            marks: list[Constraint] = []
            for state in range(1, length + 1):
                starts = self.variable(self.starts, state)
                marks.append(Clause(((self._loop, domain & ~(1 << state)), (starts, ON))))
                marks.append(Clause(((self._loop, 1 << state), (starts, OFF))))
            ends = self.block(When.LOOP_END, length + 1, _COPY)
            blocks = [ends, Block((Group(LOOP_TITLE, tuple(marks)),))]
        blocks += self.positions(length, self._loop)
        return [*path, self.part(blocks)]

    def positions(self, length: int, loop: int) -> list[Block]:
        """Constraints that span the whole path. Only the array translation has any."""
        return []

    def shown(self, length: int) -> list[int]:
        """The variables of the latest network that spell a simulation."""
        indexes = self.template.visible.values()
        states = range(1, length + 1)
        return [self._loop, *(self.variable(i, state) for state in states for i in indexes)]

    def places(self, length: int) -> list[int]:
        """The variables that say where the boxes are, state by state."""
        indexes = self.template.places
        return [self.variable(i, state) for state in range(1, length + 1) for i in indexes]

    def spelling(self, simulation: Simulation) -> list[int]:
        """The values of the shown variables that spell a simulation."""
        codes = (state.codes() for state in simulation.states)
        values = (row[variable] for row in codes for variable in self.template.visible)
        return [simulation.loop_start or simulation.length + 1, *values]

    def simulation(self, length: int, values: Sequence[int]) -> Simulation:
        """The simulation that values of the shown variables spell."""
        observed = list(self.template.visible)
        width = len(observed)
        states = tuple(
            self.problem.state(observed, values[1 + t * width : 1 + (t + 1) * width])
            for t in range(length)
        )
        return Simulation(states, None if self.starts is None else values[0])
