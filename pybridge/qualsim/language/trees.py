"""What each rule of the grammar builds. Lark calls these as it reduces, so nothing recurses."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple, cast

from lark import Token, Transformer, v_args

from qualsim.base import limits
from qualsim.base.decimals import decimal
from qualsim.base.errors import InputError, quoted
from qualsim.language import operators, syntax
from qualsim.language.boxes import Extent, extent
from qualsim.language.lexer import Word
from qualsim.language.measures import Measure, measure
from qualsim.language.motion_limits import Range
from qualsim.language.quantities import Quantity
from qualsim.language.syntax import Bound, Formula, Name, Objects, Operator, Term

_NUMBERED = re.compile(r"(.*[^0-9]|)([0-9]{1,9})")


class Clause(NamedTuple):
    """One statement of a file, not yet checked against the others."""

    keyword: Name
    parts: tuple[Any, ...]


Declared = tuple[str, tuple[Objects, ...]]  # a flag or variable, and the sets of its indices


def _value(token: Token) -> Name:
    name: Name = token.value
    return name


def _word(token: Token) -> Word:
    word: Word = token.value
    return word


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


def _count(number: Token) -> Bound:
    if not number.value.isdigit():
        raise InputError("a count is a whole number from 0", _value(number).place)
    return (operators.whole_number(number.value),) * 2


def _number(token: Token) -> Fraction:
    return decimal(token.value, _value(token).place)


def _test(term: Term, other: Term | Objects, negated: bool) -> Formula:
    place = syntax.place_of(term.name)
    if isinstance(other, Term) and other.indices:
        return syntax.Comparison(term, "!=" if negated else "=", other, place=place)
    objects = (other.name,) if isinstance(other, Term) else other
    return syntax.Member(term, objects, negated, place=place)


@v_args(inline=True)
class Trees(Transformer[Token, object]):
    def spec(self, *clauses: Clause) -> tuple[Clause, ...]:
        return clauses

    def _clause(self, keyword: Token, *parts: object) -> Clause:
        values = (_value(part) if isinstance(part, Token) else part for part in parts)
        return Clause(_value(keyword), tuple(values))

    objects = aspect = flags = var = facts = include = steps = box = rule = define = _clause
    solid = limit = duration = zone = signals = transient = map = _clause

    def reading(self, name: Token) -> tuple[str, Objects]:
        return "of", _value(name)

    def scope(self, objects: Objects) -> tuple[str, Objects]:
        return "on", objects

    def items(self, *items: Token | tuple[str, ...]) -> tuple[str, ...]:
        names: list[str] = []
        for item in items:
            names += [_value(item)] if isinstance(item, Token) else item
        return tuple(names)

    def range(self, first: Token, last: Token) -> tuple[str, ...]:
        return _expanded(_value(first), _value(last))

    def names(self, *names: Token) -> tuple[str, ...]:
        return tuple(map(_value, names))

    def family(self, name: Token, *sets: Objects) -> list[Declared]:
        return [(_value(name), sets)]

    def families(self, *items: Token | tuple[str, ...] | list[Declared]) -> list[Declared]:
        declared: list[Declared] = []
        for item in items:
            declared += item if isinstance(item, list) else [(n, ()) for n in self.items(item)]
        return declared

    def numbers(self, first: Token, last: Token | None) -> Fraction | Range:
        return _number(first) if last is None else (_number(first), _number(last))

    def extent(self, first: Token, last: Token | None) -> Extent:
        return extent(self.numbers(first, last), _value(first).place)

    def number(self, token: Token) -> Quantity:
        return Quantity(number=_number(token))

    def measure(self, use: syntax.Use) -> Quantity:
        objects = []
        for operand in use.operands:
            if (name := syntax.bare_name(operand)) is None:
                raise InputError("a measure takes the names of objects", operand.place or use.place)
            objects.append(name)
        return Quantity((measure(use.name, tuple(objects), use.place),), place=use.place)

    def signal(self, name: Token, indices: tuple[str, ...] | None) -> Quantity:
        word = _value(name)
        return Quantity((Measure(word, indices or (), is_signal=True),), place=word.place)

    def corner(self, x: Token, y: Token) -> tuple[Fraction, Fraction]:
        return _number(x), _number(y)

    def quantity(self, total: Quantity, *rest: Any) -> Quantity:
        for sign, operand in zip(rest[::2], rest[1::2], strict=True):
            total = total + operand if sign.value == "+" else total - operand
        return total

    def measure_ordered(self, left: Quantity, order: Token, right: Quantity) -> Formula:
        return left.compared(cast(syntax.Order, str(order.value)), right)

    def measure_equal(self, left: Quantity, right: Quantity) -> Formula:
        return left.compared("=", right)

    def measure_unequal(self, left: Quantity, right: Quantity) -> Formula:
        return left.compared("!=", right)

    def measure_in(self, quantity: Quantity, ends: Fraction | Range) -> Formula:
        if not isinstance(ends, tuple):
            raise InputError("a measure lies in a range, as in 8..12", quantity.place)
        return quantity.between(*ends)

    def measure_not_in(self, quantity: Quantity, *rest: Any) -> Formula:
        return ~self.measure_in(quantity, rest[-1])

    def set_name(self, name: Token) -> Name:
        return _value(name)

    def formula(self, *parts: Any) -> Formula:
        return operators.grouped(parts[::2], [_word(token) for token in parts[1::2]])

    def prefixed(self, operator: Token, operand: Formula) -> Formula:
        return operators.prefixed(_word(operator), operand)

    def quantified(
        self, quantifier: Token, variables: tuple[str, ...], objects: Objects, body: Formula
    ) -> Formula:
        word = _value(quantifier)
        operator = Operator.AND if word == "forall" else Operator.OR
        return syntax.Quantified(operator, variables, objects, operands=(body,), place=word.place)

    def counted(
        self, word: Token, number: Token, names: tuple[str, ...], objects: Objects, body: Formula
    ) -> Formula:
        operator, place = Operator(word.value), _value(word).place
        return syntax.Quantified(
            operator, names, objects, _count(number), operands=(body,), place=place
        )

    def counted_of(self, word: Token, number: Token, formulas: tuple[Formula, ...]) -> Formula:
        place = _value(word).place
        return syntax.apply(Operator(word.value), *formulas, bound=_count(number), place=place)

    def formulas(self, *formulas: Formula) -> tuple[Formula, ...]:
        return formulas

    def bracketed(self, formula: Formula) -> Formula:
        if isinstance(formula, syntax.Operation) and not formula.bracketed:
            return replace(formula, bracketed=True)
        return formula

    def constant(self, token: Token) -> Formula:
        return operators.constant(_word(token))

    def negated(self, name: Token) -> Formula:
        return ~self.flag(Term(_value(name)))

    def use(self, name: Token, arguments: tuple[Formula, ...]) -> Formula:
        word = _value(name)
        return syntax.Use(word, (None,) * len(arguments), operands=arguments, place=word.place)

    def term(self, name: Token, indices: tuple[str, ...] | None = None) -> Term:
        return Term(_value(name), indices or ())

    def flag(self, term: Term) -> Formula:
        return syntax.Flag(term, place=syntax.place_of(term.name))

    def is_in(self, term: Term, other: Term | Objects) -> Formula:
        return _test(term, other, False)

    def is_not_in(self, term: Term, *rest: Term | Objects) -> Formula:
        return _test(term, rest[-1], True)

    def ordered(self, left: Term, order: Token, right: Term) -> Formula:
        sign = cast(syntax.Order, str(order.value))
        return syntax.Comparison(left, sign, right, place=syntax.place_of(left.name))
