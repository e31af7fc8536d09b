"""Exact decimal numbers, in and out."""

from __future__ import annotations

import json
import os
from decimal import Context, Decimal, InvalidOperation
from fractions import Fraction
from typing import TypeAlias

from qualsim.base import limits
from qualsim.base.errors import InputError, Place, quoted

Number: TypeAlias = int | float | str | Decimal | Fraction


def decimal(value: object, place: Place | str | None = None, limited: bool = True) -> Fraction:
    """The number as it is written: 0.1 is a tenth. A `limited` one is for a spec."""
    if isinstance(value, Fraction):
        value = Context(prec=200).divide(Decimal(value.numerator), value.denominator)
    try:
        number = Decimal(str(value))
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite():
        raise InputError(f"a number is needed, not {quoted(value)}", place)
    before, after = (limits.DIGITS, limits.DECIMALS) if limited else (400, 400)
    _, digits, exponent = number.as_tuple()
    zeros = len(digits) - len("".join(map(str, digits)).rstrip("0"))
    if number and (number.adjusted() >= before or -int(exponent) - zeros > after):
        message = f"passes the limit of {before} digits before the point and {after} after it"
        raise InputError(f"{quoted(value)} {message}", place)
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
    return ("-" if number < 0 else "") + str(whole) + (f".{rest:0{count}}" if count else "")


def plain_number(number: Fraction) -> int | float | Decimal:
    """A float if that prints as just these digits, which it does for up to 15."""
    if number.denominator == 1:
        return int(number)
    exact = Decimal(decimal_text(number))
    return float(exact) if Decimal(repr(float(exact))) == exact else exact


def json_text(value: object) -> str:
    """JSON in which a `Decimal` keeps all its digits."""
    mark = os.urandom(12).hex()
    text = json.dumps(value, default=lambda number: f"{mark}{number:f}{mark}")
    return text.replace(f'"{mark}', "").replace(f'{mark}"', "")
