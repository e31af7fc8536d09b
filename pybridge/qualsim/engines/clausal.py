"""Any constraint as clauses over tests of variables."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import assert_never

from qualsim.base.masks import members, up_to
from qualsim.constraints import network
from qualsim.constraints.network import Constraint, Literal
from qualsim.engines.table_clauses import forbidden_products


def clauses(
    constraint: Constraint,
    domain: Callable[[int], int],
    ordered: Callable[[int], bool] = lambda _: False,
    crowded: Callable[[int], bool] = lambda _: False,
) -> Iterator[Sequence[Literal]]:
    """The constraint as clauses. A mask may hold values outside the domain."""
    match constraint:
        case network.Clause(literals):
            yield literals
        case network.Table((x, y), network.Pairs(_, rows)) if crowded(x):
            for value in members(domain(x)):
                yield [(x, ~(1 << value)), *((y, 1 << other) for other in members(rows[value]))]
            for value in members(domain(y)):
                sources = (other for other, row in enumerate(rows) if row >> value & 1)
                yield [(y, ~(1 << value)), *((x, 1 << other) for other in sources)]
        case network.Table(variables, allowed):
            for masks in _table_clauses(allowed, tuple(map(domain, variables))):
                yield tuple(zip(variables, masks, strict=True))
        case network.Same(guard, left, right):
            unless = [(guard[0], ~guard[1])] if guard else []
            for value in members(domain(left) | domain(right)):
                mask = up_to(value) if ordered(left) else 1 << value
                yield [*unless, (left, ~mask), (right, mask)]
                yield [*unless, (left, mask), (right, ~mask)]
        case network.Lookup(guard, position, column):
            for index, literal in enumerate(column, 1):
                yield [(guard[0], ~guard[1]), (position, ~(1 << index)), literal]
        case network.Reachable(position, origin, loop):
            for value in members(domain(position)):
                early = up_to(value)
                yield [(position, ~early), (origin, early), (loop, early)]
        case _:
            assert_never(constraint)


@lru_cache(maxsize=2**12)
def _table_clauses(
    table: network.Pairs | network.Triples, domains: tuple[int, ...]
) -> list[tuple[int, ...]]:
    """The masks of each clause that the domains do not already satisfy."""
    cut = (
        tuple(m & d for m, d in zip(sets, domains, strict=True))
        for sets in forbidden_products(table)
    )
    return [tuple(~mask for mask in sets) for sets in cut if all(sets)]
