"""Composition and neighbourhood as table constraints, cut down to the domains."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from itertools import combinations, permutations, product

from qualsim.base.clock import Clock
from qualsim.base.masks import is_single, mask_of, members
from qualsim.calculus.calculus import Calculus
from qualsim.constraints.network import Pairs, Table, Triples
from qualsim.language.spec import Vocabulary

Domains = tuple[int, int, int]
_MOST_BOXES = 64


@lru_cache(maxsize=32)
def composition(calculus: Calculus) -> Triples:
    """The triples (ab, bc, ac) that the table allows, however a, b and c are ordered.

    The six orders agree if the calculus obeys the cycle law. Their intersection makes one
    constraint for each unordered triple exact for any other calculus too.
    """
    converse, table, same = calculus.converse, calculus.composition, calculus.identity

    def allowed(ab: int, bc: int, ac: int) -> bool:
        r = ((same, ab, ac), (converse[ab], same, bc), (converse[ac], converse[bc], same))
        return all(table[r[x][y]][r[y][z]] >> r[x][z] & 1 for x, y, z in permutations(range(3)))

    rows = tuple(
        tuple(
            mask_of(ac for ac in members(mask) if allowed(ab, bc, ac))
            for bc, mask in enumerate(row)
        )
        for ab, row in enumerate(table)
    )
    return Triples(f"{calculus.name} composition", rows)


@lru_cache(maxsize=32)
def neighbourhood(calculus: Calculus) -> Pairs:
    return Pairs(f"{calculus.name} neighbourhood", calculus.steps)


@lru_cache(maxsize=2**16)
def supported(table: Triples, domains: Domains) -> Domains:
    """The values of each domain that some allowed triple uses."""
    first = second = third = 0
    for x, y in product(members(domains[0]), members(domains[1])):
        if common := table.rows[x][y] & domains[2]:
            first, second, third = first | 1 << x, second | 1 << y, third | common
    return first, second, third


@lru_cache(maxsize=2**14)
def _forbids_something(table: Triples, domains: Domains) -> bool:
    pairs = product(members(domains[0]), members(domains[1]))
    return any(domains[2] & ~table.rows[x][y] for x, y in pairs)


@lru_cache(maxsize=2**10)
def _with_constant(table: Triples, place: int, value: int) -> tuple[int, ...]:
    """The pairs that remain of the table when one of its places is fixed."""
    if place == 2:
        return tuple(mask_of(y for y, m in enumerate(row) if m >> value & 1) for row in table.rows)
    return table.rows[value] if place == 0 else tuple(row[value] for row in table.rows)


class Triangles:
    """The triples of variables (ab, bc, ac) on which composition acts."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._tables = {name: composition(c) for name, c in vocabulary.aspects.items()}
        # The places of boxes imply their triangles, so these only help, and are cubic in number.
        self._implied = {
            aspect
            for aspect in vocabulary.readings
            if len(objects := vocabulary.objects_of(aspect)) > _MOST_BOXES
            and vocabulary.reads_boxes(aspect, *objects)
        }

    def _triangle(self, aspect: str, a: str, b: str, c: str) -> tuple[Triples, Domains]:
        at = self._vocabulary.positions
        return self._tables[aspect], (at[aspect, a, b], at[aspect, b, c], at[aspect, a, c])

    def all(self, left_out: Collection[str] = ()) -> Iterator[tuple[Triples, Domains]]:
        """But for those among boxes, whose places imply them."""
        for aspect in (q for q in self._vocabulary.aspects if q not in {*left_out, *self._implied}):
            for names in combinations(self._vocabulary.objects_of(aspect), 3):
                if not self._vocabulary.reads_boxes(aspect, *names):
                    yield self._triangle(aspect, *names)

    def through(self, variable: int) -> Iterator[tuple[Triples, Domains]]:
        pairs = self._vocabulary.pairs
        if variable < len(pairs) and pairs[variable][0] not in self._implied:
            aspect, a, b = pairs[variable]
            objects = self._vocabulary.objects_of(aspect)
            i, j = objects.index(a), objects.index(b)
            yield from (self._triangle(aspect, c, a, b) for c in objects[:i])
            yield from (self._triangle(aspect, a, c, b) for c in objects[i + 1 : j])
            yield from (self._triangle(aspect, a, b, c) for c in objects[j + 1 :])

    def narrow(self, domains: list[int], changed: Collection[int], clock: Clock) -> bool:
        """Makes the domains path consistent after these have changed. False if one empties."""
        queue = dict.fromkeys(changed)
        while queue:
            clock.check()
            variable = next(iter(queue))
            del queue[variable]
            if not domains[variable]:
                return False
            for table, (x, y, z) in self.through(variable):
                before = domains[x], domains[y], domains[z]
                after = supported(table, before)
                if after != before:
                    for other, domain in zip((x, y, z), after, strict=True):
                        if domain != domains[other]:
                            domains[other] = domain
                            queue[other] = None
        return True

    def tables(
        self,
        domains: Sequence[int],
        tracked: Collection[int],
        clock: Clock,
        left_out: Collection[str] = (),
    ) -> list[Table]:
        """The tables on tracked variables that still forbid something.

        A triple with one constant becomes a pair, and pairs on the same variables become one.
        """
        tables: list[Table] = []
        pairs: dict[tuple[int, ...], tuple[str, tuple[int, ...]]] = {}
        for table, variables in self.all(left_out):
            if not any(variable in tracked for variable in variables):
                continue
            clock.check()
            local = domains[variables[0]], domains[variables[1]], domains[variables[2]]
            if not _forbids_something(table, local):
                continue
            constants = [place for place, domain in enumerate(local) if is_single(domain)]
            if len(constants) != 1:
                tables.append(Table(variables, table))
                continue
            [place] = constants
            rows = _with_constant(table, place, local[place].bit_length() - 1)
            rest = variables[:place] + variables[place + 1 :]
            _, earlier = pairs.get(rest, ("", rows))
            pairs[rest] = table.name, tuple(a & b for a, b in zip(rows, earlier, strict=True))
        shared = {key: Pairs(f"{key[0]} with a fixed pair", key[1]) for key in pairs.values()}
        return [Table(variables, shared[key]) for variables, key in pairs.items()] + tables
