"""Maximal tractable subclasses, computed from their definitions. Members are masks."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import product

from qualsim.base.errors import InputError
from qualsim.base.masks import image, mask_of
from qualsim.calculus.builtin import builtin
from qualsim.calculus.calculus import Calculus
from qualsim.calculus.semantics import ALLEN_ZONES, COMPASS_SIGNS, sign


def _filtered(calculus: Calculus, keeps: Callable[[set[str]], bool]) -> set[int]:
    return {mask for mask in range(calculus.universal + 1) if keeps(set(calculus.names(mask)))}


def _in_h8(relation: set[str]) -> bool:
    """Renz and Nebel's class: all relations but three families."""
    parts, wholes = {"covered-by", "inside"}, {"covers", "contains"}
    if "overlap" not in relation and relation & parts and relation & wholes:
        return False
    for tangential, proper in (("covered-by", "inside"), ("covers", "contains")):
        if relation - {"disjoint"} == {"meet", proper, "equal"}:
            return False
        if {"equal", proper} <= relation and tangential not in relation:
            return False
    return True


def _is_preconvex(relation: set[str]) -> bool:
    """Ligozat's class: every cell of the highest dimension in the bounding box is there."""
    cells = {COMPASS_SIGNS[name] for name in relation}
    if not cells:
        return True
    box = list(product(*(range(min(axis), max(axis) + 1) for axis in zip(*cells, strict=True))))
    least_zeros = min(cell.count(0) for cell in box)
    return all(cell in cells for cell in box if cell.count(0) == least_zeros)


def _ord_horn(calculus: Calculus) -> set[int]:
    """Nebel and Bürckert's class: conjunctions of clauses over end points.

    A clause has any number of `!=` and at most one `=` or `<=`.
    """
    unequal, positive = [], [0]
    for end, point in product((0, 1), (1, 3)):
        signs = [sign(ALLEN_ZONES[name][end], point) for name in calculus.relations]
        less, same, more = (mask_of(i for i, s in enumerate(signs) if s == t) for t in (-1, 0, 1))
        unequal.append(less | more)
        positive += [same, less | same, more | same]
    clauses = set(positive)
    for literal in unequal:
        clauses |= {clause | literal for clause in clauses}
    relations = {calculus.universal}
    for clause in clauses:
        relations |= {relation & clause for relation in relations}
    return relations


_CLASSES: dict[str, Callable[[Calculus], set[int]]] = {
    "rcc8": lambda calculus: _filtered(calculus, _in_h8),
    "cardinal": lambda calculus: _filtered(calculus, _is_preconvex),
    "allen": _ord_horn,
}


@cache
def _class_of(geometry: str) -> tuple[int, ...]:
    calculus = builtin(geometry)
    assert calculus is not None
    return tuple(sorted(_CLASSES[geometry](calculus), key=lambda mask: (-mask.bit_count(), mask)))


def tractable_class(calculus: Calculus) -> tuple[int, ...]:
    """The members of the calculus's class, largest first; empty if none is known."""
    return _class_of(calculus.geometry) if calculus.geometry in _CLASSES else ()


@cache
def twin(calculus: Calculus) -> tuple[Calculus, tuple[int, ...]] | None:
    """The built-in calculus with the same tables, and each relation's mask in it.

    In these, closure on a chordal graph decides a network of single relations, or of members of
    the tractable class.
    """
    for known in filter(None, map(builtin, (*_CLASSES, "point"))):
        with suppress(InputError):
            bits = tuple(known.mask([name]) for name in calculus.relations)
            if (
                len(bits) == len(known.relations)
                and mask_of(map(known.lookup.index, calculus.relations)) == known.universal
            ):
                at = [bit.bit_length() - 1 for bit in bits]
                if all(
                    image(mask, bits) == known.composition[at[r]][at[s]]
                    and at[calculus.converse[r]] == known.converse[at[r]]
                    for r, row in enumerate(calculus.composition)
                    for s, mask in enumerate(row)
                ):
                    return known, bits
    return None
