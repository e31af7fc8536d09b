"""States and simulations: what a search finds, and what the trace checker judges."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from operator import ne
from typing import TypeAlias

from qualsim.base import limits
from qualsim.base.decimals import plain_number
from qualsim.base.errors import InputError, quoted, suggestion
from qualsim.language.spec import Vocabulary
from qualsim.language.syntax import Term

Place: TypeAlias = tuple[tuple[Fraction, Fraction], tuple[Fraction, Fraction]]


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
        return [*self.numbers, *flags, *(names.index(value) for names, value in variables)]

    def texts(self) -> list[str]:
        """The value of each of `vocabulary.labels`."""
        vocabulary = self.vocabulary
        pairs = zip(vocabulary.pairs, self.numbers, strict=True)
        return [
            *(vocabulary.aspects[aspect].relations[number] for (aspect, _, _), number in pairs),
            *("true" if flag in self.flag_set else "false" for flag in vocabulary.flags),
            *self.chosen,
        ]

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
        more = {
            key: value for key, value in (("values", dict(self.values)), ("boxes", boxes)) if value
        }
        return {"relations": relations, "flags": list(self.flags), **more}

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

    def changes(self, aspect: str, a: str, b: str) -> bool:
        """Whether the pair has different relations in different states."""
        return len({state.number(aspect, a, b) for state in self.states}) > 1

    @property
    def change_count(self) -> int:
        """Of relations, flags and variables, over all steps."""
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
        return {"length": self.length, "loop_start": self.loop_start, "states": states}

    def records(self) -> list[dict[str, str | int | bool | None]]:
        """Flat rows for `pandas.DataFrame`: in each state, one for each pair, flag and variable."""
        rows: list[dict[str, str | int | bool | None]] = []
        for number, state in enumerate(self.states, 1):
            in_loop = self.loop_start is not None and number >= self.loop_start
            cells: list[tuple[str | bool | None, ...]] = [
                *((*pair, state.relation(*pair), None, None) for pair in self.vocabulary.pairs),
                *((None,) * 4 + (flag, flag in state.flags) for flag in self.vocabulary.flags),
                *((None,) * 4 + item for item in state.values.items()),
            ]
            rows += [dict(zip(COLUMNS, (number, in_loop, *row), strict=True)) for row in cells]
        return rows

    def tracks(self, frames: int = 1) -> list[dict[str, object]]:
        """The motion as rows of a track file, with so many frames for each step.

        Time counts states from 1. The share of a glide is rounded, and not each coordinate, so
        that boxes which move in contact stay so.
        """
        if type(frames) is not int or not 1 <= frames <= limits.LENGTH:
            raise InputError(f"frames must be a whole number from 1 to {limits.LENGTH:,}")
        if not self.vocabulary.boxes:
            raise InputError("tracks need boxes, and this spec has no `box` line")
        shares = [round(Fraction(n, frames), len(str(frames)) + 2) for n in range(frames)]
        steps = self.steps()
        moments = [(i + 1 + share, i, j, share) for i, j in steps for share in shares]
        last = steps[-1][1] if steps else 0
        rows: list[dict[str, object]] = []
        for time, i, j, share in [*moments, (Fraction(len(steps) + 1), last, last, Fraction(0))]:
            state = self.states[i]
            marks = {flag: flag in state.flag_set for flag in self.vocabulary.flags} | state.values
            for name, box in state.boxes.items():
                ends = list(zip(box, self.states[j].boxes[name], strict=True))
                centre = ((sum(a) + share * (sum(b) - sum(a))) / 2 for a, b in ends)
                numbers = map(plain_number, (time, *centre, *(high - low for low, high in box)))
                time_text, *rest = numbers
                row = dict(zip(TRACK_COLUMNS, (time_text, name, *rest), strict=True))
                rows.append(
                    row | {f"{k}[]" if k.lower() in row else k: v for k, v in marks.items()}
                )
        return rows

    def __repr__(self) -> str:
        return f"<Simulation {self.path}>"


COLUMNS = ("state", "in_loop", "aspect", "a", "b", "relation", "flag", "value")
TRACK_COLUMNS = ("time", "object", "x", "y", "width", "height")
