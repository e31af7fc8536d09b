"""Sums of measures and numbers, as a text or a Python program writes them, become atoms."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from qualsim.base.decimals import Number, decimal, decimal_text
from qualsim.base.errors import InputError, Place
from qualsim.language.measures import Measure, Threshold, check_difference
from qualsim.language.syntax import Formula, Measured, Operation, Operator, Order


def check_range(low: Fraction, high: Fraction, place: Place | None) -> None:
    if high < low:
        ends = f"{decimal_text(low)}..{decimal_text(high)}"
        raise InputError(f"the range {ends} is empty: its first end is the larger", place)


@dataclass(frozen=True, eq=False)
class Quantity:
    """The `added` measures, less the `subtracted` ones, plus a number. Comparing gives a
    formula.
    """

    added: tuple[Measure, ...] = ()
    subtracted: tuple[Measure, ...] = ()
    number: Fraction = Fraction(0)
    place: Place | None = None

    def __add__(self, operand: Quantity | Number) -> Quantity:
        other = _as_quantity(operand)
        added, subtracted = self.added + other.added, self.subtracted + other.subtracted
        return Quantity(added, subtracted, self.number + other.number, self.place)

    def __sub__(self, operand: Quantity | Number) -> Quantity:
        other = _as_quantity(operand)
        return self + Quantity(other.subtracted, other.added, -other.number)

    def compared(self, order: Order, other: Quantity | Number) -> Formula:
        whole = self - other
        if len(whole.added) != 1 or len(whole.subtracted) > 1:
            message = "compare one measure, or the difference of two, with a number"
            raise InputError(message, self.place)
        plus, minus = whole.added[0], whole.subtracted[0] if whole.subtracted else None
        if minus:
            check_difference(plus, minus, self.place)
        return Measured(Threshold(plus, minus, -whole.number), order, place=self.place)

    def between(self, low: Number, high: Number) -> Formula:
        """As `in low..high`, which includes both ends."""
        check_range(decimal(low), decimal(high), self.place)
        ends = self.compared(">=", low), self.compared("<=", high)
        return Operation(Operator.AND, bracketed=True, operands=ends, place=self.place)

    def __lt__(self, other: Quantity | Number) -> Formula:
        return self.compared("<", other)

    def __le__(self, other: Quantity | Number) -> Formula:
        return self.compared("<=", other)

    def __gt__(self, other: Quantity | Number) -> Formula:
        return self.compared(">", other)

    def __ge__(self, other: Quantity | Number) -> Formula:
        return self.compared(">=", other)

    def __eq__(self, other: Quantity | Number) -> Formula:  # type: ignore[override]
        return self.compared("=", other)

    def __ne__(self, other: Quantity | Number) -> Formula:  # type: ignore[override]
        return self.compared("!=", other)


def _as_quantity(value: Quantity | Number) -> Quantity:
    return value if isinstance(value, Quantity) else Quantity(number=decimal(value))
