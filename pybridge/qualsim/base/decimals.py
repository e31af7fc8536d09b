"""Exact decimal numbers, in and out."""

from __future__ import annotations

from decimal import Decimal, InvalidOperation
from fractions import Fraction

from qualsim.base import limits
from qualsim.base.errors import InputError, Place, quoted


def decimal(value: object, place: Place | str | None = None, most: int = limits.DIGITS) -> Fraction:
    """The number as it is written: 0.1 is a tenth. It has at most so many digits in all."""
    if isinstance(value, Fraction):
        value = Decimal(value.numerator) / value.denominator
    try:
        number = Decimal(str(value))
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite():
        raise InputError(f"a number is needed, not {quoted(value)}", place)
    _, digits, exponent = number.as_tuple()
    zeros = len(digits) - len("".join(map(str, digits)).rstrip("0"))
    if number and max(number.adjusted() + 1, 0) + max(-int(exponent) - zeros, 0) > most:
        raise InputError(f"{quoted(value)} passes the limit of {most} digits", place)
    return Fraction(number) if number else Fraction(0)


def places(number: Fraction) -> int:
    """How many digits a decimal has after its point."""
    return next(
        n for n in range(number.denominator.bit_length()) if 10**n % number.denominator == 0
    )


def decimal_text(number: Fraction) -> str:
    """Every digit, and no exponent."""
    count = places(number)
    whole, rest = divmod(abs(number.numerator) * 10**count // number.denominator, 10**count)
    return "-" * (number < 0) + str(whole) + (f".{rest:0{count}}" if count else "")


def plain_number(number: Fraction) -> int | float:
    """For JSON, which prints a float of up to 15 digits just as its decimal."""
    return int(number) if number.denominator == 1 else float(number)
