"""What a `SpecBuilder` hands out for each declaration, to make atoms with."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from qualsim.base.errors import FormulaTypeError, InputError
from qualsim.calculus.calculus import Calculus
from qualsim.language.syntax import (
    Comparison,
    Flag,
    Formula,
    Member,
    Order,
    Relation,
    Term,
)


@dataclass(frozen=True)
class Aspect:
    """A qualitative array. `Q[a, b] == "meet"` is a formula."""

    name: str
    calculus: Calculus

    def __getitem__(self, pair: tuple[str, str]) -> Pair:
        if not (
            isinstance(pair, tuple) and len(pair) == 2 and all(isinstance(n, str) for n in pair)
        ):
            raise InputError(f"write {self.name}[a, b] with the names of two objects")
        return Pair(self, *pair)


@dataclass(frozen=True, eq=False)
class Pair:
    """The relation between two objects, to be compared with names of relations."""

    aspect: Aspect
    left: str
    right: str

    def _test(self, relations: tuple[object, ...], negated: bool) -> Formula:
        names = flat(relations, "relation")
        self.aspect.calculus.mask(names)  # A misspelt name fails on the line that has it.
        return Relation(self.aspect.name, self.left, self.right, names, negated)

    def __eq__(self, relation: object) -> Formula:  # type: ignore[override]
        return self._test((relation,), False)

    def __ne__(self, relation: object) -> Formula:  # type: ignore[override]
        return self._test((relation,), True)

    def is_in(self, *relations: str | Iterable[str]) -> Formula:
        return self._test(relations, False)

    def not_in(self, *relations: str | Iterable[str]) -> Formula:
        return self._test(relations, True)

    def __hash__(self) -> int:
        raise FormulaTypeError("write Q[a, b].is_in('meet', 'overlap') for 'in'")


def _indices(key: object) -> tuple[str, ...]:
    return flat(key if isinstance(key, tuple) else [key], "index")


@dataclass(frozen=True)
class Flags:
    """A flag for each object or pair. `call[f]` is a formula."""

    name: str

    def __getitem__(self, key: str | tuple[str, ...]) -> Formula:
        return Flag(Term(self.name, _indices(key)))


@dataclass(frozen=True, eq=False)
class Variable:
    """`peg[d] == "left"` is a formula, and so is a comparison with another variable."""

    term: Term

    def __getitem__(self, key: str | tuple[str, ...]) -> Variable:
        return Variable(Term(self.term.name, self.term.indices + _indices(key)))

    def _compared(self, order: Order, other: object) -> Formula:
        if isinstance(other, Variable):
            return Comparison(self.term, order, other.term)
        [name] = flat([other], "value")
        if order in ("=", "!="):
            return Member(self.term, (name,), order == "!=")
        return Comparison(self.term, order, Term(name))

    def __eq__(self, other: object) -> Formula:  # type: ignore[override]
        return self._compared("=", other)

    def __ne__(self, other: object) -> Formula:  # type: ignore[override]
        return self._compared("!=", other)

    def __lt__(self, other: Variable | str) -> Formula:
        return self._compared("<", other)

    def __le__(self, other: Variable | str) -> Formula:
        return self._compared("<=", other)

    def __gt__(self, other: Variable | str) -> Formula:
        return self._compared(">", other)

    def __ge__(self, other: Variable | str) -> Formula:
        return self._compared(">=", other)

    def is_in(self, *values: str | Iterable[str]) -> Formula:
        return Member(self.term, flat(values, "value"))

    def not_in(self, *values: str | Iterable[str]) -> Formula:
        return Member(self.term, flat(values, "value"), True)

    def __hash__(self) -> int:
        raise FormulaTypeError("write light.is_in('red', 'amber') for 'in'")


def flat(items: Iterable[object], kind: str) -> tuple[str, ...]:
    """Names given one by one, or in collections."""
    names: list[str] = []
    for item in items:
        for name in item if isinstance(item, Iterable) and not isinstance(item, str) else [item]:
            if not isinstance(name, str):
                raise FormulaTypeError(f"the name of each {kind} must be text, not {name!r}")
            names.append(name)
    return tuple(names)
