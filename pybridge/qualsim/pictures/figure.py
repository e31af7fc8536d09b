"""The figure for a paper: a map with a numbered route, or a strip of states."""

from __future__ import annotations

import math
import textwrap
from xml.etree.ElementTree import Element, tostring

from qualsim.pictures import svg
from qualsim.pictures.labels import FONT, Area, shortened, text_width
from qualsim.pictures.shapes import Panel, Point
from qualsim.pictures.story import Story
from qualsim.pictures.svg import ALERT, GREY, INK, PAPER, add, add_arrow, add_text
from qualsim.pictures.views import View, bounds, guides, view

_PAGE, _PANEL, _MARGIN, _GAP, _LINE = 1200, 190, 24, 22, FONT + 5
_MAP_UNIT, _STOP, _MOST_MAPS = 58, 24, 6


def _route(parent: Element, story: Story, stops: list[Area], colour: str) -> None:
    for i, j in story.simulation.steps():
        start, end = (complex(stops[t].x, stops[t].y) for t in (i, j))
        if start != end:
            way = (end - start) / abs(end - start)
            trim = [(_STOP + abs(way.real) * (stops[t].width - _STOP)) / 2 + 2 for t in (i, j)]
            # Each direction keeps to its own side, so that a way back does not hide the way there.
            points = (start + way * (trim[0] + 2j), end - way * (trim[1] - 2j))
            dashes = {} if story.in_loop(i) else {"stroke_dasharray": "4 3"}
            add_arrow(parent, points, colour, stroke_width=1.5, **dashes)


def _map(parent: Element, story: Story, panel: Panel, mover: str, colour: str) -> Area:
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
    _route(parent, story, [areas[spot(index, mover)] for index in range(len(panel.frames))], colour)
    for name, area in fixed.items():
        add(svg.add_shape(parent, area, INK, fill_opacity=1), "title", name)
        add_text(parent, names[name].x, names[name].y, shortened(name))
    for at, area in areas.items():
        edge = ALERT if any(map(story.broken_at, visits[at])) else colour
        bold = edge == ALERT or (story.simulation.loop_start or 1) - 1 in visits[at]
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
    drop = 18 + _LINE * earlier.count(marker)
    return Area(marker.x, marker.y + drop, text_width(shortened(name)), FONT)


def _maps(
    root: Element, story: Story, panel: Panel, palette: dict[str, str]
) -> tuple[float, float]:
    """One map for each moving point, side by side. Returns the size that they take."""
    x, y, width, bottom = 0.0, 0.0, 0.0, 0.0
    for mover in (name for name in story.spec.objects if name not in panel.fixed):
        group = add(root, "g")
        box = _map(group, story, panel, mover, palette[mover])
        if x and x + box.width > _PAGE:
            x, y = 0, bottom + _GAP
        _move(group, box, x, y + _LINE)
        add_text(root, x, y + _LINE / 2, f"The route of {shortened(mover)}", text_anchor="start")
        width, bottom = max(width, x + box.width), max(bottom, y + _LINE + box.height)
        x += box.width + _GAP
    return width, bottom


def _move(group: Element, box: Area, x: float, y: float) -> None:
    """Puts the top left corner of a group's box at a point."""
    group.set(
        "transform", f"translate({x - box.x + box.width / 2:.2f} {y - box.y + box.height / 2:.2f})"
    )


def _remarks(story: Story, index: int, width: float) -> list[tuple[str, str]]:
    """The lines under a state: its true flags, and the claims that break there."""
    flags = ", ".join(map(shortened, story.simulation.states[index].flags))
    remarks = [
        (flags, INK),
        *((f"× breaks {shortened(v.statement)}", ALERT) for v in story.broken_at(index)),
    ]
    columns = int(width / (0.6 * FONT))
    return [(line, colour) for text, colour in remarks for line in textwrap.wrap(text, columns)]


def _loop_arrow(root: Element, last: Area, start: Area) -> None:
    below = last.y + last.height / 2
    points = [complex(last.x + 12, below), complex(last.x + 12, below + 16)]
    if start.y == last.y:
        points += [complex(start.x - 12, below + 16), complex(start.x - 12, below + 1)]
    else:
        above = start.y - start.height / 2
        points += [
            complex(-13, below + 16),
            complex(-13, above - 14),
            complex(start.x, above - 14),
            complex(start.x, above - 1),
        ]
    add_arrow(root, points, stroke_width=1.5, stroke_linejoin="round", class_="loop")


def _strip(
    root: Element, story: Story, views: list[View], palette: dict[str, str]
) -> tuple[float, float]:
    """Returns the size that the strip takes."""
    count = story.simulation.length
    width = max([120.0, *(view.box.width for view in views)])
    remarks = [_remarks(story, index, width) for index in range(count)]
    scenes = sum(view.box.height for view in views)
    height = _LINE + 6 + scenes + _LINE * max(map(len, remarks))
    rows = math.ceil(count / max(1, int((_PAGE + _GAP) / (width + _GAP))))
    across = math.ceil(count / rows)
    cells = []
    for index in range(count):
        left, top = index % across * (width + _GAP), 16 + index // across * (height + _GAP + 6)
        cells.append(Area(left + width / 2, top + height / 2, width, height))
        cell = add(root, "g", data_state=index + 1)
        edge, fill = (
            ALERT if story.broken_at(index) else "#bbbbbb",
            "#f3f6f9" if story.in_loop(index) else PAPER,
        )
        svg.add_shape(
            cell,
            cells[-1],
            edge,
            fill=fill,
            fill_opacity=1,
            rx=5,
            stroke_width=2 if edge == ALERT else 1,
        )
        add_text(
            cell, left + 7, top + 12, f"State {index + 1}", text_anchor="start", font_weight="bold"
        )
        top += _LINE + 2
        for scene in views:
            group = add(cell, "g")
            _move(group, scene.box, left + (width - scene.box.width) / 2, top)
            svg.add_objects(group, scene, index, palette)
            svg.add_edge_labels(group, scene.texts[index] if scene.texts else ())
            top += scene.box.height
        for offset, (line, colour) in enumerate(remarks[index]):
            add_text(
                cell,
                cells[-1].x,
                top + _LINE * (offset + 0.5),
                line,
                fill=colour,
                font_style="italic",
            )
        if index + 1 < count:
            right = complex(left + width + 3, cells[-1].y)
            add_arrow(root, (right, right + _GAP - 6), GREY)
    if story.simulation.loop_start:
        _loop_arrow(root, cells[-1], cells[story.simulation.loop_start - 1])
    return across * (width + _GAP) - _GAP, cells[-1].y + height / 2 + 18


def _is_route(panel: Panel) -> bool:
    movers = len(panel.frames[0]) - len(panel.fixed) if panel.frames else 0
    return panel.kind == "points" and 0 < movers <= _MOST_MAPS and bool(panel.fixed)


def figure(story: Story) -> str:
    panels = story.layout.panels
    views = [view(panel, story.simulation, _PANEL) for panel in panels]
    palette = svg.colours(story.spec.objects, views)
    root = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "role": "img"})
    add(root, "title", f"{story.name}: {story.summary}")
    add(root, "rect", width="100%", height="100%", fill=PAPER)
    body = add(
        root,
        "g",
        transform=f"translate({_MARGIN} {_MARGIN / 2})",
        font_family=svg.FONTS,
        font_size=FONT,
    )
    caption = [
        f"{story.summary}. " + "; ".join(scene.title for scene in views),
        *story.layout.notes,
    ]
    width = height = 0.0
    mapped = len(panels) == 1 and _is_route(panels[0])
    if mapped:
        width, height = _maps(body, story, panels[0], palette)
        if start := story.simulation.loop_start:
            caption.append(f"State {story.simulation.length} leads back to state {start}.")
        caption += (f"{v.statement} breaks at {v.place}." for v in story.broken)
    if not mapped or any(state.flags for state in story.simulation.states):
        size = _strip(
            add(body, "g", transform=f"translate(0 {height})"),
            story,
            [] if mapped else views,
            palette,
        )
        width, height = max(width, size[0]), height + size[1]
    width = max(width, 320)
    for line in (
        line for text in caption for line in textwrap.wrap(text, int(width / (0.56 * FONT)))
    ):
        height += _LINE
        add_text(body, 0, height, line, text_anchor="start", fill="#555555")
    size_text = f"{width + 2 * _MARGIN:.0f}", f"{height + 1.2 * _MARGIN:.0f}"
    root.attrib |= {
        "width": size_text[0],
        "height": size_text[1],
        "viewBox": "0 0 {} {}".format(*size_text),
    }
    return tostring(root, encoding="unicode") + "\n"
