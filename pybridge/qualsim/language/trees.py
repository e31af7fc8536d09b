"""What each rule of the grammar builds. Lark calls these as it reduces, so nothing recurses."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

from lark import Token, Transformer, v_args

from qualsim.base import limits
from qualsim.base.errors import InputError, quoted
from qualsim.language import syntax
from qualsim.language.syntax import Formula, Name, Objects, Operator

_NUMBERED = re.compile(r"(.*[^0-9]|)([0-9]{1,9})")


class Clause(NamedTuple):
    """One statement of a file, not yet checked against the others."""

    keyword: Name
    name: Name | None
    names: tuple[str, ...] = ()
    formula: Formula | None = None


def _value(token: Token) -> Name:
    name: Name = token.value
    return name


def _expanded(first: Name, last: Name) -> tuple[str, ...]:
    """`ball1..ball3` becomes ball1, ball2, ball3; `b08..b10` keeps its zeros."""
    low, high = _NUMBERED.fullmatch(first), _NUMBERED.fullmatch(last)
    if not low or not high or high[1] not in (low[1], ""):
        message = "a range needs two names that differ only in a final number, as in ball1..ball9"
        raise InputError(message, first.place)
    numbers = range(int(low[2]), int(high[2]) + 1)
    if not numbers:
        raise InputError(f"the range runs backwards from {quoted(first)}", first.place)
    if len(numbers) > limits.FLAGS:
        message = (
            f"this range passes the limits of {limits.OBJECTS} objects and {limits.FLAGS:,} flags"
        )
        raise InputError(message, first.place)
    names = tuple(Name(f"{low[1]}{number:0{len(low[2])}}") for number in numbers)
    for name in names:
        name.place = first.place
    return names


def _chain(parts: tuple[Formula | Token, ...]) -> Formula:
    operator = next(_value(part) for part in parts if isinstance(part, Token))
    operands = [part for part in parts if isinstance(part, Formula)]
    return syntax.apply(Operator(operator), *operands, place=operator.place)


@v_args(inline=True)
class Trees(Transformer[Token, object]):
    def spec(self, *clauses: Clause) -> tuple[Clause, ...]:
        return clauses

    def objects(self, keyword: Token, *parts: Token | tuple[str, ...]) -> Clause:
        set_name, items = parts[0], parts[-1]
        name = _value(set_name) if isinstance(set_name, Token) else None
        return Clause(_value(keyword), name, tuple(items))

    def aspect(self, keyword: Token, name: Token, calculus: Token) -> Clause:
        return Clause(_value(keyword), _value(name), (_value(calculus),))

    def flags(self, keyword: Token, items: tuple[str, ...]) -> Clause:
        return Clause(_value(keyword), None, items)

    def rule(self, keyword: Token, name: Token | None, formula: Formula) -> Clause:
        return Clause(_value(keyword), None if name is None else _value(name), (), formula)

    def define(
        self, keyword: Token, name: Token, parameters: tuple[str, ...] | None, body: Formula
    ) -> Clause:
        return Clause(_value(keyword), _value(name), parameters or (), body)

    def items(self, *items: Token | tuple[str, ...]) -> tuple[str, ...]:
        names: list[str] = []
        for item in items:
            names += [_value(item)] if isinstance(item, Token) else item
        return tuple(names)

    def range(self, first: Token, last: Token) -> tuple[str, ...]:
        return _expanded(_value(first), _value(last))

    def names(self, *names: Token) -> tuple[str, ...]:
        return tuple(map(_value, names))

    def set_name(self, name: Token) -> Name:
        return _value(name)

    def binary(self, *parts: Formula | Token) -> Formula:
        return _chain(parts)

    disjunction = conjunction = prefixed = binary

    def quantified(
        self, quantifier: Token, variables: tuple[str, ...], objects: Objects, body: Formula
    ) -> Formula:
        word = _value(quantifier)
        universal = word == "forall"
        return syntax.Quantified(universal, variables, objects, operands=(body,), place=word.place)

    def bracketed(self, formula: Formula) -> Formula:
        return (
            replace(formula, bracketed=True) if isinstance(formula, syntax.Operation) else formula
        )

    def constant(self, token: Token) -> Formula:
        return syntax.Constant(token.value == "true", place=_value(token).place)

    def use(self, name: Token, arguments: tuple[str, ...] | None) -> Formula:
        return syntax.Use(_value(name), arguments or (), place=_value(name).place)

    def relation(
        self, aspect: Token, left: Token, right: Token, test: tuple[tuple[str, ...], bool]
    ) -> Formula:
        name = _value(aspect)
        return syntax.Relation(name, _value(left), _value(right), *test, place=name.place)

    def member(self, name: Token, test: tuple[Objects, bool]) -> Formula:
        return syntax.Member(_value(name), *test, place=_value(name).place)

    def is_one(self, name: Token) -> tuple[Objects, bool]:
        return (_value(name),), False

    def is_not_one(self, name: Token) -> tuple[Objects, bool]:
        return (_value(name),), True

    def is_in(self, names: Objects) -> tuple[Objects, bool]:
        return names, False

    def is_not_in(self, *parts: Objects) -> tuple[Objects, bool]:
        return parts[-1], True
