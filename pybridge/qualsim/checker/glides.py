"""The trace checker's part about boxes: it computes relations and signs back from coordinates.

It does so in each state, and for every instant of each step.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from itertools import combinations, product
from typing import NamedTuple

from qualsim.checker.coordinates import Coordinates, Offset
from qualsim.language.measures import LINEAR, SIGN_NAMES, VX, VY, Threshold, X, Y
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


class _Reader(NamedTuple):
    """Reads something from one or two offsets. It can change only at their `turns`."""

    offsets: Sequence[Offset]
    turns: Sequence[set[int]]
    read: Callable[..., tuple[str, ...]]


def _sign_name(number: int) -> tuple[str]:
    return (SIGN_NAMES[1 + (number > 0) - (number < 0)],)


class Glides:
    """What the coordinates of a trace come to."""

    def __init__(self, simulation: Simulation) -> None:
        self._states, self._vocabulary = simulation.states, simulation.vocabulary
        self.coordinates = Coordinates(simulation)

    def _sizes(self, name: str) -> list[int]:
        return [self.coordinates.whole(size) for size, _ in self._vocabulary.boxes[name]]

    def _pair_reader(self, a: str, b: str, aspects: list[str]) -> _Reader:
        (width, height), (other_width, other_height) = self._sizes(a), self._sizes(b)

        def read(x: int, y: int) -> tuple[str, ...]:
            spans = ((x, x + width), (0, other_width)), ((y, y + height), (0, other_height))
            return tuple(_relation(self._vocabulary, aspect, *spans) for aspect in aspects)

        sizes = (width, other_width), (height, other_height)
        turns = [{-own, 0, other - own, other, (other - own) // 2} for own, other in sizes]
        return _Reader([Offset(X, a, b), Offset(Y, a, b)], turns, read)

    def _gap_reader(self, a: str, b: str, gap: int) -> _Reader:
        own, other = self._sizes(a), self._sizes(b)

        def read(*offsets: int) -> tuple[str]:
            gaps = (max(offsets[axis] - other[axis], -offsets[axis] - own[axis]) for axis in (X, Y))
            return _sign_name(max(gaps) - gap)

        turns = [{other[axis] + gap, -own[axis] - gap} for axis in (X, Y)]
        return _Reader([Offset(X, a, b), Offset(Y, a, b)], turns, read)

    def _sign_reader(self, threshold: Threshold) -> _Reader:
        plus, minus, value = threshold
        a, whole = plus.objects[0], self.coordinates.whole
        if plus.name == "gap":
            return self._gap_reader(a, plus.objects[1], whole(value))
        if plus.name == "speed":
            velocity = [Offset(VX, a, None), Offset(VY, a, None)]
            return _Reader(velocity, [{0}, {0}], lambda vx, vy: _sign_name(abs(vx) + abs(vy)))
        axis, turn = LINEAR[plus.name][0], value
        for measure, factor in ((plus, -1), (minus, 1)):
            if measure and axis in (X, Y):
                size = self._vocabulary.boxes[measure.objects[0]][axis].size
                turn += factor * LINEAR[measure.name][1] * size
        offset = Offset(axis, a, minus.objects[0] if minus else None)
        return _Reader([offset], [{whole(turn)}], lambda number: _sign_name(number - whole(turn)))

    def _in_state(self, reader: _Reader, state: int) -> tuple[str, ...]:
        at = partial(self.coordinates.at, state)
        return reader.read(*map(at, reader.offsets, reader.turns))

    def signs(self, threshold: Threshold) -> list[int]:
        """That of each state."""
        reader = self._sign_reader(threshold)
        return [SIGN_NAMES.index(self._in_state(reader, n)[0]) for n in range(len(self._states))]

    @cached_property
    def _readers(self) -> list[tuple[str, list[int], _Reader]]:
        """Each with what it is about, and with the variables that it reads."""
        vocabulary, found = self._vocabulary, []
        for a, b in combinations(vocabulary.boxes, 2):
            if aspects := [q for q in vocabulary.readings if (q, a, b) in vocabulary.positions]:
                variables = [vocabulary.positions[q, a, b] for q in aspects]
                found.append((f"{a} and {b}", variables, self._pair_reader(a, b, aspects)))
        for variable, threshold in enumerate(vocabulary.thresholds, vocabulary.first_sign):
            found.append(
                (f"the boxes of {threshold.label}", [variable], self._sign_reader(threshold))
            )
        return found

    def misplaced(self, index: int) -> Iterator[str]:
        """What is wrong with the boxes of a state."""
        state, same = self._states[index], self.coordinates.same
        for name, box in self._vocabulary.boxes.items():
            for axis, (size, fixed), (low, high) in zip("xy", box, state.boxes[name], strict=True):
                if not same(high - low, size) or (fixed is not None and not same(fixed, low)):
                    yield f"{name} is not {box[0]} by {box[1]}: its {axis} differs"
        texts = state.texts()
        for _, variables, reader in self._readers:
            for variable, found in zip(variables, self._in_state(reader, index), strict=True):
                if found != texts[variable]:
                    label = self._vocabulary.labels[variable]
                    yield f"{label} = {texts[variable]}, but the boxes make it {found}"

    def _during(self, reader: _Reader, step: int) -> set[tuple[str, ...]]:
        """What is read all over the rectangle of offsets that a step spans, its ends aside."""
        passed = map(partial(self.coordinates.passed, step), reader.offsets, reader.turns)
        return {reader.read(*offsets) for offsets in product(*passed)}

    def glides(self, step: int, i: int, j: int) -> Iterator[tuple[str, bool, bool]]:
        """For each pair and threshold: whether the step has the values before, and those after."""
        ends = self._states[i].texts(), self._states[j].texts()
        for subject, variables, reader in self._readers:
            if any(self.coordinates.moves(step, offset) for offset in reader.offsets):
                seen = self._during(reader, step)
                before, after = ({tuple(texts[v] for v in variables)} for texts in ends)
                yield subject, seen == before, seen == after

    def follows(self, threshold: Threshold, steps: Sequence[tuple[int, int]]) -> bool:
        """Whether the states show every sign that a threshold has between them."""
        reader = self._sign_reader(threshold)
        return all(
            self._during(reader, step) <= {self._in_state(reader, i), self._in_state(reader, j)}
            for step, (i, j) in enumerate(steps)
        )
