"""What the built-in relations mean: the relation between two concrete things."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

Number: TypeAlias = int | Fraction
Span: TypeAlias = tuple[Number, Number]

_COMPASS = (("SW", "W", "NW"), ("S", "EQ", "N"), ("SE", "E", "NE"))

# Where a's two ends lie: before b (0), at its start (1), in it (2), at its end (3), after it (4).
ALLEN_ZONES = {
    "before": (0, 0),
    "meets": (0, 1),
    "overlaps": (0, 2),
    "starts": (1, 2),
    "during": (2, 2),
    "finishes": (2, 3),
    "equals": (1, 3),
    "after": (4, 4),
    "met-by": (3, 4),
    "overlapped-by": (2, 4),
    "started-by": (1, 4),
    "contains": (0, 4),
    "finished-by": (0, 3),
}
_ALLEN_BY_ZONES = {zones: name for name, zones in ALLEN_ZONES.items()}

# For each direction, the signs of a's x and y less b's.
COMPASS_SIGNS = {
    name: (x - 1, y - 1) for x, column in enumerate(_COMPASS) for y, name in enumerate(column)
}

RCC5_OF_RCC8 = {
    "disjoint": "discrete",
    "meet": "discrete",
    "overlap": "overlap",
    "equal": "equal",
    "covered-by": "part-of",
    "inside": "part-of",
    "covers": "has-part",
    "contains": "has-part",
}


def sign(a: Number, b: Number) -> int:
    """-1, 0 or 1, as a is less than, equal to or more than b."""
    return (a > b) - (a < b)


def size_relation(a: Number, b: Number) -> str:
    return "<=>"[sign(a, b) + 1]


def cardinal_relation(a: Span, b: Span) -> str:
    """The direction of point a from point b; y grows to the north."""
    return _COMPASS[sign(a[0], b[0]) + 1][sign(a[1], b[1]) + 1]


def allen_of_signs(low_low: int, low_high: int, high_low: int, high_high: int) -> str:
    """From the sign of each end of a less each end of b.

    Under a tolerance, an end can be at both ends of a very short b. Then it counts as the nearer.
    """
    if high_low < 0 or (high_low == 0 and low_low < 0 and high_high < 0):
        return "before" if high_low else "meets"
    if low_high > 0 or (low_high == 0 and low_low > 0 and high_high > 0):
        return "after" if low_high else "met-by"
    return _ALLEN_BY_ZONES[1 + low_low, 3 + high_high]


def allen_relation(a: Span, b: Span) -> str:
    return allen_of_signs(sign(a[0], b[0]), sign(a[0], b[1]), sign(a[1], b[0]), sign(a[1], b[1]))


def region_relation(*, gap: int, a_in_b: int, b_in_a: int) -> str:
    """The RCC8 relation, from three clearances: negative, zero (touching) or positive."""
    if gap >= 0:
        return "disjoint" if gap else "meet"
    if a_in_b >= 0 and b_in_a >= 0:
        return "equal"
    if a_in_b >= 0:
        return "inside" if a_in_b else "covered-by"
    if b_in_a >= 0:
        return "contains" if b_in_a else "covers"
    return "overlap"


def disc_relation(a: tuple[Number, Number, Number], b: tuple[Number, Number, Number]) -> str:
    """The RCC8 relation of two discs, each (x, y, radius)."""
    square = (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2
    room = sign((a[2] - b[2]) ** 2, square)
    return region_relation(
        gap=sign(square, (a[2] + b[2]) ** 2),
        a_in_b=room if a[2] <= b[2] else -1,
        b_in_a=room if b[2] <= a[2] else -1,
    )


def box_relation(a: tuple[Span, Span], b: tuple[Span, Span]) -> str:
    """The RCC8 relation of two upright rectangles, each an x span and a y span."""
    axes = list(zip(a, b, strict=True))
    return region_relation(
        gap=max(max(sign(p[0], q[1]), sign(q[0], p[1])) for p, q in axes),
        a_in_b=min(min(sign(p[0], q[0]), sign(q[1], p[1])) for p, q in axes),
        b_in_a=min(min(sign(q[0], p[0]), sign(p[1], q[1])) for p, q in axes),
    )


def reading(geometry: str | None, of: str, a: Sequence[Span], b: Sequence[Span]) -> str:
    """The relation of two boxes in a calculus that is read `of` them, or of one axis."""
    if geometry == "allen":
        return allen_relation(a["xy".index(of)], b["xy".index(of)])
    if geometry == "cardinal":
        return cardinal_relation((sum(a[0]), sum(a[1])), (sum(b[0]), sum(b[1])))
    region = box_relation((a[0], a[1]), (b[0], b[1]))
    return RCC5_OF_RCC8[region] if geometry == "rcc5" else region
