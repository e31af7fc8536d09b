"""A checked specification."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from typing import Literal

from qualsim.algebra.calculus import Calculus
from qualsim.base.errors import Place, printable
from qualsim.language.printer import formula_text, name_text
from qualsim.language.syntax import Formula

ALL_OBJECTS = "Objects"
Kind = Literal["require", "link", "claim"]


@dataclass(frozen=True, eq=False)
class Statement:
    """A `require`, `link` or `claim`. One without a name is called after its kind and place."""

    kind: Kind
    name: str
    formula: Formula
    written: str | None = field(default=None, repr=False)
    place: Place | None = field(default=None, repr=False)
    named: bool = field(default=True, repr=False)

    @property
    def line(self) -> int | None:
        return self.place.line if self.place else None

    @property
    def text(self) -> str:
        """The statement as it stands in its file, or as it would."""
        label = f"{name_text(self.name)}: " if self.named else ""
        return self.written or f"{self.kind} {label}{formula_text(self.formula)}"

    @property
    def title(self) -> str:
        """The statement as a message names it: `require start (line 8)`."""
        if not self.named:
            return self.name
        return f"{self.kind} {printable(self.name)}" + (
            f" (line {self.line})" if self.place else ""
        )


@dataclass(frozen=True, eq=False)
class Definition:
    name: str
    parameters: tuple[str, ...]
    body: Formula


@dataclass(frozen=True)
class Vocabulary:
    """What a state is made of."""

    objects: tuple[str, ...]
    aspects: Mapping[str, Calculus]
    flags: tuple[str, ...]

    @cached_property
    def pairs(self) -> tuple[tuple[str, str, str], ...]:
        """Each aspect with each unordered pair, in the order of declaration."""
        return tuple((q, a, b) for q in self.aspects for a, b in combinations(self.objects, 2))

    @cached_property
    def positions(self) -> dict[tuple[str, str, str], int]:
        """The inverse of `pairs`."""
        return {pair: index for index, pair in enumerate(self.pairs)}


@dataclass(frozen=True, eq=False, repr=False)
class Spec:
    """A specification whose names all resolve. Make one with `load`, `parse` or `SpecBuilder`."""

    name: str
    vocabulary: Vocabulary
    sets: Mapping[str, tuple[str, ...]]
    definitions: Mapping[str, Definition]
    statements: tuple[Statement, ...]
    # Where each object and flag was declared, under ("object", name) or ("flag", name).
    places: Mapping[tuple[str, str], Place | None] = field(default_factory=dict)

    @property
    def objects(self) -> tuple[str, ...]:
        return self.vocabulary.objects

    @property
    def aspects(self) -> Mapping[str, Calculus]:
        return self.vocabulary.aspects

    @property
    def flags(self) -> tuple[str, ...]:
        return self.vocabulary.flags

    @property
    def rules(self) -> tuple[Statement, ...]:
        """The statements that every simulation obeys: all but the claims."""
        return tuple(s for s in self.statements if s.kind != "claim")

    @property
    def claims(self) -> tuple[Statement, ...]:
        return tuple(s for s in self.statements if s.kind == "claim")

    def __repr__(self) -> str:
        return f"<Spec {self.name}: {len(self.objects)} objects, {len(self.statements)} statements>"

    def members(self, name: str) -> tuple[str, ...]:
        """The objects of a named set. The one set that needs no declaration is `Objects`."""
        return self.sets.get(name, self.objects)

    def with_statements(self, *statements: Statement) -> Spec:
        return replace(self, statements=statements)

    def with_calculus(self, aspect: str, calculus: Calculus) -> Spec:
        aspects = {**self.aspects, aspect: calculus}
        return replace(self, vocabulary=replace(self.vocabulary, aspects=aspects))
