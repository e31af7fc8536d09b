"""A qualitative calculus as an immutable value."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from qualsim.base.errors import InputError, Place, nearest, printable, quoted
from qualsim.base.masks import mask_of, members


class RelationNames:
    """Finds a relation by any of its names, in any letter case where that is unambiguous."""

    def __init__(self, owner: str, relations: Sequence[str], aliases: Iterable[tuple[str, int]]):
        self._owner = owner
        self._exact = {name: index for index, name in enumerate(relations)} | dict(aliases)
        self._folded: dict[str, set[int]] = {}
        for name, index in self._exact.items():
            self._folded.setdefault(name.casefold(), set()).add(index)

    def index(self, name: str, place: Place | str | None = None) -> int:
        """The number of the relation with this name."""
        if name in self._exact:
            return self._exact[name]
        alike = self._folded.get(name.casefold(), set())
        if len(alike) == 1:
            return next(iter(alike))
        hint = "; letter case matters for this one" if alike else self._hint(name)
        raise InputError(f"{quoted(name)} is not a relation of {self._owner}{hint}", place)

    def _hint(self, name: str) -> str:
        """Short names, converses and their like differ by a letter and mean something else. So only
        a long name with a slip inside it, which is as close to no other relation, is proposed.
        """
        word = name[:200].casefold()
        close = {
            index: known
            for known, index in self._exact.items()
            if len(word) >= 3 and len(known) >= 4 and known.islower()
            if not word.startswith(known)
            and not word.endswith(known)
            and nearest(word, [known], 0.8)
        }
        if len(close) == 1:
            return f"; did you mean {quoted(close.popitem()[1])}?"
        spellings: dict[int, list[str]] = {}
        for known, index in self._exact.items():
            spellings.setdefault(index, []).append(printable(known))
        listed = [
            first + (f" ({', '.join(rest)})" if rest else "") for first, *rest in spellings.values()
        ]
        return f"; there are: {', '.join(listed[:24])}" + (", ..." if len(listed) > 24 else "")


@dataclass(frozen=True)
class Calculus:
    """Relations are numbered as in `relations`, and sets of them are bit masks.

    `composition[r][s]` holds what a may be to c when a is r to b and b is s to c.
    `neighbourhood[r]` holds what r may become in one step; None allows any change.
    `enters[r]` holds the contacts that r may enter in a continuous step, and r itself.
    `geometry` names the built-in calculus whose shapes and tractable class apply.
    """

    name: str
    relations: tuple[str, ...]
    identity: int = field(repr=False)
    converse: tuple[int, ...] = field(repr=False)
    composition: tuple[tuple[int, ...], ...] = field(repr=False)
    neighbourhood: tuple[int, ...] | None = field(default=None, repr=False)
    aliases: tuple[tuple[str, int], ...] = field(default=(), repr=False)
    geometry: str | None = field(default=None, repr=False)
    enters: tuple[int, ...] | None = field(default=None, repr=False)

    @property
    def universal(self) -> int:
        """The mask of all relations."""
        return (1 << len(self.relations)) - 1

    @cached_property
    def steps(self) -> tuple[int, ...]:
        """For each relation, the mask of those that may follow it."""
        return self.neighbourhood or (self.universal,) * len(self.relations)

    @cached_property
    def lookup(self) -> RelationNames:
        return RelationNames(self.name, self.relations, self.aliases)

    def mask(self, names: Iterable[str]) -> int:
        """The mask of the named relations."""
        return mask_of(map(self.lookup.index, names))

    def names(self, mask: int) -> tuple[str, ...]:
        """The first names of the relations in a mask."""
        return tuple(self.relations[index] for index in members(mask))

    def reverse(self, mask: int) -> int:
        """The converses of the relations in a mask."""
        return mask_of(self.converse[index] for index in members(mask))

    def compose(self, first: str, second: str) -> tuple[str, ...]:
        """What a may be to c when a is `first` to b and b is `second` to c."""
        return self.names(self.composition[self.lookup.index(first)][self.lookup.index(second)])

    def neighbours(self, relation: str) -> tuple[str, ...]:
        """The other relations that this one may become in one step."""
        index = self.lookup.index(relation)
        return self.names(self.steps[index] & ~(1 << index))

    def with_edges(self, edges: Iterable[tuple[int, int]]) -> Calculus:
        """The calculus with this neighbourhood: each edge both ways, and its converse too."""
        steps = [1 << index for index in range(len(self.relations))]
        for r, s in edges:
            for x, y in ((r, s), (self.converse[r], self.converse[s])):
                steps[x] |= 1 << y
                steps[y] |= 1 << x
        return replace(self, neighbourhood=tuple(steps))

    def with_contacts(self, edges: Iterable[tuple[int, int]]) -> Calculus:
        """The calculus in which the first of each edge enters the second, as their converses do."""
        enters = [1 << index for index in range(len(self.relations))]
        for r, s in edges:
            enters[r] |= 1 << s
            enters[self.converse[r]] |= 1 << self.converse[s]
        return replace(self, enters=tuple(enters))

    def continuous(self) -> Calculus:
        """The calculus whose neighbours are those that a step enters or leaves."""
        rows = enumerate(self.enters or ())
        return self.with_edges((r, s) for r, mask in rows for s in members(mask))

    def without_neighbourhood(self) -> Calculus:
        return replace(self, neighbourhood=None, enters=None)

    def without_composition(self) -> Calculus:
        size = len(self.relations)
        return replace(self, composition=((self.universal,) * size,) * size)
