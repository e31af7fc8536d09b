"""The built-in calculi, each derived from a small world that shows every allowed triple."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from itertools import combinations, pairwise, permutations, product
from typing import TypeVar

from qualsim.calculus import semantics
from qualsim.calculus.calculus import Calculus
from qualsim.calculus.opra import GRANULARITIES, opra
from qualsim.calculus.qtc import SIGN_COUNTS, qtc

T = TypeVar("T")

# Six places are enough to put the ends of three arcs or intervals in any order.
_PLACES = 6


def _derived(
    name: str,
    spellings: str,
    things: Sequence[T],
    relation: Callable[[T, T], str],
    edges: Iterable[Sequence[str]],
    contacts: Iterable[tuple[str, str]],
) -> Calculus:
    """The calculus of `things`. `spellings` lists each relation as `name/alias/...`."""
    groups = [group.split("/") for group in spellings.split()]
    number = {group[0]: index for index, group in enumerate(groups)}
    between = [[number[relation(a, b)] for b in things] for a in things]
    composition = [[0] * len(groups) for _ in groups]
    triples: set[tuple[int, tuple[int, int]]] = set()
    for from_a in between:
        for ab, from_b in zip(from_a, between, strict=True):
            triples.update(product((ab,), zip(from_b, from_a, strict=True)))
    for ab, (bc, ac) in triples:
        composition[ab][bc] |= 1 << ac
    converse = {r: between[b][a] for a, row in enumerate(between) for b, r in enumerate(row)}
    calculus = Calculus(
        name=name,
        relations=tuple(number),
        identity=between[0][0],
        converse=tuple(converse[index] for index in range(len(groups))),
        composition=tuple(map(tuple, composition)),
        aliases=tuple((alias, number[first]) for first, *rest in groups for alias in rest),
        geometry=name.removesuffix("-rigid"),
    )
    calculus = calculus.with_contacts((number[r], number[s]) for r, s in contacts)
    return calculus.with_edges((number[r], number[s]) for r, s in edges)


def _contacts(signs: Mapping[str, tuple[int, ...]]) -> list[tuple[str, str]]:
    """A relation enters another if some of its clearances shrink to zero, and the rest stay."""
    return [
        (r, s)
        for r, s in permutations(signs, 2)
        if all(after in (before, 0) for before, after in zip(signs[r], signs[s], strict=True))
    ]


def _region_contacts(rigid: bool) -> list[tuple[str, str]]:
    """Of the gap, and of the room that each has in the other. A rigid part stays the smaller."""
    signs = {
        semantics.region_relation(gap=gap, a_in_b=a, b_in_a=b): (gap, a, b)
        for gap, a, b in product((1, 0, -1), repeat=3)
        if (a, b) == (-1, -1) or (gap < 0 and (min(a, b) < 0 or a == b == 0))
    }
    return [(r, s) for r, s in _contacts(signs) if not rigid or s != "equal" or r == "overlap"]


_Arc = tuple[frozenset[int], frozenset[int]]


def _arcs() -> list[_Arc]:
    """Arcs of a circle, each as its interior and its closure. Even numbers are end points."""
    return [
        (
            frozenset((2 * start + i) % (2 * _PLACES) for i in range(1, 2 * length)),
            frozenset((2 * start + i) % (2 * _PLACES) for i in range(2 * length + 1)),
        )
        for start in range(_PLACES)
        for length in range(1, _PLACES)
    ]


def _arc_relation(a: _Arc, b: _Arc) -> str:
    return semantics.region_relation(
        gap=-1 if a[0] & b[0] else int(not a[1] & b[1]),
        a_in_b=int(a[1] <= b[0]) if a[1] <= b[1] else -1,
        b_in_a=int(b[1] <= a[0]) if b[1] <= a[1] else -1,
    )


def _rcc8(name: str = "rcc8") -> Calculus:
    edges = list(pairwise(["disjoint", "meet", "overlap", "covered-by", "inside"]))
    edges.append(("overlap", "equal"))
    if name == "rcc8":
        edges += [("equal", "covered-by"), ("equal", "inside")]
    spellings = (
        "disjoint/DC meet/EC overlap/PO equal/EQ "
        "covered-by/TPP inside/NTPP covers/TPPi contains/NTPPi"
    )
    return _derived(
        name, spellings, _arcs(), _arc_relation, edges, _region_contacts(name != "rcc8")
    )


def _rcc5() -> Calculus:
    return _derived(
        "rcc5",
        "discrete/DR/DC overlap/PO equal/EQ/= part-of/PP has-part/PPi/PPC",
        _arcs(),
        lambda a, b: semantics.RCC5_OF_RCC8[_arc_relation(a, b)],
        pairwise(["discrete", "overlap", "part-of", "equal", "overlap"]),
        [
            (semantics.RCC5_OF_RCC8[r], semantics.RCC5_OF_RCC8[s])
            for r, s in _region_contacts(False)
        ],
    )


def _cardinal() -> Calculus:
    ring = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"]
    edges = [*pairwise([*ring, "N"]), *product(["EQ"], ring)]
    points = [(x, y) for x in range(3) for y in range(3)]
    return _derived(
        "cardinal",
        " ".join([*ring, "EQ"]),
        points,
        semantics.cardinal_relation,
        edges,
        _contacts(semantics.COMPASS_SIGNS),
    )


def _size() -> Calculus:
    spellings = "</smaller =/same >/larger"
    return _derived(
        "size",
        spellings,
        range(3),
        semantics.size_relation,
        pairwise("<=>"),
        _contacts({"<": (-1,), "=": (0,), ">": (1,)}),
    )


def _allen() -> Calculus:
    zones = semantics.ALLEN_ZONES
    short = ["</b", "m", "o", "s", "d", "f", "=/eq/e", ">/bi", "mi", "oi", "si", "di", "fi"]
    edges = [
        (r, s)
        for r, s in combinations(zones, 2)
        if abs(zones[r][0] - zones[s][0]) + abs(zones[r][1] - zones[s][1]) == 1
    ]
    spellings = " ".join(f"{name}/{alias}" for name, alias in zip(zones, short, strict=True))
    intervals = list(combinations(range(_PLACES), 2))
    signs = {r: tuple(semantics.sign(end, at) for end in zones[r] for at in (1, 3)) for r in zones}
    return _derived(
        "allen", spellings, intervals, semantics.allen_relation, edges, _contacts(signs)
    )


_MAKERS: dict[str, Callable[[], Calculus]] = {
    "rcc8": _rcc8,
    "rcc8-rigid": lambda: _rcc8("rcc8-rigid"),
    "rcc5": _rcc5,
    "cardinal": _cardinal,
    "size": _size,
    "allen": _allen,
    **{name: partial(opra, name) for name in GRANULARITIES},
    **{name: partial(qtc, name) for name in SIGN_COUNTS},
}
NAMES = tuple(_MAKERS)


@cache
def _made(name: str) -> Calculus:
    return _MAKERS[name]()


def builtin(name: str) -> Calculus | None:
    """The built-in calculus of this name, in any letter case."""
    name = {"point": "size"}.get(name.casefold(), name.casefold())
    return _made(name) if name in _MAKERS else None
