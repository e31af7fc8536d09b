"""Any constraint as clauses over tests of variables."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import assert_never

from qualsim.base.masks import members
from qualsim.constraints import model
from qualsim.constraints.model import Constraint, Literal
from qualsim.engines.covering import forbidden_boxes


def clauses(
    constraint: Constraint,
    domain: Callable[[int], int],
    ordered: Callable[[int], bool] = lambda _: False,
    crowded: Callable[[int], bool] = lambda _: False,
) -> Iterator[Sequence[Literal]]:
    """The constraint as clauses. A mask may hold values outside the domain."""
    match constraint:
        case model.Clause(literals):
            yield literals
        case model.Table((x, y), model.Pairs(_, rows)) if crowded(x):
            for value in members(domain(x)):
                yield [(x, ~(1 << value)), *((y, 1 << other) for other in members(rows[value]))]
            for value in members(domain(y)):
                sources = (other for other, row in enumerate(rows) if row >> value & 1)
                yield [(y, ~(1 << value)), *((x, 1 << other) for other in sources)]
        case model.Table(variables, allowed):
            for masks in _table_clauses(allowed, tuple(map(domain, variables))):
                yield tuple(zip(variables, masks, strict=True))
        case model.Same(guard, left, right):
            unless = [(guard[0], ~guard[1])] if guard else []
            for value in members(domain(left) | domain(right)):
                mask = (2 << value) - 1 if ordered(left) else 1 << value
                yield [*unless, (left, ~mask), (right, mask)]
                yield [*unless, (left, mask), (right, ~mask)]
        case model.Lookup(guard, position, column):
            for index, literal in enumerate(column, 1):
                yield [(guard[0], ~guard[1]), (position, ~(1 << index)), literal]
        case model.Reachable(position, origin, loop):
            for value in members(domain(position)):
                up_to = (2 << value) - 1
                yield [(position, ~up_to), (origin, up_to), (loop, up_to)]
        case _:
            assert_never(constraint)


@lru_cache(maxsize=2**12)
def _table_clauses(
    table: model.Pairs | model.Triples, domains: tuple[int, ...]
) -> list[tuple[int, ...]]:
    """The masks of each clause that the domains do not already satisfy."""
    cut = (
        tuple(m & d for m, d in zip(box, domains, strict=True)) for box in forbidden_boxes(table)
    )
    return [tuple(~mask for mask in box) for box in cut if all(box)]
