"""Points, intervals and lengths: all are orders on a line, laid out for every state at once."""

from __future__ import annotations

import graphlib
from collections.abc import Callable, Collection, Sequence
from fractions import Fraction
from itertools import pairwise

import kiwisolver

from qualsim.calculus.semantics import ALLEN_ZONES, COMPASS_SIGNS, sign
from qualsim.pictures.layout.shapes import Interval, Length, Point
from qualsim.simulation.states import Simulation, State

End = tuple[str, int]  # an object, and which of its points: 0, or 1 for an interval's end
Compare = Callable[[State, End, End], int]
Spot = tuple[int, int]  # a state and a rank in it; the state is -1 for where anchors stay

# The linear program grows slow past this many unknowns. Beyond it, points are only packed.
_MOST_UNKNOWNS = 900


def _spots(
    simulation: Simulation, ends: list[End], compare: Compare, anchors: Collection[str]
) -> tuple[list[dict[End, Spot]], set[tuple[Spot, Spot]]]:
    """Where each end is in each state, and which spots must lie directly below which."""
    frames: list[dict[End, Spot]] = []
    below: set[tuple[Spot, Spot]] = set()
    held: dict[End, Spot] = {}
    for t, state in enumerate(simulation.states):
        ranks = {p: sum(compare(state, p, q) > 0 for q in ends) for p in ends}
        held = held or {p: (-1, ranks[p]) for p in ends if p[0] in anchors}
        spots = {rank: (t, rank) for rank in ranks.values()} | {ranks[p]: held[p] for p in held}
        frames.append({p: spots[ranks[p]] for p in ends})
        below.update(pairwise(spots[rank] for rank in sorted(spots)))
    return frames, below


def _packed(spots: Collection[Spot], below: set[tuple[Spot, Spot]]) -> dict[Spot, Fraction]:
    lower: dict[Spot, list[Spot]] = {spot: [] for spot in spots}
    for low, high in below:
        lower[high].append(low)
    places: dict[Spot, Fraction] = {}
    for spot in graphlib.TopologicalSorter(lower).static_order():
        places[spot] = max((places[low] + 1 for low in lower[spot]), default=Fraction(0))
    return places


def _calm(
    spots: Collection[Spot],
    below: set[tuple[Spot, Spot]],
    frames: list[dict[End, Spot]],
    steps: Sequence[tuple[int, int]],
) -> dict[Spot, Fraction]:
    """Keeps the order, then keeps intervals from stretching, then moves as little as it can."""
    solver = kiwisolver.Solver()
    at = {spot: kiwisolver.Variable() for spot in spots}
    for low, high in sorted(below):
        solver.addConstraint(at[high] - at[low] >= 1)
    lengths: dict[str, kiwisolver.Variable] = {}
    for name, start, end in dict.fromkeys(
        (name, frame[name, 0], spot)
        for frame in frames
        for (name, end), spot in frame.items()
        if end
    ):
        length = lengths.setdefault(name, kiwisolver.Variable())
        solver.addConstraint(at[end] - at[start] >= 2)
        solver.addConstraint((at[end] - at[start] == length) | 50)
    for length in lengths.values():
        solver.addConstraint((length == 0) | 0.01)
    for i, j in steps:
        for p, spot in frames[i].items():
            if spot != frames[j][p]:
                solver.addConstraint((at[spot] == at[frames[j][p]]) | 1)
    for low, high in sorted(below):
        solver.addConstraint((at[high] == at[low]) | 0.001)
    solver.updateVariables()
    return {spot: Fraction(round(variable.value() * 12), 12) for spot, variable in at.items()}


def _line(
    simulation: Simulation, per_object: int, compare: Compare, anchors: Collection[str]
) -> list[dict[End, Fraction]]:
    ends = [(name, end) for name in simulation.vocabulary.objects for end in range(per_object)]
    frames, below = _spots(simulation, ends, compare, anchors)
    spots = sorted({spot for frame in frames for spot in frame.values()})
    if len(spots) > _MOST_UNKNOWNS:
        places = _packed(spots, below)
    else:
        places = _calm(spots, below, frames, simulation.steps())
    least = min(places.values())
    return [{p: places[spot] - least for p, spot in frame.items()} for frame in frames]


def points(simulation: Simulation, aspect: str, anchors: Collection[str]) -> list[dict[str, Point]]:
    def axis(index: int) -> list[dict[End, Fraction]]:
        def compare(state: State, p: End, q: End) -> int:
            return COMPASS_SIGNS[state.relation(aspect, p[0], q[0])][index]

        return _line(simulation, 1, compare, anchors)

    return [
        {p[0]: Point(xs[p], ys[p]) for p in xs} for xs, ys in zip(axis(0), axis(1), strict=True)
    ]


def intervals(
    simulation: Simulation, aspect: str, anchors: Collection[str]
) -> list[dict[str, Interval]]:
    def compare(state: State, p: End, q: End) -> int:
        return sign(ALLEN_ZONES[state.relation(aspect, p[0], q[0])][p[1]], 1 + 2 * q[1])

    return [
        {name: Interval(frame[name, 0], frame[name, 1]) for name, _ in frame}
        for frame in _line(simulation, 2, compare, anchors)
    ]


def lengths(
    simulation: Simulation, aspect: str, anchors: Collection[str]
) -> list[dict[str, Length]]:
    def compare(state: State, p: End, q: End) -> int:
        return "<=>".index(state.relation(aspect, p[0], q[0])) - 1

    frames = _line(simulation, 1, compare, anchors)
    return [{name: Length(value + 1) for (name, _), value in frame.items()} for frame in frames]
