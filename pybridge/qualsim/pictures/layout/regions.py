"""What a picture of regions must show, and the radii that give discs room for it."""

from __future__ import annotations

import graphlib
import math
from collections.abc import Collection, Sequence
from fractions import Fraction
from itertools import permutations
from typing import NamedTuple

from qualsim.simulation.states import Simulation, State

PARTS = ("inside", "covered-by")
# An RCC5 relation is drawn as the RCC8 relation in it that touches nowhere.
_CLEAR_CASES = {"discrete": "disjoint", "part-of": "inside", "has-part": "contains"}


class Want(NamedTuple):
    """How one disc must lie to another. `size` and `direction` are None if they are free."""

    region: str
    size: str | None
    direction: str | None


Wants = dict[tuple[str, str], Want]
_Sized = tuple[str, int]  # an object in a state; the state is -1 if its size never changes


def wants(state: State, aspects: Sequence[str]) -> Wants:
    """The first aspect is the regions'; others are a size or a direction."""
    by_meaning = {state.vocabulary.aspects[aspect].geometry: aspect for aspect in aspects[1:]}

    def want(a: str, b: str) -> Want:
        region = state.relation(aspects[0], a, b)
        size, direction = (
            state.relation(by_meaning[meaning], a, b) if meaning in by_meaning else None
            for meaning in ("size", "cardinal")
        )
        return Want(_CLEAR_CASES.get(region, region), size, direction)

    return {(a, b): want(a, b) for a, b in permutations(state.vocabulary.objects, 2)}


class _Ranking(NamedTuple):
    leader: dict[tuple[str, int], _Sized]  # one for all that must be as large
    smaller: dict[_Sized, set[_Sized]]
    order: list[_Sized]


def _ranking(
    objects: Sequence[str], frames: list[Wants], steady: Collection[str]
) -> _Ranking | None:
    """None if the `steady` objects cannot each keep one size."""
    leader = {(n, t): (n, -1 if n in steady else t) for n in objects for t in range(len(frames))}
    for t, frame in enumerate(frames):
        for (a, b), want in frame.items():
            old, new = leader[a, t], leader[b, t]
            if old != new and (want.region == "equal" or want.size == "="):
                leader = {key: new if value == old else value for key, value in leader.items()}
    smaller: dict[_Sized, set[_Sized]] = {sized: set() for sized in leader.values()}
    for t, frame in enumerate(frames):
        for (a, b), want in frame.items():
            if want.region in PARTS or want.size == "<":
                smaller[leader[b, t]].add(leader[a, t])
    try:
        return _Ranking(leader, smaller, list(graphlib.TopologicalSorter(smaller).static_order()))
    except graphlib.CycleError:
        return None


class Sizes:
    """As many objects as can keep one size do so, anchors first."""

    def __init__(self, simulation: Simulation, frames: list[Wants], anchors: Sequence[str]) -> None:
        self._objects = objects = simulation.vocabulary.objects
        self._frames = frames
        self._anchors = anchors
        self.ranking = _ranking(objects, frames, objects)
        if self.ranking is None:
            steady = list(anchors)
            self.ranking = _ranking(objects, frames, steady)
            for name in objects if self.ranking else ():
                if name not in steady and (wider := _ranking(objects, frames, [*steady, name])):
                    steady.append(name)
                    self.ranking = wider

    def radii(self, margin: float) -> list[dict[str, Fraction]]:
        """Each region holds its outermost parts side by side, with a margin."""
        assert self.ranking is not None
        leader, smaller, order = self.ranking
        places: dict[_Sized, list[tuple[str, int]]] = {}
        for key, sized in leader.items():
            places.setdefault(sized, []).append(key)
        radius: dict[_Sized, Fraction] = {}
        for sized in order:
            needs = [float(radius[other]) + 0.5 for other in smaller[sized]]
            for name, t in places[sized]:
                frame = self._frames[t]
                parts = [p for p in self._objects if p != name and frame[p, name].region in PARTS]
                outer = [
                    p
                    for p in parts
                    if all(frame[p, q].region not in PARTS for q in parts if q != p)
                ]
                sizes = sorted(float(radius[leader[part, t]]) for part in outer)
                side_by_side = max(sum(sizes[-2:]), 1.4 * math.hypot(*sizes) * (len(sizes) > 1))
                needs += [
                    1.5 if name in self._anchors else 1,
                    (side_by_side + margin) * bool(sizes),
                ]
            radius[sized] = Fraction(math.ceil(max(needs) * 8), 8)
        return [{n: radius[leader[n, t]] for n in self._objects} for t in range(len(self._frames))]
