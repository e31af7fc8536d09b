"""What a solution of the network asks of a motion: bounds in states and steps, and durations."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from qualsim.base.clock import Clock
from qualsim.base.masks import mask_of, runs
from qualsim.boxes.corridors import Corridor, Corridors, Passage, Step
from qualsim.boxes.grids import ORIGIN, Bound, Grid, Line
from qualsim.boxes.offsets import Offsets
from qualsim.language.measures import VX
from qualsim.language.motion_limits import DurationLimit
from qualsim.language.spec import Spec, Statement
from qualsim.logic.grounding import Grounder
from qualsim.logic.implicants import Valuation
from qualsim.logic.nnf import TRUE, negated_if
from qualsim.simulation.states import Simulation

Coordinate = tuple[str, int]  # a box, and an axis on which it is free


class Value(NamedTuple):
    """A relation, flag, variable or sign lies in a mask."""

    variable: int
    mask: int


class Condition(NamedTuple):
    """Something about the state at a position of a sketch."""

    position: int
    test: Bound | Value


Conditions = tuple[Condition, ...]


class Leg(NamedTuple):
    """The step between two positions, and the bounds that hold between its ends.

    Some of those are `implied` by conditions on the ends. The others are one way among several.
    """

    start: int
    end: int
    bounds: tuple[Bound, ...] = ()
    implied: tuple[tuple[Bound, Conditions], ...] = ()


class Stretch(NamedTuple):
    """Legs that together last at least or at most so long, because of the conditions.

    It is `anchored` if it does so only because the path starts or ends there.
    """

    statement: Statement
    legs: tuple[int, ...]
    upper: bool
    seconds: Fraction
    conditions: Conditions
    anchored: bool = False


@dataclass(frozen=True)
class Sketch:
    """A run of states, with the bounds `at` each. A last leg may lead back to one of them."""

    spec: Spec
    at: tuple[tuple[Bound, ...], ...]
    legs: tuple[Leg, ...]
    stretches: tuple[Stretch, ...]

    @cached_property
    def coordinates(self) -> list[Coordinate]:
        boxes = self.spec.vocabulary.boxes
        return [(name, axis) for name in boxes for axis in (0, 1) if boxes[name][axis].low is None]

    def resting(self, name: str) -> Sketch:
        """With one box that never moves."""
        lines = (Line(VX + axis, box, ORIGIN) for box, axis in self.coordinates if box == name)
        still = tuple(Bound(line, upper, 0, False) for line in lines for upper in (False, True))
        implied = tuple((bound, ()) for bound in still)
        legs = (
            Leg(leg.start, leg.end, leg.bounds + still, leg.implied + implied) for leg in self.legs
        )
        return replace(self, at=tuple(bounds + still for bounds in self.at), legs=tuple(legs))


class Durations:
    """The formulas of a spec's durations, in a store of their own."""

    def __init__(self, spec: Spec) -> None:
        grounder = Grounder(spec, True, Clock())
        self.formulas = grounder.formulas
        self.roots = {
            statement: grounder.formula(statement.formula) for statement in spec.durations
        }

    def of_whole_path(self) -> Iterator[Stretch]:
        """What `while true` says of any one leg."""
        for statement, root in self.roots.items():
            assert isinstance(statement.limit, DurationLimit)
            if root == TRUE and statement.limit.most is not None:
                yield Stretch(statement, (0,), True, statement.limit.most, ())


class _Part(NamedTuple):
    """A position, or the open leg after it, in which a duration's formula holds or not."""

    holds: bool
    leg: int | None
    conditions: Conditions


def _implied(grid: Grid, passage: Passage, start: int, end: int) -> list[tuple[Bound, Conditions]]:
    """The two ends of a step decide on which side of a single cut it is, and if a speed stays 0."""
    has_one_cut = len(grid.cuts[0]) + len(grid.cuts[1]) == 1
    stands = len(passage.during) == 4 and passage.during[0].line.axis == VX
    if not (has_one_cut or stands):
        return []
    ends = [*((start, b) for b in passage.at_start), *((end, b) for b in passage.at_end)]
    return [
        (bound, tuple(Condition(at, b) for at, b in ends if stands or b.upper == bound.upper))
        for bound in passage.during
    ]


class Sketcher:
    """Makes sketches of one solution. `sources` has the variables that each bound comes from."""

    def __init__(
        self,
        spec: Spec,
        durations: Durations,
        story: Simulation,
        offsets: Offsets,
        cells: Sequence[int],
    ) -> None:
        self.story = story
        self.codes = [state.codes() for state in story.states]
        self.loop = None if story.loop_start is None else story.loop_start - 1
        self.sources: defaultdict[Bound, set[int]] = defaultdict(set)
        self._spec, self._durations = spec, durations
        self._corridors = Corridors(story, offsets, cells)
        self.steps = self._corridors.steps
        self._valuation = Valuation(durations.formulas, self.codes, None)

    def _reasons(self, root: int, state: int) -> list[Value]:
        """The values that make a duration's formula as true or false as it is in a state."""
        formula = negated_if(not self._valuation.truths(root)[state], root)
        masks, domains = (
            self._valuation.implicant([(formula, state)])[state],
            self._durations.formulas.domains,
        )
        return [Value(v, mask) for v, mask in enumerate(masks) if mask != domains[v]]

    def kept_for_durations(self) -> Iterator[tuple[int, Value]]:
        """With its state, each value without which some stretch could change."""
        for root in self._durations.roots.values():
            for state in range(self.story.length):
                yield from ((state, value) for value in self._reasons(root, state))

    def _direction(self, root: int, step: Step) -> list[int]:
        """The variables whose values show which of its ends a step is like."""
        vocabulary, before, after = (
            self.story.vocabulary,
            self.codes[step.start],
            self.codes[step.end],
        )
        with_contacts = []
        own = self._durations.formulas.variables(root)  # These make the most general reason.
        for variable in sorted(range(len(before)), key=lambda variable: variable not in own):
            old, new = before[variable], after[variable]
            if (calculus := vocabulary.calculus_of(variable)) and (enters := calculus.enters):
                if enters[old] >> new & 1 != enters[new] >> old & 1:
                    return [variable]
                with_contacts.append(variable)
        return with_contacts

    def _parts(self, root: int, order: Sequence[int], legs: Sequence[Leg]) -> list[_Part]:
        truths = self._valuation.truths(root)
        reasons = [
            tuple(Condition(position, value) for value in self._reasons(root, state))
            for position, state in enumerate(order)
        ]
        parts = []
        for position, state in enumerate(order):
            parts.append(_Part(truths[state], None, reasons[position]))
            if position < len(legs):
                step, end = self.steps[state], legs[position].end
                conditions = reasons[position] + reasons[end]
                for variable in (
                    self._direction(root, step) if truths[state] != truths[step.end] else ()
                ):
                    conditions += tuple(
                        Condition(at, Value(variable, 1 << self.codes[order[at]][variable]))
                        for at in (position, end)
                    )
                parts.append(_Part(truths[step.like], position, conditions))
        return parts

    def _stretches(
        self, order: Sequence[int], legs: Sequence[Leg], is_whole: bool
    ) -> Iterator[Stretch]:
        """A least time applies only to a stretch whose two ends are known."""
        closes = len(legs) == len(order)
        for statement, root in self._durations.roots.items():
            assert isinstance(statement.limit, DurationLimit)
            (least, most), parts = statement.limit, self._parts(root, order, legs)
            loop = parts[2 * legs[-1].end :] if closes else []
            parts += 2 * loop  # Now each stretch that ends at all is there whole.
            for first, last in runs(mask_of(n for n, part in enumerate(parts) if part.holds)):
                after = last + 1
                inner = tuple(part.leg for part in parts[first:after] if part.leg is not None)
                bordered = parts[max(first - 1, 0) : after + 1]
                inside, around = (
                    tuple(dict.fromkeys(c for part in some for c in part.conditions))
                    for some in (parts[first:after], bordered)
                )
                is_endless = closes and all(part.holds for part in loop) and after == len(parts)
                if most is not None:
                    yield Stretch(
                        statement, inner, True, Fraction(0) if is_endless else most, inside
                    )
                start_known = first > 0 or is_whole
                end_known = after < len(parts) or (is_whole and not closes)
                if least and start_known and end_known:
                    anchored = first == 0 or after == len(parts)
                    yield Stretch(statement, inner, False, least, around, anchored)

    def _sketch(
        self,
        corridors: Sequence[Corridor],
        order: Sequence[int],
        back_to: int | None,
        is_whole: bool,
    ) -> Sketch:
        ends = list(pairwise(range(len(order))))
        if back_to is not None:
            ends.append((len(order) - 1, back_to))
        at: list[dict[Bound, None]] = [{} for _ in order]
        during: list[list[Bound]] = [[] for _ in ends]
        implied: list[list[tuple[Bound, Conditions]]] = [[] for _ in ends]
        for corridor in corridors:
            found = [(n, corridor.in_state(state)) for n, state in enumerate(order)]
            for start, end in ends:
                passage = corridor.passage(self.steps[order[start]])
                found += ((start, passage.at_start), (end, passage.at_end))
                during[start] += passage.during
                implied[start] += _implied(corridor.grid, passage, start, end)
            for position, bounds in found:
                at[position].update(dict.fromkeys(bounds))
            for bound in {bound for _, bounds in found for bound in bounds}:
                self.sources[bound._replace(strict=False)].update(corridor.grid.variables)
        legs = [Leg(i, j, tuple(dict.fromkeys(during[i])), tuple(implied[i])) for i, j in ends]
        stretches = dict.fromkeys(self._stretches(order, legs, is_whole))
        return Sketch(self._spec, tuple(map(tuple, at)), tuple(legs), tuple(stretches))

    def whole(self, wanted: Sequence[Sequence[int]] | None = None) -> Sketch:
        """Of the whole path. With `wanted`, each state's variables may have any value in a mask."""
        corridors = self._corridors.all if wanted is None else self._corridors.loosened(wanted)
        return self._sketch(corridors, range(self.story.length), self.loop, True)

    def run(self, first: int, steps: int) -> Sketch:
        """Of so many steps from a state, wherever in a path they might be. It may pass the
        loop's end.
        """
        order = [first]
        while len(order) <= steps and order[-1] < len(self.steps):
            order.append(self.steps[order[-1]].end)
        return self._sketch(self._corridors.all, order, None, False)
