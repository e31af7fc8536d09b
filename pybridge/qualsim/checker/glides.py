"""The trace checker's part about boxes: it computes relations and glides back from coordinates.

It shares no code with the encoding, so that it can judge it.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, pairwise, product
from math import lcm

from qualsim.language.spec import Vocabulary
from qualsim.simulation.states import Simulation

Span = tuple[int, int]
_ALLEN = {
    (-1, -1): "overlaps",
    (-1, 0): "finished-by",
    (-1, 1): "contains",
    (0, -1): "starts",
    (0, 0): "equals",
    (0, 1): "started-by",
    (1, -1): "during",
    (1, 0): "finishes",
    (1, 1): "overlapped-by",
}
_COARSER = {
    "disjoint": "discrete",
    "meet": "discrete",
    "inside": "part-of",
    "covered-by": "part-of",
}
_COARSER |= {"contains": "has-part", "covers": "has-part"}


def _allen(a: Span, b: Span) -> str:
    if a[1] <= b[0]:
        return "before" if a[1] < b[0] else "meets"
    if b[1] <= a[0]:
        return "after" if b[1] < a[0] else "met-by"
    return _ALLEN[(a[0] > b[0]) - (a[0] < b[0]), (a[1] > b[1]) - (a[1] < b[1])]


def _region(both: set[str]) -> str:
    """From the Allen relations on the two axes."""
    if both & {"before", "after"}:
        return "disjoint"
    if both & {"meets", "met-by"}:
        return "meet"
    if len(both) == 1 and both <= {"equals", "during", "contains"}:
        return {"equals": "equal", "during": "inside", "contains": "contains"}[min(both)]
    if both <= {"equals", "during", "starts", "finishes"}:
        return "covered-by"
    return "covers" if both <= {"equals", "contains", "started-by", "finished-by"} else "overlap"


def _relation(
    vocabulary: Vocabulary, aspect: str, x: tuple[Span, Span], y: tuple[Span, Span]
) -> str:
    geometry = vocabulary.aspects[aspect].geometry
    if geometry == "allen":
        return _allen(*(x if vocabulary.readings[aspect] == "x" else y))
    if geometry == "cardinal":
        east, north = (sum(a) - sum(b) for a, b in (x, y))
        letters = {"N": north > 0, "S": north < 0, "E": east > 0, "W": east < 0}
        return "".join(letter for letter, applies in letters.items() if applies) or "EQ"
    region = _region({_allen(*x), _allen(*y)})
    return _COARSER.get(region, region) if geometry == "rcc5" else region


def _passed(before: tuple[Span, Span], after: tuple[Span, Span]) -> list[tuple[Span, Span]]:
    """The two spans at each kind of offset that a glide passes, its ends aside."""
    (a, b), width, other = before, before[0][1] - before[0][0], before[1][1] - before[1][0]
    low, high = sorted((a[0] - b[0], after[0][0] - after[1][0]))
    turns = sorted(
        t for t in {-width, 0, other - width, other, (other - width) // 2} if low < t < high
    )
    offsets = [*turns, *((s + t) // 2 for s, t in pairwise([low, *turns, high]))]
    return [((offset, offset + width), (0, other)) for offset in offsets]


class Motion:
    """The coordinates of a trace, as whole numbers with room for halves of halves."""

    def __init__(self, simulation: Simulation) -> None:
        self._states, self._vocabulary = simulation.states, simulation.vocabulary
        numbers = (
            n for s in self._states for box in s.boxes.values() for span in box for n in span
        )
        scale = 4 * lcm(*(number.denominator for number in numbers))
        self._boxes = [
            {
                name: [(int(low * scale), int(high * scale)) for low, high in box]
                for name, box in s.boxes.items()
            }
            for s in self._states
        ]
        vocabulary = self._vocabulary
        self._pairs = {
            (a, b): aspects
            for a, b in combinations(vocabulary.boxes, 2)
            if (aspects := [q for q in vocabulary.readings if (q, a, b) in vocabulary.positions])
        }

    def _spans(self, state: int, a: str, b: str) -> list[tuple[Span, Span]]:
        return list(zip(self._boxes[state][a], self._boxes[state][b], strict=True))

    def misplaced(self, index: int) -> Iterator[str]:
        """What is wrong with the boxes of a state."""
        state = self._states[index]
        for name, body in self._vocabulary.boxes.items():
            for axis, (size, fixed), (low, high) in zip("xy", body, state.boxes[name], strict=True):
                if high - low != size or fixed not in (None, low):
                    yield f"{name} is not {body[0]} by {body[1]}: its {axis} differs"
        for (a, b), aspects in self._pairs.items():
            for aspect in aspects:
                found = _relation(self._vocabulary, aspect, *self._spans(index, a, b))
                if found != (given := state.relation(aspect, a, b)):
                    yield f"{aspect}[{a}, {b}] = {given}, but the boxes make it {found}"

    def glides(self, i: int, j: int) -> Iterator[tuple[str, bool, bool]]:
        """For each pair that moves: whether its glide has the relations before, or after."""
        for (a, b), aspects in self._pairs.items():
            before, after = self._spans(i, a, b), self._spans(j, a, b)
            if before != after:
                seen = {
                    tuple(_relation(self._vocabulary, aspect, x, y) for aspect in aspects)
                    for x, y in product(*map(_passed, before, after))
                }
                ends = [{tuple(self._states[t].relation(q, a, b) for q in aspects)} for t in (i, j)]
                yield f"{a} and {b}", seen == ends[0], seen == ends[1]
