"""States and simulations: what a search finds, and what the trace checker judges."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from operator import ne
from typing import NamedTuple, TypeAlias

from qualsim.base.decimals import plain_number
from qualsim.base.errors import InputError, quoted, suggestion
from qualsim.language.measures import SIGN_NAMES
from qualsim.language.spec import Vocabulary
from qualsim.language.syntax import Term
from qualsim.simulation.curves import Motion, leg
from qualsim.simulation.tracks import track_rows

Place: TypeAlias = tuple[tuple[Fraction, Fraction], tuple[Fraction, Fraction]]


Velocities: TypeAlias = Mapping[str, tuple[Fraction, Fraction]]


class Waypoint(NamedTuple):
    """A moment within a step. From one moment to the next, velocities change at a constant rate."""

    time: Fraction
    velocities: Velocities


def _velocities(velocities: Velocities) -> dict[str, list[object]]:
    return {name: list(map(plain_number, both)) for name, both in velocities.items()}


class UnknownNameError(InputError, KeyError):
    """A state was asked about an aspect, object or flag that its spec lacks."""


@dataclass(frozen=True, repr=False)
class State:
    """One stage. `state["Q", a, b]` is a relation's name, `state["call", f]` a flag's truth, and
    `state["light"]` a variable's value.
    """

    vocabulary: Vocabulary = field(hash=False)
    numbers: tuple[int, ...]  # the relation of each of `vocabulary.pairs`
    flags: tuple[str, ...]  # those that are true
    chosen: tuple[str, ...] = ()  # the value of each of `vocabulary.variables`
    # The two ends of each box on x and on y. States are told apart without them.
    boxes: Mapping[str, Place] = field(default_factory=dict, compare=False)
    signs: tuple[int, ...] = ()  # that of each of `vocabulary.thresholds`
    # In a timed simulation: the seconds so far, each box's velocity, and the way to the next state.
    time: Fraction | None = field(default=None, compare=False)
    velocities: Velocities = field(default_factory=dict, compare=False)
    waypoints: tuple[Waypoint, ...] = field(default=(), compare=False)

    @cached_property
    def values(self) -> dict[str, str]:
        return dict(zip(self.vocabulary.variables, self.chosen, strict=True))

    @cached_property
    def flag_set(self) -> frozenset[str]:
        return frozenset(self.flags)

    def codes(self) -> list[int]:
        """The number of the value of each of `vocabulary.labels`."""
        variables = zip(self.vocabulary.variables.values(), self.chosen, strict=True)
        flags = (int(flag in self.flag_set) for flag in self.vocabulary.flags)
        return [
            *self.numbers,
            *flags,
            *(names.index(value) for names, value in variables),
            *self.signs,
        ]

    def texts(self) -> list[str]:
        """The value of each of `vocabulary.labels`."""
        vocabulary = self.vocabulary
        pairs = zip(vocabulary.pairs, self.numbers, strict=True)
        return [
            *(vocabulary.aspects[aspect].relations[number] for (aspect, _, _), number in pairs),
            *("true" if flag in self.flag_set else "false" for flag in vocabulary.flags),
            *self.chosen,
            *(SIGN_NAMES[sign] for sign in self.signs),
        ]

    def named_signs(self) -> dict[str, str]:
        pairs = zip(self.vocabulary.thresholds, self.signs, strict=True)
        return {threshold.label: SIGN_NAMES[sign] for threshold, sign in pairs}

    def number(self, aspect: str, a: str, b: str) -> int:
        """The relation of a to b, as its index in the calculus."""
        calculus, positions = self.vocabulary.aspects[aspect], self.vocabulary.positions
        if a == b:
            return calculus.identity
        if (aspect, a, b) in positions:
            return self.numbers[positions[aspect, a, b]]
        return calculus.converse[self.numbers[positions[aspect, b, a]]]

    def __getitem__(self, key: tuple[str, ...] | str) -> str | bool:
        vocabulary = self.vocabulary
        parts = (key,) if isinstance(key, str) else key
        if not (isinstance(parts, tuple) and parts and all(isinstance(p, str) for p in parts)):
            raise UnknownNameError(
                "write state[aspect, a, b], or a flag or variable and its indices"
            )
        label = Term(parts[0], parts[1:]).label
        if len(parts) != 3 or (parts[0] not in vocabulary.aspects and label in vocabulary.numbers):
            _check_known("flag or variable", label, vocabulary.numbers)
            return self.values.get(label, label in self.flag_set)
        _check_known("aspect", parts[0], vocabulary.aspects)
        for name in parts[1:]:
            _check_known("object", name, vocabulary.objects_of(parts[0]))
        return self.relation(*parts)

    def relation(self, aspect: str, a: str, b: str) -> str:
        """The name of the relation of a to b."""
        return self.vocabulary.aspects[aspect].relations[self.number(aspect, a, b)]

    def to_dict(self) -> dict[str, object]:
        """The state as it stands in JSON."""
        relations: dict[str, list[list[str]]] = {aspect: [] for aspect in self.vocabulary.aspects}
        for aspect, a, b in self.vocabulary.pairs:
            relations[aspect].append([a, b, self.relation(aspect, a, b)])
        boxes = {
            name: {
                axis: list(map(plain_number, ends)) for axis, ends in zip("xy", box, strict=True)
            }
            for name, box in self.boxes.items()
        }
        more = {"values": dict(self.values), "signs": self.named_signs(), "boxes": boxes}
        fields: dict[str, object] = {"relations": relations, "flags": list(self.flags)}
        fields |= {key: value for key, value in more.items() if value}
        if self.time is not None:
            fields |= {"time": plain_number(self.time), "velocities": _velocities(self.velocities)}
            fields["waypoints"] = [
                {"time": plain_number(time), "velocities": _velocities(velocities)}
                for time, velocities in self.waypoints
            ]
        return fields

    def __repr__(self) -> str:
        pairs = [f"{q}[{a}, {b}] = {self.relation(q, a, b)}" for q, a, b in self.vocabulary.pairs]
        return f"<State {', '.join([*pairs, *self.flags, *map(' = '.join, self.values.items())])}>"


def _check_known(kind: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise UnknownNameError(f"unknown {kind} {quoted(name)}{suggestion(str(name), known)}")


@dataclass(frozen=True, repr=False)
class Simulation:
    """States 1..k. State k is followed by state `loop_start` for ever, or ends a finite path."""

    states: tuple[State, ...]
    loop_start: int | None
    seconds: Fraction | None = field(default=None, compare=False)  # with the loop's last step

    @property
    def length(self) -> int:
        return len(self.states)

    @property
    def vocabulary(self) -> Vocabulary:
        return self.states[0].vocabulary

    @property
    def path(self) -> str:
        """The paper's notation: `[1..2][3..8]*`."""

        def span(first: int, last: int) -> str:
            return "" if last < first else f"[{first}]" if first == last else f"[{first}..{last}]"

        if self.loop_start is None:
            return span(1, self.length)
        return span(1, self.loop_start - 1) + span(self.loop_start, self.length) + "*"

    def steps(self) -> list[tuple[int, int]]:
        """Each step as two indexes into `states`; the one that closes the loop comes last."""
        closing = [] if self.loop_start is None else [(self.length - 1, self.loop_start - 1)]
        return [(index, index + 1) for index in range(self.length - 1)] + closing

    def leaves_contact(self, start: int, end: int) -> bool:
        """Whether a step, between its two ends, is like the state after it."""
        changes = zip(self.states[start].codes(), self.states[end].codes(), strict=True)
        for variable, (before, after) in enumerate(changes):
            calculus = self.vocabulary.calculus_of(variable) if before != after else None
            if calculus and calculus.enters and not calculus.enters[before] >> after & 1:
                return True
        return False

    def changes(self, aspect: str, a: str, b: str) -> bool:
        """Whether the pair has different relations in different states."""
        return len({state.number(aspect, a, b) for state in self.states}) > 1

    @property
    def change_count(self) -> int:
        """Of relations, flags, variables and signs, over all steps."""
        codes = [state.codes() for state in self.states]
        return sum(sum(map(ne, codes[i], codes[j])) for i, j in self.steps())

    def of_aspects(self, aspects: Sequence[str]) -> Simulation:
        """Only these aspects, which are on the same objects."""
        whole = self.vocabulary
        part = Vocabulary(whole.objects_of(aspects[0]), {q: whole.aspects[q] for q in aspects}, ())
        states = (
            State(part, tuple(s.number(*pair) for pair in part.pairs), ()) for s in self.states
        )
        return Simulation(tuple(states), self.loop_start)

    def shortened(self) -> Simulation:
        """The one shortest lasso that spells the same infinite path."""
        if self.loop_start is None:
            return self
        start, loop = self.loop_start, self.states[self.loop_start - 1 :]
        period = next(p for p in range(1, len(loop) + 1) if loop[p:] + loop[:p] == loop)
        end = start - 1 + period
        while start > 1 and self.states[start - 2] == self.states[end - 1]:
            start, end = start - 1, end - 1
        return Simulation(self.states[:end], start)

    def to_dict(self) -> dict[str, object]:
        """The simulation as it stands in JSON."""
        states = [state.to_dict() for state in self.states]
        whole: dict[str, object] = {"length": self.length, "loop_start": self.loop_start}
        if self.seconds is not None:
            whole["seconds"] = plain_number(self.seconds)
        return whole | {"states": states}

    def records(self) -> list[dict[str, str | int | bool | None]]:
        """Flat rows for `pandas.DataFrame`: in each state, one for each pair, flag and variable."""
        rows: list[dict[str, str | int | bool | None]] = []
        for number, state in enumerate(self.states, 1):
            in_loop = self.loop_start is not None and number >= self.loop_start
            cells: list[tuple[str | bool | None, ...]] = [
                *((*pair, state.relation(*pair), None, None) for pair in self.vocabulary.pairs),
                *((None,) * 4 + (flag, flag in state.flags) for flag in self.vocabulary.flags),
                *((None,) * 4 + item for item in state.values.items()),
                *((None,) * 4 + item for item in state.named_signs().items()),
            ]
            rows += [dict(zip(COLUMNS, (number, in_loop, *row), strict=True)) for row in cells]
        return rows

    def tracks(
        self, frames: int | None = None, *, rate: float | None = None
    ) -> list[dict[str, object]]:
        """The motion as rows of a track file: so many `frames` a step, or a `rate` of them a
        second.
        """
        return track_rows(self, frames, rate)

    def motion(self) -> Motion:
        """Where the boxes of a timed simulation are at any instant."""
        assert self.seconds is not None
        legs = []
        for start, end in self.steps() or [(0, 0)]:
            before, after = self.states[start], self.states[end]
            arrival = after.time if end > start else self.seconds
            assert before.time is not None and arrival is not None
            moments = [(before.time, before.velocities), *before.waypoints]
            legs.append(leg(before.boxes, [*moments, (arrival, after.velocities)]))
        return Motion(legs)

    def __repr__(self) -> str:
        return f"<Simulation {self.path}>"


COLUMNS = ("state", "in_loop", "aspect", "a", "b", "relation", "flag", "value")
