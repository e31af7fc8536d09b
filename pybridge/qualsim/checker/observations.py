"""What a trace says of each relation, flag and variable: all that the trace checker reads."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

from qualsim.base.masks import mask_of, up_to
from qualsim.checker.glides import Glides
from qualsim.checker.timelines import Truth
from qualsim.language.measures import Threshold
from qualsim.language.syntax import Term
from qualsim.simulation.states import Simulation, State

if TYPE_CHECKING:
    from qualsim.base.bit_arrays import Array


class Observations(Protocol):
    """Bit i of each answer is about state i + 1."""

    @property
    def length(self) -> int: ...

    @property
    def loop_start(self) -> int | None: ...

    def seconds(self) -> Array | None:
        """The time of each state, if the states are all that there is to the path."""

    def life(self, name: str) -> tuple[int, int] | None:
        """The first and the last state of a transient object, from 0; None if it is always
        alive.
        """

    def relation(self, aspect: str, a: str, b: str, mask: int) -> Truth: ...

    def flag(self, term: Term) -> Truth: ...

    def value(self, term: Term, names: Collection[str]) -> Truth: ...

    def sign(self, threshold: Threshold, mask: int) -> Truth: ...

    def company(self, name: str) -> tuple[int, Collection[str]] | None:
        """When an object is present, and which others ever are then; None if it always is."""


class SimulationObservations:
    def __init__(self, simulation: Simulation) -> None:
        self._simulation, self._states = simulation, simulation.states
        self.length, self.loop_start = simulation.length, simulation.loop_start
        self._known: dict[object, Truth] = {}

    def _where(self, key: object, holds: Callable[[State], object]) -> Truth:
        if key not in self._known:
            bits = int("".join("1" if holds(s) else "0" for s in reversed(self._states)), 2)
            self._known[key] = Truth(bits, bits)
        return self._known[key]

    def seconds(self) -> None:
        return None

    def life(self, name: str) -> None:
        return None

    def relation(self, aspect: str, a: str, b: str, mask: int) -> Truth:
        pairs = self._simulation.vocabulary.positions
        if (aspect, a, b) not in pairs and (aspect, b, a) not in pairs:  # One of them is a zone.
            return Truth(0, up_to(self.length - 1))
        return self._where((aspect, a, b, mask), lambda s: mask >> s.number(aspect, a, b) & 1)

    def flag(self, term: Term) -> Truth:
        label = term.label
        return self._where(label, lambda state: label in state.flag_set)

    def value(self, term: Term, names: Collection[str]) -> Truth:
        label = term.label
        return self._where((label, *names), lambda state: state.values[label] in names)

    @cached_property
    def _glides(self) -> Glides:
        return Glides(self._simulation)

    def sign(self, threshold: Threshold, mask: int) -> Truth:
        """From the coordinates. A claim may have a measure that these do not give."""
        measure, boxes = threshold.plus, self._simulation.vocabulary.boxes
        if (
            not all(name in boxes for name in threshold.objects)
            or measure.is_signal
            or measure.name == "distance"
            or (measure.name == "speed" and threshold.value != 0)
            or (measure.is_velocity and self._simulation.seconds is None)
        ):
            return Truth(0, up_to(self.length - 1))
        if (threshold, mask) not in self._known:
            signs = enumerate(self._glides.signs(threshold))
            bits = mask_of(state for state, sign in signs if mask >> sign & 1)
            self._known[threshold, mask] = Truth(bits, bits)
        return self._known[threshold, mask]

    def skips_signs(self, threshold: Threshold) -> bool:
        """Whether a step passes a sign that neither of its states has, as a claim's may."""
        is_known = self.sign(threshold, 0).possible == 0
        return is_known and not self._glides.follows(threshold, self._simulation.steps())

    def company(self, name: str) -> None:
        return None
