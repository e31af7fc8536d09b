"""Maps of points that move among fixed ones, each with its numbered route."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from qualsim.pictures import svg
from qualsim.pictures.labels import FONT, Area, shortened, text_width
from qualsim.pictures.layout.shapes import Panel, Point
from qualsim.pictures.pixels import bounds, guides
from qualsim.pictures.subject import Subject
from qualsim.pictures.svg import ALERT, INK, PAPER, add, add_arrow, add_text

_MAP_UNIT, _STOP, _MOST_MAPS = 58, 24, 6


def is_route(panel: Panel) -> bool:
    movers = len(panel.frames[0]) - len(panel.fixed)
    return panel.kind == "points" and 0 < movers <= _MOST_MAPS and bool(panel.fixed)


def _route(parent: Element, subject: Subject, stops: list[Area], colour: str) -> None:
    for i, j in subject.simulation.steps():
        start, end = (complex(stops[t].x, stops[t].y) for t in (i, j))
        if start != end:
            way = (end - start) / abs(end - start)
            trim = [(_STOP + abs(way.real) * (stops[t].width - _STOP)) / 2 + 2 for t in (i, j)]
            # Each direction keeps to its own side, so that a way back does not hide the way there.
            points = (start + way * (trim[0] + 2j), end - way * (trim[1] - 2j))
            dashes = {} if subject.in_loop(i) else {"stroke_dasharray": "4 3"}
            add_arrow(parent, points, colour, stroke_width=1.5, **dashes)


def _map(parent: Element, subject: Subject, panel: Panel, mover: str, colour: str) -> Area:
    def spot(index: int, name: str) -> tuple[float, float]:
        point = panel.frames[index][name]
        assert isinstance(point, Point)
        return float(point.x) * _MAP_UNIT, -float(point.y) * _MAP_UNIT

    visits: dict[tuple[float, float], list[int]] = {}
    for index in range(len(panel.frames)):
        visits.setdefault(spot(index, mover), []).append(index)
    words = {at: _numbers(indexes) for at, indexes in visits.items()}
    areas = {at: Area(*at, max(_STOP, text_width(word) + 10), _STOP) for at, word in words.items()}
    fixed = {name: Area(*spot(0, name), 14, 14) for name in panel.fixed}
    names = {
        name: _corner_label(area, name, list(fixed.values())[:i])
        for i, (name, area) in enumerate(fixed.items())
    }
    everywhere = (
        Area(*spot(t, name), _STOP, _STOP) for t, frame in enumerate(panel.frames) for name in frame
    )
    box = bounds([*everywhere, *areas.values(), *names.values()], 14)
    svg.add_lines(parent, guides(fixed, fixed, box, "points"))
    _route(
        parent, subject, [areas[spot(index, mover)] for index in range(len(panel.frames))], colour
    )
    for name, area in fixed.items():
        add(svg.add_shape(parent, area, INK, fill_opacity=1), "title", name)
        add_text(parent, names[name].x, names[name].y, shortened(name))
    for at, area in areas.items():
        edge = ALERT if any(map(subject.broken_at, visits[at])) else colour
        bold = edge == ALERT or (subject.simulation.loop_start or 1) - 1 in visits[at]
        svg.add_shape(
            parent,
            area,
            edge,
            fill=PAPER,
            fill_opacity=1,
            rx=_STOP / 2,
            stroke_width=3 if bold else 1.2,
        )
        add_text(parent, *at, words[at])
    return box


def _numbers(indexes: list[int]) -> str:
    """States 3, 4, 5 and 9 become `3–5,9`."""
    runs: list[list[int]] = []
    for index in indexes:
        if runs and runs[-1][-1] == index:
            runs[-1].append(index + 1)
        else:
            runs.append([index + 1])
    return ",".join(str(run[0]) if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs)


def _corner_label(marker: Area, name: str, earlier: list[Area]) -> Area:
    """Below the marker, between two rows of stops; lower still if others share the place."""
    drop = 18 + svg.LINE * earlier.count(marker)
    return Area(marker.x, marker.y + drop, text_width(shortened(name)), FONT)


def add_maps(
    root: Element, subject: Subject, panel: Panel, palette: dict[str, str]
) -> tuple[float, float]:
    """One map for each moving point, side by side. Returns the size that they take."""
    x, y, width, bottom = 0.0, 0.0, 0.0, 0.0
    for mover in (name for name in panel.frames[0] if name not in panel.fixed):
        group = add(root, "g")
        box = _map(group, subject, panel, mover, palette[mover])
        if x and x + box.width > svg.PAGE:
            x, y = 0, bottom + svg.GAP
        svg.move(group, box, x, y + svg.LINE)
        add_text(root, x, y + svg.LINE / 2, f"The route of {shortened(mover)}", text_anchor="start")
        width, bottom = max(width, x + box.width), max(bottom, y + svg.LINE + box.height)
        x += box.width + svg.GAP
    return width, bottom
