"""Measures are numbers about boxes in one state. A threshold compares one with a number."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from qualsim.base.decimals import decimal_text
from qualsim.base.errors import InputError, Place, counted, quoted, suggestion
from qualsim.language.names import name_text, names_text

# Velocities are two more axes, on which every box is a point.
X, Y, VX, VY = range(4)
# Each linear measure has an axis, and lies at a share of the box's size from its low end.
LINEAR = {
    "left": (X, Fraction(0)),
    "x": (X, Fraction(1, 2)),
    "right": (X, Fraction(1)),
    "bottom": (Y, Fraction(0)),
    "y": (Y, Fraction(1, 2)),
    "top": (Y, Fraction(1)),
    "vx": (VX, Fraction(0)),
    "vy": (VY, Fraction(0)),
}
_ARITY = {**dict.fromkeys(LINEAR, 1), "speed": 1, "gap": 2, "distance": 2}
_AXIS_WORDS = ("a position on x", "a position on y", "a velocity on x", "a velocity on y")

# A sign is one of these numbers, and a set of signs is a mask.
BELOW, AT, ABOVE = range(3)
SIGN_NAMES = ("below", "at", "above")
SIGNS_OF_ORDER = {"<": 0b001, "=": 0b010, "<=": 0b011, ">": 0b100, "!=": 0b101, ">=": 0b110}


def mirrored_signs(mask: int) -> int:
    """With below and above swapped."""
    return mask & 0b010 | mask >> 2 | (mask & 0b001) << 2


class Measure(NamedTuple):
    """`left(a)` or `gap(a, b)`; or a signal, whose `objects` are its indices."""

    name: str
    objects: tuple[str, ...]
    is_signal: bool = False

    @property
    def axis(self) -> int | None:
        """None unless it is an edge, a centre or a velocity."""
        return LINEAR[self.name][0] if self.name in LINEAR and not self.is_signal else None

    @property
    def is_velocity(self) -> bool:
        return not self.is_signal and self.name in ("vx", "vy", "speed")

    def text(self) -> str:
        if self.is_signal:
            return name_text(self.name) + (f"[{names_text(self.objects)}]" if self.objects else "")
        return f"{self.name}({names_text(self.objects)})"


def measure(name: str, objects: tuple[str, ...], place: Place | None = None) -> Measure:
    word = name.lower()
    if word not in _ARITY:
        raise InputError(f"unknown measure {quoted(name)}{suggestion(word, _ARITY)}", place)
    if len(objects) != _ARITY[word]:
        wanted = counted(_ARITY[word], "object")
        raise InputError(f"{word} takes {wanted}, not {len(objects)}", place)
    return Measure(word, objects)


def check_difference(plus: Measure, minus: Measure, place: Place | None) -> None:
    if plus.is_signal and minus.is_signal:
        return
    if plus.axis is None or minus.axis is None:
        odd = plus if plus.axis is None else minus
        raise InputError(f"{odd.text()} can only be compared with a number", place)
    if plus.axis != minus.axis:
        kinds = [f"{m.text()} is {_AXIS_WORDS[LINEAR[m.name][0]]}" for m in (plus, minus)]
        raise InputError(f"these measures are on different axes: {', but '.join(kinds)}", place)


class Threshold(NamedTuple):
    """A measure, or the difference of two, against a number. Each state has a sign for it."""

    plus: Measure
    minus: Measure | None
    value: Fraction

    @property
    def objects(self) -> tuple[str, ...]:
        return self.plus.objects + (self.minus.objects if self.minus else ())

    @property
    def quantity(self) -> str:
        return self.plus.text() + (f" - {self.minus.text()}" if self.minus else "")

    @property
    def label(self) -> str:
        return f"{self.quantity} against {decimal_text(self.value)}"

    def renamed(self, rename: Callable[[tuple[str, ...]], tuple[str, ...]]) -> Threshold:
        """With other objects, such as those that quantifiers have chosen."""
        minus = self.minus and self.minus._replace(objects=rename(self.minus.objects))
        return Threshold(self.plus._replace(objects=rename(self.plus.objects)), minus, self.value)

    def twin(self) -> tuple[Threshold, bool]:
        """The same with its two objects the other way round, and whether that mirrors its signs."""
        if self.minus:
            return Threshold(self.minus, self.plus, -self.value), True
        return self._replace(plus=self.plus._replace(objects=self.plus.objects[::-1])), False
