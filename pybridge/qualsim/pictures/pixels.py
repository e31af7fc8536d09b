"""A panel in pixels: what the figure draws for each state, and what the page animates."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from qualsim.pictures import labels
from qualsim.pictures.graphs import DOT, Graph, graph
from qualsim.pictures.labels import ARROW, FONT, Area, shortened, text_width
from qualsim.pictures.layout.shapes import Arrow, Box, Disc, Interval, Length, Panel, Point, Shape
from qualsim.simulation.states import Simulation

_MARGIN, _ROW, _ARROW_GRID = 8, 22, 20
Areas = dict[str, Area]


class Line(NamedTuple):
    start: complex
    end: complex


@dataclass(frozen=True)
class PixelPanel:
    """`box` is the part of the plane to show. `graphs` stand in for states without shapes.

    A view to scale has a `scale`, in pixels for each unit, and for each state the `cameras`: the
    part of the plane to show then, as large as `box`.
    """

    title: str
    box: Area
    shapes: list[dict[str, Area]]
    names: list[dict[str, Area]]
    fixed: tuple[str, ...]
    lines: list[Line]
    graphs: list[Graph | None]
    scale: float = 0
    cameras: Sequence[Area] = ()
    walls: tuple[str, ...] = ()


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


def area_of(shape: Shape, row: int) -> Area:
    """In the panel's own units, with y turned downwards."""
    match shape:
        case Disc(x, y, radius):
            return Area(float(x), -float(y), 2 * float(radius), 2 * float(radius), True)
        case Arrow(x, y, dx, dy):
            return Area(float(x), -float(y), 0, 0, True, math.degrees(math.atan2(-dy, dx)), True)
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
    if panel.kind == "arrows":
        return _ARROW_GRID, _ARROW_GRID
    if panel.kind == "points":
        scale = max(36, min(0.7 * width / max(whole.width, whole.height), width / 5))
        return scale, scale
    if panel.kind == "boxes":
        return max(8, min(fitting, width / 5)), max(
            10, min(0.62 * width / whole.height, width / 10)
        )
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


def _arrows(frames: list[Areas], scale: float) -> tuple[list[Areas], list[Areas]]:
    """Each turns the short way round from the state before, and has its name at its tail."""
    shapes, names, turns = list[Areas](), list[Areas](), dict[str, float]()
    for frame in frames:
        shapes.append({})
        names.append({})
        for name, area in frame.items():
            before = turns.get(name, 0)
            turns[name] = before + (area.turn - before + 180) % 360 - 180
            x, y, width = area.x * scale, area.y * scale, text_width(shortened(name))
            shapes[-1][name] = Area(x, y, 2 * ARROW, 2 * ARROW, True, turns[name], True)
            back = -cmath.rect(1, math.radians(area.turn))
            place = Area(x + back.real * (width / 2 + 9), y + back.imag * (FONT + 2), width, FONT)
            while any(place.overlaps(other) for other in names[-1].values()):
                place = place._replace(y=place.y + FONT)
            names[-1][name] = place
    return shapes, names


def _shapes(panel: Panel, width: float) -> tuple[list[Areas], list[Areas]]:
    """The shapes and the places of their names, in the states that have shapes."""
    raw = [
        {name: area_of(shape, row) for row, (name, shape) in enumerate(frame.items())}
        for frame in panel.frames
        if frame
    ]
    if not raw:
        return [], []
    across, down = _scales(panel, [area for frame in raw for area in frame.values()], width)
    if panel.kind == "arrows":
        return _arrows(raw, across)
    shapes = [
        {
            name: Area(
                a.x * across, a.y * down, a.width * across or DOT, a.height * down or DOT, a.round
            )
            for name, a in frame.items()
        }
        for frame in raw
    ]
    if panel.kind not in ("intervals", "lengths"):
        return shapes, labels.placed(shapes)
    widths = {name: text_width(shortened(name)) for name in shapes[0]}
    names = {n: Area(-w / 2 - 6, shapes[0][n].y, w, FONT) for n, w in widths.items()}
    return shapes, [names] * len(shapes)


def in_pixels(panel: Panel, simulation: Simulation, width: float) -> PixelPanel:
    """The panel at about this width."""
    calculi = simulation.vocabulary.aspects
    title = " and ".join(f"{shortened(q)} ({shortened(calculi[q].name)})" for q in panel.aspects)
    if panel.kind == "boxes" and len(panel.aspects) == 2:
        title = "{} to the right, {} upwards".format(*map(shortened, panel.aspects))
    shapes, names = _shapes(panel, width)
    middle = (
        bounds(area for frame in shapes for area in frame.values()) if shapes else Area(0, 0, 0, 0)
    )
    graphs: list[Graph | None] = []
    for index, (frame, state) in enumerate(zip(panel.frames, simulation.states, strict=True)):
        drawn = None if frame else graph(state, panel.aspects[0], complex(middle.x, middle.y))
        graphs.append(drawn)
        if drawn:
            shapes.insert(index, drawn.nodes)
            names.insert(index, drawn.names)
    words = (area for drawn in graphs if drawn for area, _ in drawn.words)
    box = bounds([*(area for frame in (*shapes, *names) for area in frame.values()), *words])
    has_guides = panel.kind in ("points", "intervals", "lengths")
    lines = guides(shapes[0], panel.fixed, box, panel.kind) if has_guides else []
    return PixelPanel(title, box, shapes, names, panel.fixed, lines, graphs)
