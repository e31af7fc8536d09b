"""OPRA, the calculus of oriented points (Moratz), with GQR's names.

With granularity m, m lines through a point part the plane into 4m sectors, counted anticlockwise
from straight ahead. The even ones are rays. `i_j` says that b is in a's sector i, and a in b's
sector j. `s_k` says that they are in one place, and that b points into a's sector k.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import TypeAlias

from qualsim.base.masks import mask_of
from qualsim.calculus.calculus import Calculus

Number: TypeAlias = Fraction | float
Oriented: TypeAlias = tuple[Number, Number, Number, Number]  # a place, and a direction
Relation: TypeAlias = tuple[int | None, int]  # None stands for `s`
GRANULARITIES = {"opra1": 1, "opra2": 2}


def _name(relation: Relation) -> str:
    return f"{'s' if relation[0] is None else relation[0]}_{relation[1]}"


def _sector(m: int, point: Oriented, x: Number, y: Number) -> int:
    """That into which the direction (x, y) points."""
    ahead, left = point[2] * x + point[3] * y, point[2] * y - point[3] * x
    if left == 0:
        return 0 if ahead > 0 else 2 * m
    half = 1 if m == 1 else 1 + (ahead <= 0) + (ahead < 0)
    return half if left > 0 else 4 * m - half


def relation_of(m: int, a: Oriented, b: Oriented) -> str:
    x, y = b[0] - a[0], b[1] - a[1]
    if x == y == 0:
        return _name((None, _sector(m, a, b[2], b[3])))
    return _name((_sector(m, a, x, y), _sector(m, b, -x, -y)))


class _Sectors:
    """Sums of angles of which only the sectors are known (Mossakowski and Moratz, 2012)."""

    def __init__(self, m: int) -> None:
        self.half, self.all = 2 * m, range(4 * m)
        self.relations: list[Relation] = [
            *product(self.all, self.all),
            *((None, k) for k in self.all),
        ]
        # The corners of a triangle, which may be flat, turn one way and sum to a half turn.
        self._triangles = {
            (u, v): [w for w in self.sums(self.half - u, -v) if self._is_triangle(u, v, w)]
            for u, v in product(self.all, self.all)
        }

    def near(self, sector: int, reach: int) -> list[int]:
        return [(sector + step) % len(self.all) for step in range(-reach, reach + 1)]

    def sums(self, i: int, j: int) -> list[int]:
        """Two open sectors can sum to either side of a ray."""
        return self.near(i + j, i % 2 * (j % 2))

    def _is_triangle(self, *corners: int) -> bool:
        sides = {
            0 if corner % self.half == 0 else 1 if corner < self.half else -1 for corner in corners
        }
        return len(sides) == 1 and set(corners) != {self.half}

    def composed(self, first: Relation, second: Relation) -> Iterator[Relation]:
        (i, j), (k, n) = first, second
        if i is None:
            yield from (
                ((None, s) for s in self.sums(j, n))
                if k is None
                else ((s, n) for s in self.sums(j, k))
            )
        elif k is None:
            yield from ((i, t) for t in self.sums(j, -n))
        else:
            if j == k:  # a and c lie on one side of b, so they can be in one place.
                yield from ((None, s) for s in self.sums(i, -n))
            for u, v in product(self.all, self.sums(k, -j)):
                for w in self._triangles[u, v]:
                    yield from product(self.sums(i, -u), self.sums(n, w))

    def moves(self, relation: Relation, into_contact: bool) -> Iterator[Relation]:
        """Its neighbours, or only the contacts that it can enter."""

        def onwards(sector: int) -> list[int]:
            return self.near(sector, sector % 2 if into_contact else 1)

        i, j = relation
        if i is None:
            yield from ((None, k) for k in onwards(j))
            return
        yield from product(onwards(i), onwards(j))
        # Where the two come to one place, the angle between their directions does not jump.
        spread = i % 2 + j % 2
        yield from (
            (None, k)
            for k in self.near(i - j + self.half, spread if into_contact else max(1, spread))
        )


def opra(name: str) -> Calculus:
    sectors = _Sectors(GRANULARITIES[name])
    relations = sectors.relations
    number = {relation: index for index, relation in enumerate(relations)}
    converses = ((None, -j % len(sectors.all)) if i is None else (j, i) for i, j in relations)
    calculus = Calculus(
        name=name,
        relations=tuple(map(_name, relations)),
        identity=number[None, 0],
        converse=tuple(number[converse] for converse in converses),
        composition=tuple(
            tuple(mask_of(number[t] for t in sectors.composed(r, s)) for s in relations)
            for r in relations
        ),
        geometry=name,
    )
    edges, contacts = (
        [(number[r], number[s]) for r in relations for s in sectors.moves(r, into_contact)]
        for into_contact in (False, True)
    )
    return calculus.with_contacts(contacts).with_edges(edges)
