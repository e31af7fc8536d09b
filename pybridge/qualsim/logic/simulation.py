"""States and simulations: what a search finds, and what the trace checker judges."""

from __future__ import annotations

from dataclasses import dataclass, field

from qualsim.base.errors import InputError, quoted, suggestion
from qualsim.language.spec import Vocabulary


class UnknownNameError(InputError, KeyError):
    """A state was asked about an aspect, object or flag that its spec lacks."""


@dataclass(frozen=True, repr=False)
class State:
    """One stage. `state["Q", a, b]` is a relation's name, and `state["moving"]` a flag's truth."""

    vocabulary: Vocabulary = field(hash=False)
    numbers: tuple[int, ...]  # the relation of each of `vocabulary.pairs`
    flags: tuple[str, ...]  # those that are true

    def number(self, aspect: str, a: str, b: str) -> int:
        """The relation of a to b, as its index in the calculus."""
        calculus, positions = self.vocabulary.aspects[aspect], self.vocabulary.positions
        if a == b:
            return calculus.identity
        if (aspect, a, b) in positions:
            return self.numbers[positions[aspect, a, b]]
        return calculus.converse[self.numbers[positions[aspect, b, a]]]

    def __getitem__(self, key: tuple[str, str, str] | str) -> str | bool:
        vocabulary = self.vocabulary
        if isinstance(key, str):
            _check_known("flag", key, vocabulary.flags)
            return key in self.flags
        if not isinstance(key, tuple) or len(key) != 3:
            raise UnknownNameError("write state[aspect, a, b] or state[flag]")
        _check_known("aspect", key[0], tuple(vocabulary.aspects))
        for name in key[1:]:
            _check_known("object", name, vocabulary.objects)
        return self.relation(*key)

    def relation(self, aspect: str, a: str, b: str) -> str:
        """The name of the relation of a to b."""
        return self.vocabulary.aspects[aspect].relations[self.number(aspect, a, b)]

    def to_dict(self) -> dict[str, object]:
        """The state as it stands in JSON."""
        relations: dict[str, list[list[str]]] = {aspect: [] for aspect in self.vocabulary.aspects}
        for aspect, a, b in self.vocabulary.pairs:
            relations[aspect].append([a, b, self.relation(aspect, a, b)])
        return {"relations": relations, "flags": list(self.flags)}

    def __repr__(self) -> str:
        pairs = [f"{q}[{a}, {b}] = {self.relation(q, a, b)}" for q, a, b in self.vocabulary.pairs]
        return f"<State {', '.join([*pairs, *self.flags])}>"


def _check_known(kind: str, name: str, known: tuple[str, ...]) -> None:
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
        """Flat rows for `pandas.DataFrame`: in each state, one for each pair and flag."""
        rows: list[dict[str, str | int | bool | None]] = []
        for number, state in enumerate(self.states, 1):
            in_loop = self.loop_start is not None and number >= self.loop_start
            cells: list[tuple[str | bool | None, ...]] = [
                *((*pair, state.relation(*pair), None, None) for pair in self.vocabulary.pairs),
                *((None,) * 4 + (flag, flag in state.flags) for flag in self.vocabulary.flags),
            ]
            rows += [dict(zip(COLUMNS, (number, in_loop, *row), strict=True)) for row in cells]
        return rows

    def __repr__(self) -> str:
        return f"<Simulation {self.path}>"


COLUMNS = ("state", "in_loop", "aspect", "a", "b", "relation", "flag", "value")
