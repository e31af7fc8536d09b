"""A recording as the trace checker reads it. Each frame is a state; what it lacks is unknown."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from qualsim.calculus import semantics
from qualsim.calculus.calculus import Calculus
from qualsim.checker.timelines import Truth
from qualsim.language.measures import Threshold
from qualsim.language.spec import Spec
from qualsim.language.syntax import Term
from qualsim.recordings.values import Array
from qualsim.results.answers import Time

_ALLEN = list(semantics.ALLEN_ZONES)
Pair = tuple[str, str, str]


class Series(NamedTuple):
    """The frames in which something is known, in rising order, and the number of its value."""

    frames: Array
    values: Array

    def within(self, kept: Array) -> Series:
        """In these frames only, counted anew."""
        places = np.minimum(np.searchsorted(kept, self.frames), len(kept) - 1)
        mine = kept[places] == self.frames
        return Series(places[mine], self.values[mine])


NOTHING = Series(np.zeros(0, np.int32), np.zeros(0, np.int8))


@cache
def _axis_table() -> Array:
    """Allen's relation for the signs of a's ends less b's, even where a tolerance blurs them."""
    table = np.zeros((3, 3, 3, 3), np.int8)
    for signs in product((-1, 0, 1), repeat=4):
        table[signs] = _ALLEN.index(semantics.allen_of_signs(*signs))
    return table


@cache
def _plane_table(calculus: Calculus) -> Array:
    """The relation of two boxes, for their Allen relations or the signs of their centres."""
    other = (2, 5)
    spans = {_ALLEN.index(semantics.allen_relation(s, other)): s for s in combinations(range(8), 2)}
    if calculus.geometry == "cardinal":
        spans = {0: other, 1: (3, 6), 2: (1, 4)}
    rows = [
        [
            semantics.reading(calculus.geometry, "boxes", (spans[x], spans[y]), (other, other))
            for y in sorted(spans)
        ]
        for x in sorted(spans)
    ]
    return np.array([[calculus.relations.index(name) for name in row] for row in rows], np.int8)


def _common(first: Array, second: Array) -> tuple[Array, Array | slice, Array | slice]:
    """The frames that both have, and where each has them."""
    if not (len(first) and len(second)):
        return NOTHING.frames, slice(0), slice(0)
    if all(frames[-1] - frames[0] + 1 == len(frames) for frames in (first, second)):
        low = max(first[0], second[0])
        high = max(low, min(first[-1], second[-1]) + 1)
        own, other = (slice(low - frames[0], high - frames[0]) for frames in (first, second))
        return first[own], own, other
    return np.intersect1d(first, second, assume_unique=True, return_indices=True)


@dataclass(eq=False)
class Recording:
    """`spans[name][axis]` has, for each frame, a box's two ends as whole numbers of `1 / scale`.

    `marks` are the flags and variables, by label. `relations` are those given or computed so far.
    If frames were merged, each state lasts from its `times` to its `ends`.
    """

    name: str
    spec: Spec
    times: Sequence[Time]
    spans: Mapping[str, Sequence[Series]] = field(default_factory=dict)
    marks: Mapping[str, Series] = field(default_factory=dict)
    relations: dict[Pair, Series] = field(default_factory=dict)
    scale: int = 1
    tolerance: int = 0
    everywhere: Collection[str] = ()  # objects of which something may be known in their absence
    ends: Sequence[Time] = ()
    loop_start = None

    @property
    def length(self) -> int:
        return len(self.times)

    def _sign(self, difference: Array, slack: int = 1) -> Array:
        return (difference > slack * self.tolerance).view(np.int8) - (
            difference < -slack * self.tolerance
        ).view(np.int8)

    def _on_axis(self, a: str, b: str, axis: int, centres: bool) -> Series:
        first, second = self.spans[a][axis], self.spans[b][axis]
        frames, own, other = _common(first.frames, second.frames)
        (low, high), (start, end) = first.values[own].T, second.values[other].T
        if centres:
            return Series(frames, self._sign(low + high - start - end, 2))
        signs = tuple(self._sign(mine - theirs) for mine in (low, high) for theirs in (start, end))
        return Series(frames, _axis_table()[signs])

    def series(self, aspect: str, a: str, b: str) -> Series:
        """Of a pair in the order of declaration."""
        reading, calculus = self.spec.vocabulary.readings.get(aspect), self.spec.aspects[aspect]
        if (aspect, a, b) not in self.relations:
            if reading is None or a not in self.spans or b not in self.spans:
                return NOTHING
            if reading == "boxes":
                x, y = (
                    self._on_axis(a, b, axis, calculus.geometry == "cardinal") for axis in (0, 1)
                )
                frames, own, other = _common(x.frames, y.frames)
                found = Series(frames, _plane_table(calculus)[x.values[own], y.values[other]])
            else:
                found = self._on_axis(a, b, "xy".index(reading), False)
            if not len(found.frames):
                return NOTHING
            self.relations[aspect, a, b] = found
        return self.relations[aspect, a, b]

    def _bits(self, frames: Array) -> int:
        if not len(frames):
            return 0
        marked = np.zeros(frames[-1] - frames[0] + 1, bool)
        marked[frames - frames[0]] = True
        return int.from_bytes(np.packbits(marked, bitorder="little").tobytes(), "little") << int(
            frames[0]
        )

    def _truth(self, series: Series, fitting: Sequence[bool]) -> Truth:
        fits = np.array(fitting)[series.values]
        return Truth(self._bits(series.frames[fits]), self._all ^ self._bits(series.frames[~fits]))

    @cached_property
    def _all(self) -> int:
        return (1 << self.length) - 1

    def relation(self, aspect: str, a: str, b: str, mask: int) -> Truth:
        calculus = self.spec.aspects[aspect]
        if self.spec.ranks[a] > self.spec.ranks[b]:
            a, b, mask = b, a, calculus.reverse(mask)
        return self._truth(
            self.series(aspect, a, b), [bool(mask >> r & 1) for r in range(len(calculus.relations))]
        )

    def sign(self, threshold: Threshold, mask: int) -> Truth:
        return Truth(0, self._all)

    def flag(self, term: Term) -> Truth:
        return self._truth(self.marks.get(term.label, NOTHING), [False, True])

    def value(self, term: Term, names: Collection[str]) -> Truth:
        values = self.spec.members(self.spec.families[term.name].values or ())
        return self._truth(
            self.marks.get(term.label, NOTHING), [value in names for value in values]
        )

    @cached_property
    def _stays(self) -> Array:
        """For each object, the first and the last frame in which anything is known of it."""
        families = [name for name, family in self.spec.families.items() if len(family.indices) == 1]
        stays = []
        for name in self.spec.objects:
            marks = (self.marks.get(Term(family, (name,)).label, NOTHING) for family in families)
            known = [s.frames for s in (*self.spans.get(name, ()), *marks) if len(s.frames)]
            stay = (
                min((f[0] for f in known), default=self.length),
                max((f[-1] for f in known), default=-1),
            )
            stays.append((0, self.length - 1) if name in self.everywhere else stay)
        return np.array(stays).reshape(-1, 2)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.spec.objects)}

    def _met(self, name: str) -> list[str]:
        first, last = self._stays[self._numbers[name]]
        together = np.flatnonzero((self._stays[:, 0] <= last) & (self._stays[:, 1] >= first))
        return [self.spec.objects[number] for number in together.tolist()]

    def company(self, name: str) -> tuple[int, Collection[str]] | None:
        if name not in self._numbers:
            return None
        first, last = self._stays[self._numbers[name]].tolist()
        if (first, last) == (0, self.length - 1):
            return None
        return (1 << max(first, last + 1)) - (1 << first), self._met(name)

    def pairs(self) -> Iterator[tuple[Pair, Series]]:
        """Every relation that is known in some frame."""
        spec = self.spec
        for aspect in spec.aspects:
            scope = spec.scopes.get(aspect, "Objects")
            for a in (name for name in spec.objects if spec.holds(scope, name)):
                for b in (
                    n
                    for n in self._met(a)
                    if spec.ranks[n] > spec.ranks[a] and spec.holds(scope, n)
                ):
                    if (series := self.series(aspect, a, b)) is not NOTHING:
                        yield (aspect, a, b), series

    def known_pairs(self, aspect: str) -> int:
        """How many relations of the aspect the frames give in all."""
        reading, counts = self.spec.vocabulary.readings.get(aspect), np.zeros(self.length, np.int64)
        if not self.spans:
            return sum(
                len(series.frames) for pair, series in self.relations.items() if pair[0] == aspect
            )
        for name in self.spec.members(self.spec.scopes.get(aspect, "Objects")) if reading else ():
            x, y = (series.frames for series in self.spans.get(name, (NOTHING, NOTHING)))
            counts[x if reading == "x" else y if reading == "y" else _common(x, y)[0]] += 1
        return int((counts * (counts - 1) // 2).sum())

    def merged(self) -> Recording:
        """With one state for each run of frames that have the same relations, flags and values."""
        kept = np.zeros(self.length + 1, bool)
        kept[0] = True
        relations = dict(self.pairs())
        for series in (*relations.values(), *self.marks.values()):
            kept[turns(series)[0]] = True
        kept = np.flatnonzero(kept[:-1])
        firsts = kept.tolist()
        return replace(
            self,
            times=[self.times[frame] for frame in firsts],
            ends=[self.times[frame - 1] for frame in [*firsts[1:], self.length]],
            spans={
                name: [series.within(kept) for series in axes] for name, axes in self.spans.items()
            },
            marks={label: series.within(kept) for label, series in self.marks.items()},
            relations={pair: series.within(kept) for pair, series in relations.items()},
        )


def turns(series: Series) -> Series:
    """The frames in which the value differs from that before, and the new one; -1 is unknown."""
    frames, values = series
    if not len(frames):
        return series
    gaps = np.diff(frames) > 1
    starts, stops = np.append(True, gaps | (np.diff(values) != 0)), np.append(gaps, True)
    return Series(
        np.append(frames[starts], frames[stops] + 1),
        np.append(values[starts], np.full(stops.sum(), -1)),
    )
