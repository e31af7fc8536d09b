"""Regions as discs: anchors once, then the others state by state, smoothed over the whole path."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from fractions import Fraction

from qualsim.pictures.layout.regions import Sizes, Wants, wants
from qualsim.pictures.layout.shapes import Disc
from qualsim.pictures.layout.spots import Neighbour, centre_of, crowding, fits, spots
from qualsim.simulation.states import Simulation

Frame = dict[str, Disc]

# For each attempt: the gap between anchors, the margin within a container, and the disorder.
_ATTEMPTS = (
    *((gap, margin, 0.0) for gap, margin in ((5, 1.2), (1.2, 1.2), (1.2, 3), (0.5, 3))),
    *((gap, margin, 12.0) for gap, margin in ((1.2, 1.2), (0.5, 3), (0.8, 5)) * 3),
)
_GAP = 0.9
_BRANCHES, _SPARE_STEPS, _SWEEPS = 3, 25, 3
# Counted in tests of one spot against one disc, so that the picture depends on no clock.
_EFFORT, _SMOOTHING_EFFORT = 2_500_000, 1_000_000


class _Placer:
    def __init__(self, simulation: Simulation, frames: list[Wants], anchors: Sequence[str]) -> None:
        self.effort = 0
        self._objects = simulation.vocabulary.objects
        self._wants = frames
        self._anchors = anchors
        self._adjacent: list[list[int]] = [[] for _ in frames]
        for i, j in simulation.steps():
            if i != j:
                self._adjacent[i].append(j)
                self._adjacent[j].append(i)
        self._random = random.Random(0)
        self._radii: list[dict[str, Fraction]] = []
        self._disorder = self._top = 0.0
        self._middle = 0j
        self._steps = 0

    def _cost(self, name: str, centre: complex, others: list[Neighbour], near: list[Disc]) -> float:
        """Anchors form a row. The others move little, and like to be above the anchors."""
        if name in self._anchors:
            rightmost = max((other.centre.real for other in others), default=0)
            return abs(centre.imag) + 0.05 * abs(centre) + (centre.real < rightmost)
        distances = [abs(centre - centre_of(disc)) for disc in near]
        cost = sum(0.12 * d * d + 0.2 * d + 0.3 * (d > 0.05) for d in distances)
        regions = {other.want.region for other in others[: len(self._anchors)]}
        if regions <= {"disjoint", "meet"}:
            cost += 2.5 * max(0.0, self._top - centre.imag)
        return cost + (0.02 if near else 0.3) * abs(centre - self._middle)

    def _choices(
        self, name: str, t: int, placed: Frame, around: list[Frame], gap: float
    ) -> Iterator[Disc]:
        others = [
            Neighbour(d, self._wants[t][name, n], centre_of(d), float(d.radius))
            for n, d in placed.items()
        ]
        radius, near = self._radii[t][name], [frame[name] for frame in around]
        hints = [centre_of(disc) for disc in near]
        hints.insert(0, sum(hints) / len(hints) if hints else self._middle)
        ranked = []
        for spot in spots(others, radius, hints, gap):
            self.effort += len(others)
            crowded = crowding(spot.centre, float(radius), others, gap)
            if crowded is not None:
                noise = self._disorder * self._random.random()
                ranked.append(
                    (14 * crowded + noise + self._cost(name, spot.centre, others, near), spot)
                )
        tried: list[complex] = []
        for _, spot in sorted(ranked, key=lambda entry: entry[0]):
            if len(tried) < _BRANCHES and all(
                abs(spot.centre - other) > radius / 2 for other in tried
            ):
                # An exact place that the disc already has beats one that differs by rounding.
                same = (
                    d for d in near if abs(centre_of(d) - spot.centre) < 0.02 and d.radius == radius
                )
                disc = next((d for d in same if fits(d, others)), None) or spot.exact()
                if disc and fits(disc, others):
                    tried.append(spot.centre)
                    yield disc

    def _place(
        self, names: list[str], t: int, placed: Frame, around: list[Frame], gap: float
    ) -> Frame | None:
        """Depth first, with the object that is tied most closely to the placed ones next."""
        if not names:
            return placed

        def ties(name: str) -> tuple[int, Fraction]:
            regions = [self._wants[t][name, other].region for other in placed]
            loose = ("overlap", "inside", "contains")
            return sum(1 if r in loose else 3 for r in regions if r != "disjoint"), self._radii[t][
                name
            ]

        name = max(names, key=ties)
        for disc in self._choices(name, t, placed, around, gap):
            self._steps -= 1
            rest = [other for other in names if other != name]
            if self._steps < 0 or self.effort > _EFFORT + _SMOOTHING_EFFORT:
                return None
            if frame := self._place(rest, t, placed | {name: disc}, around, gap):
                return frame
        return None

    def _frame(
        self, t: int, fixed: Frame, around: list[Frame], names: list[str], gap: float
    ) -> Frame | None:
        self._steps = len(names) + _SPARE_STEPS
        return self._place(names, t, fixed, around, gap)

    def attempt(
        self, radii: list[dict[str, Fraction]], gap: float, disorder: float, gaps: int
    ) -> list[Frame] | None:
        """Up to `gaps` states may stay without discs."""
        self._radii, self._disorder, self._middle = radii, disorder, 0j
        fixed = self._frame(0, {}, [], list(self._anchors), gap)
        if fixed is None:
            return None
        self._top = float(max(disc.y + disc.radius for disc in fixed.values())) + 1
        self._middle = sum(map(centre_of, fixed.values())) / len(fixed)
        movers = [name for name in self._objects if name not in fixed]
        frames: list[Frame] = []
        for t in range(len(radii)):
            frames.append(self._frame(t, fixed, [f for f in frames if f][-1:], movers, _GAP) or {})
            if frames.count({}) > gaps:
                return None
        self._disorder, limit = 0, self.effort + _SMOOTHING_EFFORT
        for t in [*reversed(range(len(frames))), *range(len(frames))] * _SWEEPS:
            if frames[t] and self.effort < limit:
                around = [frames[other] for other in self._adjacent[t] if frames[other]]
                frames[t] = self._frame(t, fixed, around, movers, _GAP) or frames[t]
        return [{name: frame[name] for name in self._objects if frame} for frame in frames]


def discs(
    simulation: Simulation, aspects: Sequence[str], anchors: Sequence[str], gaps: int = 0
) -> list[Frame] | None:
    """None if no layout was found that leaves out at most `gaps` states; there may be none."""
    frames = [wants(state, aspects) for state in simulation.states]
    sizes = Sizes(simulation, frames, anchors)
    placer = _Placer(simulation, frames, anchors)
    for gap, margin, disorder in _ATTEMPTS if sizes.ranking else ():
        if placer.effort < _EFFORT and (
            found := placer.attempt(sizes.radii(margin), gap, disorder, gaps)
        ):
            return found
    return None
