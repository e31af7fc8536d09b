"""A calculus for look-up."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from qualsim.base.errors import counted
from qualsim.calculus.calculus import Calculus
from qualsim.report.text import wrapped


def _aliases(calculus: Calculus, index: int) -> list[str]:
    return [alias for alias, other in calculus.aliases if other == index]


def _entered(calculus: Calculus) -> dict[str, tuple[str, ...]]:
    rows = enumerate(calculus.enters or ())
    return {calculus.relations[r]: calculus.names(mask & ~(1 << r)) for r, mask in rows}


def summary(calculus: Calculus) -> str:
    triples = sum(mask.bit_count() for row in calculus.composition for mask in row)
    edges = sum(len(calculus.neighbours(relation)) for relation in calculus.relations) // 2
    moves = counted(edges, "neighbour edge") if calculus.neighbourhood else "no neighbourhood"
    sizes = f"{counted(len(calculus.relations), 'relation')}, {counted(triples, 'allowed triple')}"
    return f"{calculus.name}: {sizes}, {moves}"


def description(calculus: Calculus) -> Iterator[str]:
    yield from wrapped(summary(calculus))
    yield from ("", "Relations")
    for index, name in enumerate(calculus.relations):
        aliases = _aliases(calculus, index)
        also = f" ({', '.join(aliases)})" if aliases else ""
        identity = ", the identity" if index == calculus.identity else ""
        converse = calculus.relations[calculus.converse[index]]
        yield from wrapped(f"{name}{also}: converse {converse}{identity}", "  ")
    yield from ("", "Neighbours" if calculus.neighbourhood else "Neighbours: any change is allowed")
    for name in calculus.relations if calculus.neighbourhood else ():
        yield from wrapped(f"{name}: {', '.join(calculus.neighbours(name)) or 'none'}", "  ")
    if calculus.enters:
        yield from ("", "Contacts that each relation enters, with continuous steps")
        for name, entered in _entered(calculus).items():
            yield from wrapped(f"{name}: {', '.join(entered) or 'none'}", "  ")
    yield from ("", "Compositions (a to b ; b to c: what a may be to c)")
    for r, s in product(calculus.relations, repeat=2):
        result = calculus.compose(r, s)
        listed = (
            "any" if len(result) == len(calculus.relations) > 1 else ", ".join(result) or "none"
        )
        yield from wrapped(f"{r} ; {s}: {listed}", "  ")


def as_dict(calculus: Calculus) -> dict[str, object]:
    """The same keys as a calculus file has."""
    names = calculus.relations
    return {
        "name": calculus.name,
        "relations": names,
        "identity": names[calculus.identity],
        "aliases": {name: _aliases(calculus, index) for index, name in enumerate(names)},
        "converse": {name: names[calculus.converse[index]] for index, name in enumerate(names)},
        "neighbours": calculus.neighbourhood and {r: calculus.neighbours(r) for r in names},
        "enters": calculus.enters and _entered(calculus),
        "composition": {r: {s: calculus.compose(r, s) for s in names} for r in names},
    }
