"""The constraints of one state and one step, from which a network of any length is unrolled."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto

from qualsim.calculus.tractable import tractable_class
from qualsim.constraints.network import Constraint, Group, Lazy, Literal, Role, Slot, clause
from qualsim.constraints.problem import Problem
from qualsim.simulation.states import Simulation


class When(Enum):
    """Where a group applies. Index 2i is slot i of this state, and 2i + 1 of the other."""

    FIRST = auto()
    EACH = auto()
    STEP = auto()  # the other state is the next one
    LAST = auto()  # in place of STEP, where a finite path ends
    LOOP_START = auto()  # in each state; the other is the copy of the loop's first state
    LOOP_END = auto()  # in state k + 1; the other is that copy


def later(literal: Literal) -> Literal:
    """The literal, in the other state."""
    return literal[0] + 1, literal[1]


class Geometry(ABC):
    """Knows what the values of a template's `places` mean."""

    @abstractmethod
    def placed(self, simulation: Simulation, places: Sequence[int]) -> Simulation:
        """The simulation with coordinates. `places` has the values, state by state."""

    @abstractmethod
    def cut_by(self, index: int, mask: int) -> Iterator[int]:
        """The relations and signs that have a cut where this test of a place turns."""

    @abstractmethod
    def test_text(self, index: int, mask: int) -> str:
        """That a place lies in the mask, in the words of the language."""


class Template:
    """The translations fill it in; `Unrolling` reads it."""

    def __init__(self, problem: Problem, with_classes: bool = False) -> None:
        self.problem = problem
        self.slots: list[Slot] = []
        # The index of each of the problem's variables that has a slot.
        self.observed: dict[int, int] = {}
        # The indexes that a step reads in the next state, which the loop must therefore repeat,
        # each with the masks against which it is tested there.
        self.carried: dict[int, set[int]] = {}
        # The indexes that a step sets in the next state for bookkeeping: they do not repeat.
        self.counters: list[int] = []
        self.places: list[int] = []  # the indexes that say where the boxes are
        self.geometry: Geometry | None = None
        self.lazy: list[Lazy] = []  # for each state
        self._with_classes = with_classes
        self._constraints: dict[When, dict[Constraint, str]] = {when: {} for when in When}
        for variable in problem.open_variables():
            self.observe(variable)

    def new(self, slot: Slot) -> int:
        """The index of a new slot."""
        self.slots.append(slot)
        return 2 * len(self.slots) - 2

    def slot(self, index: int) -> Slot:
        return self.slots[index // 2]

    def observe(self, variable: int) -> int:
        """The index of a relation, flag or variable."""
        if variable not in self.observed:
            problem, calculus = self.problem, self.problem.calculus(variable)
            role = Role.CHOICE if variable < problem.visible else Role.HELPER
            slot = Slot(
                problem.label(variable), problem.domains[variable], role, problem.values(variable)
            )
            if calculus and self._with_classes:
                slot = slot._replace(tractable=tractable_class(calculus))
            self.observed[variable] = self.new(slot)
        return self.observed[variable]

    @property
    def visible(self) -> dict[int, int]:
        """Those of `observed` that a simulation shows."""
        return {v: index for v, index in self.observed.items() if v < self.problem.visible}

    def carry(self, literal: Literal) -> None:
        """Notes that a step tests this literal in the next state."""
        self.carried.setdefault(literal[0], set()).add(literal[1])

    def alike(self, index: int, value: int) -> int:
        """The mask of the values that no step into a state can tell from this one."""
        same = self.slot(index).domain
        for mask in self.carried[index]:
            same &= mask if mask >> value & 1 else ~mask
        return same

    def add(self, when: When, title: str, constraint: Constraint) -> None:
        self._constraints[when].setdefault(constraint, title)

    def add_clause(self, when: When, title: str, literals: Iterable[Literal]) -> None:
        """Adds the clause, unless it holds anyway. A literal with an empty mask is left out."""
        joined = clause(literal for literal in literals if literal[1])
        if all(mask != self.slot(index).domain for index, mask in joined.literals):
            self.add(when, title, joined)

    def add_step(self, title: str, literals: Sequence[Literal]) -> None:
        """Adds a clause about a step, and carries what it tests in the next state."""
        if all(mask != self.slot(index).domain for index, mask in literals):
            self.add_clause(When.STEP, title, literals)
            for index, mask in literals:
                if index % 2 and mask:
                    self.carry((index - 1, mask))

    @property
    def exact(self) -> set[int]:
        """The indexes that hold a value, and not just a promise about a formula."""
        return {*self.observed.values(), *self.places}

    def groups(self, when: When) -> tuple[Group, ...]:
        by_title: dict[str, list[Constraint]] = {}
        for constraint, title in self._constraints[when].items():
            by_title.setdefault(title, []).append(constraint)
        return tuple(Group(title, tuple(constraints)) for title, constraints in by_title.items())
