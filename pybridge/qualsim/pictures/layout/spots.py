"""Where one disc can go among those already placed.

Floats rank the spots; each spot also knows its exact form. A disc touches another exactly if it
sits along a rational unit vector from it. To touch two, it takes the rational direction nearest
to the ideal one, and the radius that then touches both: rational too, and off by a hair.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations
from typing import NamedTuple

from qualsim.calculus import semantics
from qualsim.pictures.layout.regions import Want
from qualsim.pictures.layout.shapes import Disc

_TOUCHING = ("meet", "covered-by", "covers")
_TOLERANCE, _LEAST_CLEARANCE = 1e-7, 0.1
_TURNS = [
    complex(math.cos(step * math.pi / 12), math.sin(step * math.pi / 12)) for step in range(24)
]


class Neighbour(NamedTuple):
    """A placed disc, and how the new one must lie to it."""

    disc: Disc
    want: Want
    centre: complex
    radius: float


class Spot(NamedTuple):
    centre: complex
    exact: Callable[[], Disc | None]


def centre_of(disc: Disc) -> complex:
    return complex(disc.x, disc.y)


def _unit(direction: complex) -> tuple[Fraction, Fraction]:
    """A rational unit vector close to the direction, from the tangent of half its angle."""
    if direction.real < 0:
        x, y = _unit(-direction)
        return -x, -y
    t = Fraction(direction.imag / (abs(direction) + direction.real)).limit_denominator(2_000)
    return (1 - t * t) / (1 + t * t), 2 * t / (1 + t * t)


def _grows(other: Neighbour) -> int:
    """Touching, the centres are |other's radius + this * own radius| apart."""
    return 1 if other.want.region == "meet" else -1


def _touching(other: Neighbour, direction: complex, radius: Fraction) -> Disc:
    (ux, uy), reach = _unit(direction), other.disc.radius + _grows(other) * radius
    return Disc(other.disc.x + reach * ux, other.disc.y + reach * uy, radius)


def _touching_both(first: Neighbour, second: Neighbour, direction: complex) -> Disc | None:
    """The squares of the unknown radius cancel, so the equation for it is linear."""
    ux, uy = _unit(direction)
    dx = first.disc.x + first.disc.radius * ux - second.disc.x
    dy = first.disc.y + first.disc.radius * uy - second.disc.y
    slope = 2 * (_grows(second) * second.disc.radius - _grows(first) * (dx * ux + dy * uy))
    radius = (dx * dx + dy * dy - second.disc.radius**2) / slope if slope else Fraction(0)
    return _touching(first, direction, radius) if radius > 0 else None


def _touching_spots(
    touched: list[Neighbour], radius: Fraction, hints: list[complex]
) -> Iterator[Spot]:
    first, size = touched[0], float(radius)
    reach = first.radius + _grows(first) * size
    towards = [
        centre - first.centre for centre in (*hints, *(other.centre for other in touched[1:]))
    ]
    for direction in (
        *_TURNS,
        *(sign * d / abs(d) for d in towards if abs(d) > _TOLERANCE for sign in (1, -1)),
    ):
        yield Spot(first.centre + reach * direction, partial(_touching, first, direction, radius))
    for a, b in combinations(touched[:3], 2):
        reach, other, gap = (
            a.radius + _grows(a) * size,
            b.radius + _grows(b) * size,
            b.centre - a.centre,
        )
        if abs(reach * gap) > _TOLERANCE:
            cosine = (reach**2 + abs(gap) ** 2 - other**2) / (2 * reach * abs(gap))
            for side in (1, -1) if abs(cosine) < 1 else ():
                direction = gap / abs(gap) * complex(cosine, side * math.sqrt(1 - cosine**2))
                yield Spot(a.centre + reach * direction, partial(_touching_both, a, b, direction))


def _free_centres(
    others: Sequence[Neighbour], size: float, hints: list[complex], gap: float
) -> Iterator[complex]:
    yield from hints
    close = [other for other in others if other.want.region != "disjoint"]
    yield from ((a.centre + b.centre) / 2 for a, b in combinations(close[:4], 2))
    for other in sorted(close, key=lambda other: abs(other.radius - size))[:2]:
        inner, outer = abs(other.radius - size), other.radius + size
        low, high = (inner, outer) if other.want.region == "overlap" else (0, inner)
        yield other.centre
        for share in (0.25, 0.5, 0.8):
            yield from (other.centre + (low + share * (high - low)) * turn for turn in _TURNS)
    if not close:
        yield from (hints[0] + size * far * turn for far in (0.7, 1.5, 3) for turn in _TURNS[::2])
    nearest = sorted(others, key=lambda other: abs(other.centre - hints[0]) - other.radius)
    for other in dict.fromkeys([*nearest[:4], *nearest[-1:]]):
        if other.want.region == "disjoint":
            yield from (other.centre + (other.radius + size + gap) * turn for turn in _TURNS[::2])


def spots(
    others: Sequence[Neighbour], radius: Fraction, hints: list[complex], gap: float
) -> Iterator[Spot]:
    """Places to try. `hints` are where the disc would like to be; `gap` is room to leave."""
    if twin := next((other for other in others if other.want.region == "equal"), None):
        yield Spot(twin.centre, partial(Disc, *twin.disc))
    elif touched := [other for other in others if other.want.region in _TOUCHING]:
        yield from _touching_spots(touched, radius, hints)
    else:
        x = next((o.disc.x for o in others if o.want.direction in ("N", "S", "EQ")), None)
        y = next((o.disc.y for o in others if o.want.direction in ("E", "W", "EQ")), None)
        for centre in _free_centres(others, float(radius), hints, gap):
            snapped = complex(centre.real if x is None else x, centre.imag if y is None else y)
            yield Spot(snapped, partial(_rounded, snapped, x, y, radius))


def _rounded(centre: complex, x: Fraction | None, y: Fraction | None, radius: Fraction) -> Disc:
    near_x, near_y = (Fraction(round(value * 64), 64) for value in (centre.real, centre.imag))
    return Disc(near_x if x is None else x, near_y if y is None else y, radius)


def crowding(centre: complex, size: float, others: Sequence[Neighbour], gap: float) -> float | None:
    """How hard the relations would be to see from a spot; None if they would be wrong."""
    total = 0.0
    for _, (region, _, direction), there, radius in others:
        apart, inner = abs(centre - there), abs(radius - size)
        if region in _TOUCHING:
            if abs(apart - (radius + size if region == "meet" else inner)) > 100 * _TOLERANCE:
                return None
        elif region != "equal":
            if region == "disjoint":
                clearance, ample = apart - radius - size, gap
            elif region == "overlap":
                clearance, ample = min(radius + size - apart, apart - inner), 0.8
            else:
                clearance, ample = inner - apart, 0.45
            if clearance < _LEAST_CLEARANCE:
                return None
            # A narrow gap would pass for contact, so it costs more the narrower it is.
            total += max(0.0, 1 - clearance / ample) ** 2 + max(0.0, 0.4 / clearance - 1)
        if direction:
            offsets = (centre.real - there.real, centre.imag - there.imag)
            for sign, offset in zip(semantics.COMPASS_SIGNS[direction], offsets, strict=True):
                if (sign * offset < _LEAST_CLEARANCE) if sign else (abs(offset) > _TOLERANCE):
                    return None
                total += max(0.0, 1 - abs(offset)) ** 2 * abs(sign)
    return total


def fits(disc: Disc, others: Sequence[Neighbour]) -> bool:
    """The exact test."""
    return all(
        semantics.disc_relation(disc, other) == want.region
        and want.size in (None, semantics.size_relation(disc.radius, other.radius))
        and want.direction in (None, semantics.cardinal_relation(disc[:2], other[:2]))
        for other, want, _, _ in others
    )
