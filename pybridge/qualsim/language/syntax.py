"""Formulas as the user wrote them, with quantifiers, abbreviations and places."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields
from enum import Enum
from typing import Any, ClassVar, NoReturn, TypeAlias, cast

from qualsim.base.errors import FormulaTypeError, Place


class Name(str):
    """A name that remembers where it was written."""

    place: Place | None = None


def place_of(name: str) -> Place | None:
    return name.place if isinstance(name, Name) else None


class Operator(Enum):
    IFF = "<->"
    IMPLIES = "->"
    OR = "or"
    AND = "and"
    UNTIL = "until"
    RELEASE = "release"
    UNLESS = "unless"
    NOT = "not"
    ALWAYS = "always"
    EVENTUALLY = "eventually"
    NEXT = "next"


BOOLEAN = frozenset({Operator.IFF, Operator.IMPLIES, Operator.OR, Operator.AND, Operator.NOT})

# The name of a set, or the objects written out.
Objects: TypeAlias = str | tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Formula:
    """A formula of linear temporal logic. Combine formulas with `&`, `|`, `~` and `>>`."""

    operands: tuple[Formula, ...] = field(default=(), kw_only=True)
    place: Place | None = field(default=None, kw_only=True)

    printed: ClassVar[Callable[[Formula], str]]  # printer.py provides it

    def __and__(self, other: Formula | bool) -> Formula:
        return apply(Operator.AND, self, other)

    def __rand__(self, other: bool) -> Formula:
        return apply(Operator.AND, other, self)

    def __or__(self, other: Formula | bool) -> Formula:
        return apply(Operator.OR, self, other)

    def __ror__(self, other: bool) -> Formula:
        return apply(Operator.OR, other, self)

    def __rshift__(self, other: Formula | bool) -> Formula:
        return apply(Operator.IMPLIES, self, other)

    def __rrshift__(self, other: bool) -> Formula:
        return apply(Operator.IMPLIES, other, self)

    def __invert__(self) -> Formula:
        return apply(Operator.NOT, self)

    def __bool__(self) -> NoReturn:
        raise FormulaTypeError(
            "a formula has no truth value in Python: write a & b for 'and', a | b for 'or', "
            "~a for 'not' and implies(a, b) for 'if', with brackets round each comparison"
        )

    def __repr__(self) -> str:
        return Formula.printed(self)

    def __reduce__(self) -> tuple[Any, ...]:
        # A flat list, because pickle would recurse once for each level.
        rows = []
        for node in walk(self):
            values = {f.name: getattr(node, f.name) for f in fields(node)}
            rows.append((type(node), len(values.pop("operands")), values))
        return _unflattened, (rows,)


def _unflattened(rows: list[tuple[type[Formula], int, dict[str, Any]]]) -> Formula:
    done: list[Formula] = []
    for kind, count, values in reversed(rows):
        done.append(kind(operands=tuple(done.pop() for _ in range(count)), **values))
    return done[0]


@dataclass(frozen=True, eq=False, repr=False)
class Constant(Formula):
    value: bool


@dataclass(frozen=True, eq=False, repr=False)
class Relation(Formula):
    """`aspect[left, right] in relations`, or `not in`."""

    aspect: str
    left: str
    right: str
    relations: tuple[str, ...]
    negated: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Member(Formula):
    """`name in objects`, or `not in`; `a = b` is `a in {b}`."""

    name: str
    objects: Objects
    negated: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Use(Formula):
    """A flag, or an abbreviation with its arguments."""

    name: str
    arguments: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Operation(Formula):
    operator: Operator
    bracketed: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Quantified(Formula):
    """`forall` or `exists`; the body is the one operand."""

    universal: bool
    variables: tuple[str, ...]
    objects: Objects


Node: TypeAlias = Constant | Relation | Member | Use | Operation | Quantified


def as_node(formula: Formula) -> Node:
    """The formula under the type that a `match` can exhaust."""
    return cast(Node, formula)


def as_formula(value: object) -> Formula:
    if isinstance(value, Formula):
        return value
    if isinstance(value, bool):
        return Constant(value)
    raise FormulaTypeError(
        f"a formula is needed, not {type(value).__name__}; "
        "put brackets round each comparison, as in (Q[a, b] == 'meet') & moving"
    )


def apply(operator: Operator, *operands: Formula | bool, place: Place | None = None) -> Formula:
    """An operation. Chains of `and` and of `or` stay flat, so they add no depth."""
    flat: list[Formula] = []
    chains = operator in (Operator.AND, Operator.OR)
    for operand in map(as_formula, operands):
        if chains and isinstance(operand, Operation) and operand.operator is operator:
            flat += operand.operands
        else:
            flat.append(operand)
    if chains and len(flat) < 2:
        return flat[0] if flat else Constant(operator is Operator.AND)
    return Operation(operator, operands=tuple(flat), place=place)


def walk(*formulas: Formula) -> Iterator[Node]:
    """Every node, parents first and from left to right."""
    stack = list(reversed(formulas))
    while stack:
        node = stack.pop()
        yield as_node(node)
        stack += reversed(node.operands)
