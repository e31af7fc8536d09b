"""What a trace says of each relation, flag and variable: all that the trace checker reads."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import Protocol

from qualsim.checker.timelines import Truth
from qualsim.language.syntax import Term
from qualsim.simulation.states import Simulation, State


class Observations(Protocol):
    """Bit i of each answer is about state i + 1."""

    @property
    def length(self) -> int: ...

    @property
    def loop_start(self) -> int | None: ...

    def relation(self, aspect: str, a: str, b: str, mask: int) -> Truth: ...

    def flag(self, term: Term) -> Truth: ...

    def value(self, term: Term, names: Collection[str]) -> Truth: ...

    def company(self, name: str) -> tuple[int, Collection[str]] | None:
        """When an object is present, and which others ever are then; None if it always is."""


class SimulationObservations:
    def __init__(self, simulation: Simulation) -> None:
        self._states = simulation.states
        self.length, self.loop_start = simulation.length, simulation.loop_start
        self._known: dict[object, Truth] = {}

    def _where(self, key: object, holds: Callable[[State], object]) -> Truth:
        if key not in self._known:
            bits = int("".join("1" if holds(s) else "0" for s in reversed(self._states)), 2)
            self._known[key] = Truth(bits, bits)
        return self._known[key]

    def relation(self, aspect: str, a: str, b: str, mask: int) -> Truth:
        return self._where((aspect, a, b, mask), lambda s: mask >> s.number(aspect, a, b) & 1)

    def flag(self, term: Term) -> Truth:
        label = term.label
        return self._where(label, lambda state: label in state.flag_set)

    def value(self, term: Term, names: Collection[str]) -> Truth:
        label = term.label
        return self._where((label, *names), lambda state: state.values[label] in names)

    def company(self, name: str) -> None:
        return None
