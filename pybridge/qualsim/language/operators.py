"""Operators as they were written become trees: levels, bounds, and those that others define."""

from __future__ import annotations

import re
from collections.abc import Sequence

from qualsim.base import limits
from qualsim.base.decimals import decimal
from qualsim.base.errors import InputError, Place, quoted
from qualsim.language import syntax
from qualsim.language.lexer import Word
from qualsim.language.quantities import check_range
from qualsim.language.syntax import Bound, Constant, Formula, Operator, apply

# `a M b` is `not (not a unless not b)`, and so on.
_DUALS = {
    "strong release": Operator.UNLESS,
    "trigger": Operator.SINCE,
    "weak previously": Operator.PREVIOUSLY,
}
_LOOSEST, _PER_LEVEL = 20, 10  # BLACK's numbers for precedence
_RANGE = re.compile(r"\s*([0-9]+)\s*(?:(\.\.\.?|,|:|to)\s*([0-9]+|\$|))?\s*(!?)\s*")
_SECONDS = re.compile(r"\s*([0-9]+(?:\.[0-9]+)?)\s*(?:(?:\.\.|,)\s*([0-9]+(?:\.[0-9]+)?)\s*)?s\s*")


def checked_bound(operator: Operator, first: int, last: int, place: Place | None = None) -> Bound:
    if operator in syntax.REPEATING and first != last:
        raise InputError(f"{operator.value} takes one number, as in {operator.value}[3]", place)
    if operator not in syntax.REPEATING | syntax.RANGING | syntax.REACHING:
        raise InputError(f"{operator.value} takes no bound", place)
    if not all(type(number) is int and number >= 0 for number in (first, last)):
        raise InputError(f"a bound is a whole number from 0, not {first!r} or {last!r}", place)
    if last < first:
        raise InputError(f"the bound {first}..{last} is reversed, so it holds no step", place)
    if last > limits.BOUND:
        raise InputError(f"this bound passes the limit of {limits.BOUND:,} steps", place)
    return first, last


def whole_number(text: str) -> int:
    """A number that is too long to convert is past every limit anyway."""
    return int(text) if len(text) < 19 else int(text.lstrip("0")[:19] or 0)


def _operation(meaning: str, *operands: Formula, bound: Bound | None, word: Word) -> Formula:
    if meaning in _DUALS:
        return ~apply(_DUALS[meaning], *(~f for f in operands), bound=bound, place=word.place)
    operator = Operator.IFF if meaning == "xnor" else Operator(meaning)
    return apply(operator, *operands, bound=bound, place=word.place)


def _in_seconds(
    meaning: str, operands: Sequence[Formula], ends: re.Match[str], word: Word
) -> Formula:
    operator = Operator(meaning) if meaning not in _DUALS else None
    if operator not in syntax.RANGING | syntax.REACHING:
        raise InputError(f"{meaning} takes no bound in seconds", word.place)
    seconds = syntax.Seconds(decimal(ends[1], word.place), decimal(ends[2] or ends[1], word.place))
    check_range(*seconds, word.place)
    return syntax.Operation(operator, seconds=seconds, operands=tuple(operands), place=word.place)


def _infix(word: Word, left: Formula, right: Formula) -> Formula:
    if word.bound is None:
        return _operation(word, left, right, bound=None, word=word)
    return _bounded(word, (left, right), word)


def _bounded(meaning: str, operands: Sequence[Formula], word: Word) -> Formula:
    assert word.bound is not None
    if ends := _SECONDS.fullmatch(word.bound):
        return _in_seconds(meaning, operands, ends, word)
    operator, place = _DUALS.get(meaning) or Operator(meaning), word.bound.place
    match = _RANGE.fullmatch(word.bound)
    endless = bool(match and match[2] and not match[3].isdigit())
    if not match or ((endless or match[4]) and not word.weak_bounds):
        form = "3" if operator in syntax.REPEATING else "1..3"
        message = f"a bound has whole numbers from 0, as in [{form}], not {quoted(word.bound)}"
        raise InputError(message, place)
    first = whole_number(match[1])
    last = first if endless else whole_number(match[3] or match[1])
    bound = checked_bound(operator, first, last, place)
    if len(operands) == 2 and (endless or match[4]):
        raise InputError(f"{meaning} takes a bound such as [1..3]", place)
    if len(operands) == 2 or not word.weak_bounds:
        return _operation(meaning, *operands, bound=bound, word=word)
    [operand] = operands
    step = Operator.NEXT if match[4] else Operator.WEAK_NEXT
    if operator in syntax.REPEATING or endless:
        inner = apply(operator, operand) if operator in syntax.RANGING else operand
        return apply(step, inner, bound=bound, place=word.place)
    formula = apply(operator, operand, bound=bound, place=word.place)
    if operator is Operator.ALWAYS:
        return formula & apply(step, True, bound=(last, last)) if match[4] else formula
    return formula if match[4] else formula | apply(step, False, bound=(last, last))


def prefixed(word: Word, operand: Formula) -> Formula:
    """`GF[1..2] p` becomes `always eventually[1..2] p`."""
    *outer, meaning = word.split(",")
    if word.bound is None:
        outer.append(meaning)
    else:
        operand = _bounded(meaning, [operand], word)
    for meaning in reversed(outer):
        operand = _operation(meaning, operand, bound=None, word=word)
    return operand


def constant(word: Word) -> Formula:
    if word == "last":
        return apply(Operator.WEAK_NEXT, False, place=word.place)
    return Constant(word == "true", word.written, place=word.place)


def _level(operands: list[Formula], words: list[Word]) -> Formula:
    """A chain of operators that bind equally."""
    grouping = words[0].rank[1]
    if set(words) in ({"and"}, {"or"}):
        return apply(Operator(words[0]), *operands, place=words[0].place)
    if grouping == "all" and len(words) > 1:
        return apply(Operator.AND, *operands) | ~apply(Operator.OR, *operands)
    if grouping == "right":
        formula = operands[-1]
        for word, left in zip(words[::-1], operands[-2::-1], strict=True):
            formula = _infix(word, left, formula)
        return formula
    formula = operands[0]
    for word, right in zip(words, operands[1:], strict=True):
        formula = _infix(word, formula, right)
    return formula


def _grouped_greedily(operands: Sequence[Formula], words: Sequence[Word]) -> Formula:
    """As BLACK's parser does: `a & b U c | d` is `a & ((b U c) | d)`.

    It reads from left to right. Where the next operator is tighter, it starts a right operand,
    which takes every operator whose precedence is at least the depth of such operands.
    """
    position = 0

    def precedence(index: int) -> int:
        return _LOOSEST + _PER_LEVEL * words[index].rank[0] if index < len(words) else -1

    def continued(left: Formula, depth: int) -> Formula:
        nonlocal position
        while precedence(position) >= depth:
            word, position = words[position], position + 1
            right = operands[position]
            if precedence(position - 1) < precedence(position):
                right = continued(right, depth + 1)
            left = _infix(word, left, right)
        return left

    return continued(operands[0], 0)


def grouped(operands: Sequence[Formula], words: Sequence[Word]) -> Formula:
    """The formula that has these infix operators between its operands."""
    if not words:
        return operands[0]
    for word in words:
        if word.bound is not None and word not in ("until", "since", "release", "trigger"):
            raise InputError(f"{word} takes no bound", word.bound.place)
    if words[0].greedy_operands:
        return _grouped_greedily(operands, words)
    loosest = min(word.rank[0] for word in words)
    cuts = [index for index, word in enumerate(words) if word.rank[0] == loosest]
    spans = zip([-1, *cuts], [*cuts, len(words)], strict=True)
    parts = [grouped(operands[a + 1 : b + 1], words[a + 1 : b]) for a, b in spans]
    return _level(parts, [words[index] for index in cuts])
