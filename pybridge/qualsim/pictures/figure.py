"""The figure for a paper: a map with a numbered route, or a strip of states."""

from __future__ import annotations

import math
import textwrap
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate, pairwise
from xml.etree.ElementTree import Element, tostring

from qualsim.language.boxes import fixed_boxes
from qualsim.pictures import charts, overview, plans, svg
from qualsim.pictures.labels import FONT, Area, shortened
from qualsim.pictures.layout.shapes import Panel
from qualsim.pictures.pixels import PixelPanel, bounds
from qualsim.pictures.routes import add_maps, is_route
from qualsim.pictures.subject import Subject
from qualsim.pictures.svg import ALERT, GAP, GREY, INK, LINE, PAGE, PAPER, add, add_arrow, add_text

_PANEL, _MARGIN = 190, 24
# The room for the map in each moment: with three, two or one in a row.
_MOMENT_SIZES = (330, 250), (530, 400), (1140, 300)
_LEGIBLE_BODY = 24  # pixels
_ALL_STATES_UP_TO, _MOMENTS = 8, 6
_SPEEDS_HEIGHT, _ROUTE_SAMPLES = 190, 400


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
    root: Element,
    subject: Subject,
    pixel_panels: list[PixelPanel],
    palette: dict[str, str],
    shown: Sequence[int],
) -> tuple[float, float]:
    """A panel for each of the states that are `shown`. Returns the size that it takes."""
    count = len(shown)
    width = max([120.0, *(view.box.width for view in pixel_panels)])
    remarks = [_remarks(subject, index, width) for index in shown]
    scenes = sum(view.box.height for view in pixel_panels)
    height = LINE + 6 + scenes + LINE * max(map(len, remarks))
    rows = math.ceil(count / max(1, int((PAGE + GAP) / (width + GAP))))
    across = math.ceil(count / rows)
    cells = []
    for place, index in enumerate(shown):
        left, top = place % across * (width + GAP), 16 + place // across * (height + GAP + 6)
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
            cell,
            left + 7,
            top + 12,
            subject.heading(index),
            text_anchor="start",
            font_weight="bold",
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
        for offset, (line, colour) in enumerate(remarks[place]):
            add_text(
                cell,
                cells[-1].x,
                top + LINE * (offset + 0.5),
                line,
                fill=colour,
                font_style="italic",
            )
        if place + 1 < count:
            right = complex(left + width + 3, cells[-1].y)
            add_arrow(root, (right, right + GAP - 6), GREY)
    if subject.simulation.loop_start:
        _loop_arrow(root, cells[-1], cells[shown.index(subject.simulation.loop_start - 1)])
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


def _moments(subject: Subject, panel: Panel) -> list[int]:
    """The states to show: the ends, the loop's start, where claims break, and some evenly
    between.
    """
    simulation = subject.simulation
    if simulation.length <= _ALL_STATES_UP_TO:
        return list(range(simulation.length))
    if simulation.seconds is not None:
        # Half by time and half by states, which crowd where things happen.
        per_state = float(simulation.seconds) / simulation.length
        progress = [float(s.time or 0) + n * per_state for n, s in enumerate(simulation.states)]
    else:  # How far the bodies have come. A step without a move counts too, a little.
        frames = plans.state_frames(panel)
        moves = [sum(math.dist(a[n][:2], b[n][:2]) for n in a) for a, b in pairwise(frames)]
        progress = list(accumulate((move + (max(moves) or 1) / 4 for move in moves), initial=0.0))
    chosen = {0, simulation.length - 1, (simulation.loop_start or 1) - 1}
    chosen.update(violation.state - 1 for violation in subject.broken)
    for number in range(1, _MOMENTS - 1):
        chosen.add(
            min(bisect_left(progress, progress[-1] * number / (_MOMENTS - 1)), len(progress) - 2)
        )
    return sorted(chosen)


def _moment_panels(subject: Subject, panel: Panel) -> list[PixelPanel]:
    """As many in a row as leave the bodies legible on the whole map. A long road gets whole
    rows.
    """
    frame = plans.state_frames(panel)[0]
    whole = bounds((a for f in plans.state_frames(panel) for a in f.values()), 0)
    body = plans.smallest_body(frame, fixed_boxes(subject.spec.vocabulary.boxes))
    small, medium, wide = _MOMENT_SIZES
    size = wide if whole.width / whole.height > wide[0] / wide[1] * 2 else medium
    if body * min(small[0] / whole.width, small[1] / whole.height) >= _LEGIBLE_BODY:
        size = small
    return plans.pixel_panels(subject, _PANEL, size)


def _add_overview(
    parent: Element,
    subject: Subject,
    palette: dict[str, str],
    shown: Sequence[int],
    caption: list[str],
) -> tuple[float, float]:
    """The routes on the whole map, and for a timed motion the speeds. Returns their size."""
    simulation, panel = subject.simulation, subject.layout.panels[0]
    fixed, states = fixed_boxes(subject.spec.vocabulary.boxes), plans.state_frames(panel)
    way = [states[0], *(states[end] for _, end in simulation.steps())]
    if simulation.seconds:
        times = [float(simulation.seconds) * n / _ROUTE_SAMPLES for n in range(_ROUTE_SAMPLES + 1)]
        way = plans.timed_frames(simulation, times)
    whole = bounds((area for frame in way for area in frame.values()), 0)
    canvas = overview.add_whole_map(parent, whole, {n: way[0][n] for n in fixed}, panel.walls, PAGE)
    colours = {name: palette[name] for name in way[0] if name not in fixed}
    marks = [(str(index + 1), bool(subject.broken_at(index)), states[index]) for index in shown]
    overview.add_routes(canvas, way, marks, colours)
    caption += filter(None, [canvas.note])
    width, height = canvas.size
    height = charts.add_key(parent, colours, height, max(width, PAGE / 2))
    if simulation.seconds:
        width = max(width, PAGE / 2)
        plot = add(parent, "g", transform=f"translate(0 {height + 8:.1f})")
        charts.add_speeds(plot, simulation, colours, width, _SPEEDS_HEIGHT)
        height += _SPEEDS_HEIGHT + 8
    return width, height


def figure(subject: Subject) -> str:
    panels, simulation = subject.layout.panels, subject.simulation
    has_boxes = bool(panels) and panels[0].to_scale
    if has_boxes:
        pixel_panels, shown = _moment_panels(subject, panels[0]), _moments(subject, panels[0])
    else:
        pixel_panels = plans.pixel_panels(subject, _PANEL, _MOMENT_SIZES[0])
        shown = list(range(simulation.length))
    palette = svg.colours(subject.spec.objects, pixel_panels)
    root, body = sheet(f"{subject.name}: {subject.summary}")
    caption = [
        f"{subject.summary}. " + "; ".join(p.title for p in pixel_panels),
        *subject.layout.notes,
    ]
    if len(shown) < simulation.length:
        caption.append(f"{len(shown)} of the {simulation.length} states are shown.")
    width = height = 0.0
    mapped = len(panels) == 1 and is_route(panels[0])
    if mapped:
        width, height = add_maps(body, subject, panels[0], palette)
        if start := simulation.loop_start:
            caption.append(f"State {simulation.length} leads back to state {start}.")
        caption += (f"{v.statement} breaks at {v.place}." for v in subject.broken)
    if has_boxes:
        width, height = _add_overview(body, subject, palette, shown, caption)
    if not mapped or any(state.flags or state.chosen for state in simulation.states):
        strip = add(body, "g", transform=f"translate(0 {height:.1f})")
        size = _strip(strip, subject, [] if mapped else pixel_panels, palette, shown)
        width, height = max(width, size[0]), height + size[1]
    return finished_sheet(root, body, width, height, caption)
