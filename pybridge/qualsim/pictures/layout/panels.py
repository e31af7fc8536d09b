"""Decides which aspects share a picture and in which shapes, and checks every result."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from qualsim.base.clock import Clock
from qualsim.base.errors import printable
from qualsim.base.masks import is_single
from qualsim.calculus.opra import GRANULARITIES
from qualsim.calculus.qtc import SIGN_COUNTS
from qualsim.constraints.problem import grounded
from qualsim.language.boxes import fixed_boxes
from qualsim.language.solvable import solvable
from qualsim.language.spec import Spec
from qualsim.pictures.layout import orders, rectangles
from qualsim.pictures.layout.anchors import anchors
from qualsim.pictures.layout.discs import discs
from qualsim.pictures.layout.oriented import arrows
from qualsim.pictures.layout.shapes import Box, Interval, Kind, Panel, Shape, is_faithful
from qualsim.simulation.states import Simulation
from qualsim.translation.presolve import presolved

_REGIONS = ("rcc8", "rcc5")


class Layout(NamedTuple):
    """`notes` say where the picture shows less than one might hope."""

    panels: tuple[Panel, ...]
    notes: tuple[str, ...]


def _boxes(simulation: Simulation, axes: Sequence[str], fixed: list[str]) -> list[dict[str, Box]]:
    xs, ys = (orders.intervals(simulation, axis, fixed) for axis in axes)
    return [{name: Box(x[name], y[name]) for name in x} for x, y in zip(xs, ys, strict=True)]


class _Planner:
    def __init__(self, spec: Spec, simulation: Simulation) -> None:
        self._simulation, self._solids = simulation, spec.solids
        self._meanings = {aspect: calculus.geometry for aspect, calculus in spec.aspects.items()}
        pairs, clock, finite = spec.vocabulary.pairs, Clock(), simulation.loop_start is None
        problem = grounded(solvable(spec), finite, clock)
        domains = self._domains = presolved(problem, clock).domains
        self._rigid = {
            pair[1:] for pair, domain in zip(pairs, domains, strict=False) if is_single(domain)
        }
        # Aspects are linked if one rule about every state speaks of both.
        scopes = (problem.formulas.variables(rule.formula) for rule in problem.rules if rule.always)
        self._links = {frozenset(pairs[v][0] for v in scope if v < len(pairs)) for scope in scopes}

    def plan(self) -> Panel:
        """The boxes as they were placed."""
        vocabulary, states = self._simulation.vocabulary, self._simulation.states
        fixed = fixed_boxes(vocabulary.boxes)
        entered, kept_out = set[str](), set[str]()
        for (aspect, a, b), domain in zip(vocabulary.pairs, self._domains, strict=False):
            if (
                vocabulary.reads_boxes(aspect, a, b)
                and self._meanings[aspect] in _REGIONS
                and (a in fixed) != (b in fixed)
            ):
                apart = set(vocabulary.aspects[aspect].names(domain)) <= {
                    "disjoint",
                    "meet",
                    "discrete",
                }
                (kept_out if apart else entered).add(a if a in fixed else b)
        frames = (
            {name: Box(Interval(*x), Interval(*y)) for name, (x, y) in s.boxes.items()}
            for s in states
        )
        walls = tuple(name for name in fixed if name in (kept_out - entered) | self._solids)
        return Panel("boxes", tuple(vocabulary.readings), tuple(frames), True, walls)

    def linked(self, first: str, second: str) -> bool:
        return any({first, second} <= link for link in self._links)

    def groups(self, aspect: str, others: list[str]) -> Iterator[tuple[str, ...]]:
        """The sets of aspects that one picture might show with this one, largest first."""
        meaning = self._meanings[aspect]

        def partner(wanted: str) -> tuple[str, ...]:
            scope = self._simulation.vocabulary.objects_of
            fitting = (
                o for o in others if self._meanings[o] == wanted and scope(o) == scope(aspect)
            )
            return tuple(o for o in fitting if meaning == "allen" or self.linked(aspect, o))[:1]

        if meaning in _REGIONS:
            size, direction = partner("size"), partner("cardinal")
            yield from dict.fromkeys(
                (aspect, *more) for more in (size + direction, size, direction, ())
            )
        else:
            yield from dict.fromkeys(
                [(aspect, *(partner("allen") if meaning == "allen" else ())), (aspect,)]
            )

    def _tries(
        self, aspects: tuple[str, ...]
    ) -> Iterator[tuple[Kind, Sequence[Mapping[str, Shape]] | None]]:
        simulation, meaning = self._simulation.of_aspects(aspects), self._meanings[aspects[0]]
        fixed = anchors(simulation, aspects, self._rigid)
        if meaning in _REGIONS:
            yield "discs", discs(simulation, aspects, fixed)
            if len(aspects) == 1 and (
                flat := rectangles.projections(simulation, aspects[0], fixed)
            ):
                rigid = {(a, b) for a in fixed for b in fixed}
                yield "boxes", _boxes(flat, rectangles.AXES, anchors(flat, rectangles.AXES, rigid))
            if len(aspects) == 1:
                yield "discs", discs(simulation, aspects, fixed, gaps=simulation.length // 2)
        elif meaning == "allen" and len(aspects) == 2:
            yield "boxes", _boxes(simulation, aspects, fixed)
        elif meaning == "allen":
            yield "intervals", orders.intervals(simulation, aspects[0], fixed)
        elif meaning == "cardinal":
            yield "points", orders.points(simulation, aspects[0], fixed)
        elif meaning in GRANULARITIES:
            if any(frames := arrows(simulation, aspects[0], GRANULARITIES[meaning])):
                yield "arrows", frames
        elif meaning == "size":
            yield "lengths", orders.lengths(simulation, aspects[0], fixed)

    def panel(self, aspect: str, others: list[str]) -> Panel:
        for aspects in self.groups(aspect, others):
            for kind, frames in self._tries(aspects):
                if frames and is_faithful(
                    panel := Panel(kind, aspects, tuple(frames)), self._simulation
                ):
                    return panel
        return Panel("graph", (aspect,), ({},) * self._simulation.length)


def layout(spec: Spec, simulation: Simulation) -> Layout:
    if not spec.objects:
        return Layout((), ())
    planner = _Planner(spec, simulation)
    shown = (
        q
        for q in spec.aspects
        if spec.vocabulary.objects_of(q) and q not in spec.vocabulary.readings
    )
    left = sorted(shown, key=lambda aspect: spec.aspects[aspect].geometry not in _REGIONS)
    panels = [planner.plan()] if spec.vocabulary.boxes else []
    notes: list[str] = []
    while left:
        panel = planner.panel(left[0], left[1:])
        left = [aspect for aspect in left if aspect not in panel.aspects]
        panels.append(panel)
        name = panel.aspects[0]
        if panel.kind == "graph":
            calculus = spec.aspects[name]
            cause = (
                "no shapes were found for it"
                if calculus.geometry and calculus.geometry not in SIGN_COUNTS
                else f"{calculus.name} has no known geometry"
            )
            notes.append(f"{name} is drawn as a labelled graph: {cause}.")
        elif bare := [str(t) for t, frame in enumerate(panel.frames, 1) if not frame]:
            states = ("states " if len(bare) > 1 else "state ") + ", ".join(bare)
            notes.append(f"{name} is drawn as a labelled graph in {states}: no shapes were found.")
        notes += (
            f"{name} and {other} are linked, but drawn apart: no layout was found that shows both."
            for other in left
            if planner.linked(name, other)
        )
    return Layout(tuple(panels), tuple(map(printable, notes)))
