"""A panel in pixels: what the figure draws for each state, and what the page animates."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from qualsim.pictures import labels
from qualsim.pictures.labels import FONT, Area, shortened, text_width
from qualsim.pictures.shapes import Box, Disc, Interval, Length, Panel, Point, Shape
from qualsim.simulation import Simulation

_MARGIN, _ROW, _DOT = 8, 22, 11
_MOST_WHOLE_GRAPH = 6


class Line(NamedTuple):
    start: complex
    end: complex
    arrow: bool = False


@dataclass(frozen=True)
class View:
    """`box` is the part of the plane to show. `texts` are the labels of a graph's edges."""

    title: str
    box: Area
    shapes: list[dict[str, Area]]
    names: list[dict[str, Area]]
    fixed: tuple[str, ...]
    lines: list[Line] = field(default_factory=list)
    texts: list[list[tuple[Area, str]]] = field(default_factory=list)


def bounds(areas: Iterable[Area], margin: float = _MARGIN) -> Area:
    edges = [
        (a.x - a.width / 2, a.x + a.width / 2, a.y - a.height / 2, a.y + a.height / 2)
        for a in areas
    ]
    lefts, rights, tops, bottoms = zip(*edges, strict=True)
    left, right, top, bottom = min(lefts), max(rights), min(tops), max(bottoms)
    return Area(
        (left + right) / 2, (top + bottom) / 2, right - left + 2 * margin, bottom - top + 2 * margin
    )


def _area(shape: Shape, row: int) -> Area:
    """In the panel's own units, with y turned downwards."""
    match shape:
        case Disc(x, y, radius):
            return Area(float(x), -float(y), 2 * float(radius), 2 * float(radius), True)
        case Point(x, y):
            return Area(float(x), -float(y), 0, 0, True)
        case Box((left, right), (low, high)):
            return Area(
                float(left + right) / 2,
                -float(low + high) / 2,
                float(right - left),
                float(high - low),
            )
        case Interval(start, end):
            return Area(float(start + end) / 2, row, float(end - start), 0.6)
        case Length(length):
            return Area(float(length) / 2, row, float(length), 0.6)


def _scales(panel: Panel, areas: list[Area], width: float) -> tuple[float, float]:
    """Pixels for each unit. A crowded panel takes up to twice the width that it is offered."""
    whole = bounds(areas, 0.01)
    fitting = width / whole.width
    if panel.kind == "discs":
        scale = min(fitting, 0.8 * width / whole.height)
        # Large enough for the smallest disc to hold a short name.
        scale = min(max(scale, 38 / min(area.width for area in areas)), 2.2 * scale, width / 7)
        return scale, scale
    if panel.kind == "points":
        scale = max(22, min(0.7 * width / max(whole.width, whole.height), width / 5))
        return scale, scale
    if panel.kind == "boxes":
        return max(8, min(fitting, width / 5)), max(10, min(0.5 * width / whole.height, width / 10))
    return max(7, min(0.8 * fitting, width / 6)), _ROW


def guides(shapes: dict[str, Area], fixed: Iterable[str], box: Area, kind: str) -> list[Line]:
    """Dotted lines through fixed points, or through the ends of fixed bars."""
    left, top = box.x - box.width / 2, box.y - box.height / 2
    still = [shapes[name] for name in fixed]
    xs = (
        {a.x for a in still}
        if kind == "points"
        else {a.x + s * a.width / 2 for a in still for s in (-1, 1)}
    )
    ys = {a.y for a in still} if kind == "points" else set()
    return [
        *(Line(complex(x, top), complex(x, top + box.height)) for x in sorted(xs)),
        *(Line(complex(left, y), complex(left + box.width, y)) for y in sorted(ys)),
    ]


def _shapes_view(panel: Panel, title: str, width: float) -> View:
    raw = [
        {n: _area(shape, row) for row, (n, shape) in enumerate(frame.items())}
        for frame in panel.frames
    ]
    across, down = _scales(panel, [area for frame in raw for area in frame.values()], width)
    shapes = [
        {
            name: Area(
                a.x * across, a.y * down, a.width * across or _DOT, a.height * down or _DOT, a.round
            )
            for name, a in frame.items()
        }
        for frame in raw
    ]
    if panel.kind in ("intervals", "lengths"):
        widths = {name: text_width(shortened(name)) for name in shapes[0]}
        names = [{n: Area(-w / 2 - 6, shapes[0][n].y, w, FONT) for n, w in widths.items()}] * len(
            shapes
        )
    else:
        names = labels.placed(shapes)
    box = bounds(area for frame in (*shapes, *names) for area in frame.values())
    lines = (
        [] if panel.kind in ("discs", "boxes") else guides(shapes[0], panel.fixed, box, panel.kind)
    )
    return View(title, box, shapes, names, panel.fixed, lines)


def _graph_view(aspect: str, simulation: Simulation, title: str) -> View:
    """Objects on a ring. An arrow from a to b carries the relation of a to b."""
    objects = simulation.vocabulary.objects
    pairs = list(combinations(objects, 2))
    if len(objects) > _MOST_WHOLE_GRAPH:
        pairs = [pair for pair in pairs if simulation.changes(aspect, *pair)]
        title += ", changing pairs only"
    words = {
        pair: [shortened(state.relation(aspect, *pair)) for state in simulation.states]
        for pair in pairs
    }
    widest = max((text_width(word) for row in words.values() for word in row), default=0)
    ring = max(55, widest * 0.8 + 12) * max(1, len(objects) / 3)
    at = {
        name: cmath.rect(ring, math.pi * (1 + 2 * i / len(objects)))
        for i, name in enumerate(objects)
    }
    nodes = {name: Area(p.real, p.imag, _DOT, _DOT, True) for name, p in at.items()}
    names = {}
    for name, p in at.items():
        width = text_width(shortened(name))
        names[name] = Area(
            p.real * (1 + (width / 2 + 10) / ring), p.imag * (1 + 18 / ring), width, FONT
        )
    lines, taken = [], [*nodes.values(), *names.values()]
    texts: list[list[tuple[Area, str]]] = [[] for _ in simulation.states]
    for (a, b), row in words.items():
        step = (at[b] - at[a]) / abs(at[b] - at[a]) * _DOT * 0.8
        lines.append(Line(at[a] + step, at[b] - step, arrow=True))
        along = (at[a] + share * (at[b] - at[a]) for share in (0.5, 0.38, 0.62, 0.27, 0.73))
        options = [Area(p.real, p.imag, max(map(text_width, row)) + 4, FONT + 2) for p in along]
        taken.append(min(options, key=lambda area: sum(map(area.overlaps, taken))))
        for frame, word in zip(texts, row, strict=True):
            frame.append((taken[-1], word))
    count = simulation.length
    return View(title, bounds(taken), [nodes] * count, [names] * count, (), lines, texts)


def view(panel: Panel, simulation: Simulation, width: float) -> View:
    """The panel at about this width."""
    calculi = simulation.vocabulary.aspects
    title = " and ".join(f"{shortened(q)} ({shortened(calculi[q].name)})" for q in panel.aspects)
    if panel.kind == "graph":
        return _graph_view(panel.aspects[0], simulation, title)
    if panel.kind == "boxes" and len(panel.aspects) == 2:
        title = "{} to the right, {} upwards".format(*map(shortened, panel.aspects))
    return _shapes_view(panel, title, width)
