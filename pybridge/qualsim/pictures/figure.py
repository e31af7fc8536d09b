"""The figure for a paper: a map with a numbered route, or a strip of states."""

from __future__ import annotations

import math
import textwrap
from xml.etree.ElementTree import Element, tostring

from qualsim.pictures import plans, svg
from qualsim.pictures.labels import FONT, Area, shortened
from qualsim.pictures.pixels import PixelPanel
from qualsim.pictures.routes import add_maps, is_route
from qualsim.pictures.subject import Subject
from qualsim.pictures.svg import ALERT, GAP, GREY, INK, LINE, PAGE, PAPER, add, add_arrow, add_text

_PANEL, _MARGIN = 190, 24
_PLAN, _LONG_PLAN = (250, 170), (555, 170)


def _remarks(subject: Subject, index: int, width: float) -> list[tuple[str, str]]:
    """The lines under a state: its true flags, its variables, and the claims that break there."""
    state = subject.simulation.states[index]
    values = (
        f"{shortened(name)}\u00a0=\u00a0{shortened(value)}" for name, value in state.values.items()
    )
    flags = ", ".join([*map(shortened, state.flags), *values])
    remarks = [
        (flags, INK),
        *((f"× breaks {shortened(v.statement)}", ALERT) for v in subject.broken_at(index)),
    ]
    columns = int(width / (0.6 * FONT))
    return [
        (line.replace("\u00a0", " "), colour)
        for text, colour in remarks
        for line in textwrap.wrap(text, columns)
    ]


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
    root: Element, subject: Subject, pixel_panels: list[PixelPanel], palette: dict[str, str]
) -> tuple[float, float]:
    """Returns the size that the strip takes."""
    count = subject.simulation.length
    width = max([120.0, *(view.box.width for view in pixel_panels)])
    remarks = [_remarks(subject, index, width) for index in range(count)]
    scenes = sum(view.box.height for view in pixel_panels)
    height = LINE + 6 + scenes + LINE * max(map(len, remarks))
    rows = math.ceil(count / max(1, int((PAGE + GAP) / (width + GAP))))
    across = math.ceil(count / rows)
    cells = []
    for index in range(count):
        left, top = index % across * (width + GAP), 16 + index // across * (height + GAP + 6)
        cells.append(Area(left + width / 2, top + height / 2, width, height))
        cell = add(root, "g", data_state=index + 1)
        edge, fill = (
            ALERT if subject.broken_at(index) else "#bbbbbb",
            "#f3f6f9" if subject.in_loop(index) else PAPER,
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
        top += LINE + 2
        for scene in pixel_panels:
            x = left + (width - scene.box.width) / 2
            if scene.cameras:
                group = svg.add_window(cell, scene.cameras[index], x, top)
            else:
                svg.move(group := add(cell, "g"), scene.box, x, top)
            svg.add_objects(group, scene, index, palette, map_names=False)
            if graph := scene.graphs[index]:
                svg.add_edges(group, graph)
            top += scene.box.height
        for offset, (line, colour) in enumerate(remarks[index]):
            add_text(
                cell,
                cells[-1].x,
                top + LINE * (offset + 0.5),
                line,
                fill=colour,
                font_style="italic",
            )
        if index + 1 < count:
            right = complex(left + width + 3, cells[-1].y)
            add_arrow(root, (right, right + GAP - 6), GREY)
    if subject.simulation.loop_start:
        _loop_arrow(root, cells[-1], cells[subject.simulation.loop_start - 1])
    return across * (width + GAP) - GAP, cells[-1].y + height / 2 + 18


def sheet(title: str) -> tuple[Element, Element]:
    """An empty figure, and the group to draw in."""
    root = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "role": "img"})
    add(root, "title", title)
    add(root, "rect", width="100%", height="100%", fill=PAPER)
    body = add(
        root,
        "g",
        transform=f"translate({_MARGIN} {_MARGIN / 2})",
        font_family=svg.FONTS,
        font_size=FONT,
    )
    return root, body


def finished_sheet(
    root: Element, body: Element, width: float, height: float, caption: list[str]
) -> str:
    width = max(width, 320)
    for line in (
        line for text in caption for line in textwrap.wrap(text, int(width / (0.56 * FONT)))
    ):
        height += LINE
        add_text(body, 0, height, line, text_anchor="start", fill="#555555")
    size_text = f"{width + 2 * _MARGIN:.0f}", f"{height + 1.2 * _MARGIN:.0f}"
    root.attrib |= {
        "width": size_text[0],
        "height": size_text[1],
        "viewBox": "0 0 {} {}".format(*size_text),
    }
    return tostring(root, encoding="unicode") + "\n"


def figure(subject: Subject) -> str:
    panels = subject.layout.panels
    pixel_panels = plans.pixel_panels(subject, _PANEL, _PLAN)
    if (
        pixel_panels
        and pixel_panels[0].scale
        and pixel_panels[0].box.width > 3.5 * pixel_panels[0].box.height
    ):
        pixel_panels = plans.pixel_panels(subject, _PANEL, _LONG_PLAN)
    palette = svg.colours(subject.spec.objects, pixel_panels)
    root, body = sheet(f"{subject.name}: {subject.summary}")
    caption = [
        f"{subject.summary}. " + "; ".join(scene.title for scene in pixel_panels),
        *subject.layout.notes,
    ]
    width = height = 0.0
    mapped = len(panels) == 1 and is_route(panels[0])
    if mapped:
        width, height = add_maps(body, subject, panels[0], palette)
        if start := subject.simulation.loop_start:
            caption.append(f"State {subject.simulation.length} leads back to state {start}.")
        caption += (f"{v.statement} breaks at {v.place}." for v in subject.broken)
    if panels and panels[0].to_scale:
        width, height = plans.add_routes(body, subject, panels[0], palette)
    if not mapped or any(state.flags or state.chosen for state in subject.simulation.states):
        size = _strip(
            add(body, "g", transform=f"translate(0 {height})"),
            subject,
            [] if mapped else pixel_panels,
            palette,
        )
        width, height = max(width, size[0]), height + size[1]
    return finished_sheet(root, body, width, height, caption)
