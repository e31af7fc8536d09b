"""The constraint network that every engine gets.

A network is a sequence of parts. Networks for neighbouring bounds share most of their parts, so
an engine that compares parts by identity works incrementally.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache
from typing import NamedTuple, TypeAlias

OFF, ON, BOOLEAN = 0b01, 0b10, 0b11

# A variable, and the mask in which its value lies.
Literal: TypeAlias = tuple[int, int]


class Role(IntEnum):
    """A search settles the variables of one role before those of the next."""

    LOOP = 0
    CHOICE = 1
    WITNESS = 2
    HELPER = 3


class Slot(NamedTuple):
    """What a variable stands for, in whichever state."""

    name: str
    domain: int = BOOLEAN
    role: Role = Role.HELPER
    values: tuple[str, ...] = ("false", "true")  # empty if the values are numbers
    tractable: tuple[int, ...] = ()
    ordered: bool = False  # it is mostly tested against ranges of values
    crowded: bool = False  # it is one of so many that its steps get no Booleans for sets


class Variable(NamedTuple):
    slot: Slot
    state: int | None = None


@dataclass(frozen=True, eq=False)
class Pairs:
    """`rows[x]` is the mask of the values that go with x."""

    name: str
    rows: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Triples:
    """`rows[x][y]` is the mask of the values that go with x and y."""

    name: str
    rows: tuple[tuple[int, ...], ...]


class Clause(NamedTuple):
    """At least one literal holds. No variable stands twice."""

    literals: tuple[Literal, ...]


class Table(NamedTuple):
    """The values of distinct variables form one of the allowed tuples."""

    variables: tuple[int, ...]
    allowed: Pairs | Triples


class Same(NamedTuple):
    """The two variables are equal, if the guard holds or there is none."""

    guard: Literal | None
    left: int
    right: int


class Lookup(NamedTuple):
    """If the guard holds, so does `column[position - 1]`. Look-ups share their columns."""

    guard: Literal
    position: int
    column: tuple[Literal, ...]


class Reachable(NamedTuple):
    """`position >= min(origin, loop)`: the path comes to `position` at or after `origin`."""

    position: int
    origin: int
    loop: int


Constraint: TypeAlias = Clause | Table | Same | Lookup | Reachable


@dataclass(frozen=True, eq=False)
class Group:
    """The constraints that one statement, or one piece of background knowledge, gives."""

    title: str
    constraints: tuple[Constraint, ...]


class Lazy(ABC):
    """Constraints too many to post. An engine posts those that its solutions turn out to break.

    A refutation can be far harder without the rest. So after `patience` conflicts, all are posted.
    """

    title: str
    variables: Sequence[int]
    patience: int | None = None

    @abstractmethod
    def broken(self, values: Sequence[int], rounds: int) -> Iterable[Constraint]:
        """Some that these values break, if any. The solver has had some `rounds` times before."""

    @abstractmethod
    def every(self) -> Iterable[Constraint] | None:
        """None if they are too many even to list."""


class Block(NamedTuple):
    """Groups whose variable i is the network's variable `arguments[i]`."""

    groups: tuple[Group, ...]
    arguments: Sequence[int] | None = None  # None if the groups use the network's own numbers
    lazy: tuple[Lazy, ...] = ()

    def variable(self, index: int) -> int:
        return index if self.arguments is None else self.arguments[index]


@dataclass(frozen=True, eq=False)
class Part:
    """New variables and constraints.

    An engine may keep a `lasting` part when it gets a network without it: its constraints change
    no answer of the later networks that the same solver gets.
    """

    variables: Mapping[int, Variable]
    blocks: tuple[Block, ...]
    lasting: bool = False


Network: TypeAlias = Sequence[Part]


def clause(literals: Iterable[Literal]) -> Clause:
    """The clause of these literals, with those on one variable joined."""
    masks: dict[int, int] = {}
    for variable, mask in literals:
        masks[variable] = masks.get(variable, 0) | mask
    return Clause(tuple(sorted(masks.items())))


def differing(variables: Sequence[int], values: Sequence[int]) -> list[Literal]:
    """The clause that not all of the variables have these values; further values are ignored."""
    return [(variable, ~(1 << value)) for variable, value in zip(variables, values, strict=False)]


def assuming(literals: Iterable[Literal]) -> Part:
    """The part that makes each literal hold."""
    return question(Clause((literal,)) for literal in literals)


def question(constraints: Iterable[Constraint]) -> Part:
    return Part({}, (Block((Group("assumptions", tuple(constraints)),)),))


def written_out(network: Network) -> tuple[Network, list[str]]:
    """With the lazy constraints in groups; and the titles of those that are too many."""
    left_out: list[str] = []

    @cache
    def group(lazy: Lazy) -> Group:
        constraints = lazy.every()
        if constraints is None and lazy.title not in left_out:
            left_out.append(lazy.title)
        return Group(lazy.title, tuple(constraints or ()))

    def block(old: Block) -> Block:
        return Block((*old.groups, *map(group, old.lazy)), old.arguments)

    parts = [replace(part, blocks=tuple(map(block, part.blocks))) for part in network]
    return parts, left_out


def groups(network: Network) -> Iterator[tuple[Group, Block]]:
    for part in network:
        for block in part.blocks:
            for group in block.groups:
                yield group, block


def size(network: Network) -> int:
    """Variables plus the places where constraints name one; a shared column counts once."""
    total = sum(len(part.variables) for part in network)
    columns: dict[int, int] = {}
    for group, _ in groups(network):
        for constraint in group.constraints:
            total += len(constraint[0]) if isinstance(constraint, Clause | Table) else 3
            if isinstance(constraint, Lookup):
                columns[id(constraint.column)] = len(constraint.column)
    return total + sum(columns.values())
