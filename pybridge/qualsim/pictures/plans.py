"""Boxes on their map, to scale: the view of each state, and the map with every body's route."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import groupby
from xml.etree.ElementTree import Element

from qualsim.language.boxes import fixed_boxes
from qualsim.pictures import labels, svg
from qualsim.pictures.labels import FONT, Area, shortened, text_width
from qualsim.pictures.layout.shapes import Panel
from qualsim.pictures.pixels import PixelPanel, area_of, bounds, in_pixels
from qualsim.pictures.subject import Subject
from qualsim.pictures.svg import ALERT, INK, add, add_arrow, add_text

# Pixels for the longer side of the smallest body: below the first, the view follows the bodies.
_SMALLEST, _ROOMY = 14, 56
Frame = Mapping[str, Area]


def scaled(area: Area, scale: float) -> Area:
    return Area(area.x * scale, area.y * scale, area.width * scale, area.height * scale)


def _held(centre: float, size: float, middle: float, whole: float) -> float:
    """The centre of a window, moved so that it stays within the whole."""
    room = max(0.0, whole - size) / 2
    return min(max(centre, middle - room), middle + room)


def framing(
    whole: Area, action: Sequence[Area], body: float, width: float, height: float
) -> tuple[float, list[Area]]:
    """A scale at which the smallest body can be seen, and a window on the action of each state."""
    scale = min(width / whole.width, height / whole.height, 2 * _ROOMY / body)
    span = [max(a.width for a in action) + 2 * body, max(a.height for a in action) + 2 * body]
    if scale * body < _SMALLEST:
        scale = max(scale, min(0.6 * _ROOMY / body, width / span[0], height / span[1]))
    across, down = min(whole.width, width / scale), min(whole.height, height / scale)
    windows = (
        Area(
            _held(a.x, across, whole.x, whole.width),
            _held(a.y, down, whole.y, whole.height),
            across,
            down,
        )
        for a in action
    )
    return scale, [bounds([scaled(window, scale)], FONT + 4) for window in windows]


def _clipped(area: Area, window: Area) -> Area:
    left, right = (
        f(area.x + s * area.width / 2, window.x + s * window.width / 2)
        for f, s in ((max, -1), (min, 1))
    )
    top, low = (
        f(area.y + s * area.height / 2, window.y + s * window.height / 2)
        for f, s in ((max, -1), (min, 1))
    )
    return (
        Area((left + right) / 2, (top + low) / 2, right - left, low - top)
        if left < right and top < low
        else area
    )


def map_names(fixed: Frame, window: Area) -> dict[str, Area]:
    """Each stands in the top left corner of its box, or further right if that is taken."""
    names: dict[str, Area] = {}
    for name, whole in sorted(fixed.items(), key=lambda item: item[1].width * item[1].height):
        area, width = _clipped(whole, window), text_width(shortened(name))
        left, top = area.x - area.width / 2 + width / 2 + 4, area.y - area.height / 2 + FONT * 0.8
        if width + 6 > area.width or area.height < FONT + 2:
            left, top = area.x, area.y
        options = [
            Area(left + 8 * step, top, width + 6, FONT)
            for step in range(max(1, int((area.width - width) / 8)))
        ]
        taken = [*names.values(), *(fixed[n] for n in names if area.holds(fixed[n].x, fixed[n].y))]
        free = (
            o
            for others in (taken, names.values())
            for o in (options if others is taken else options[::-1])
            if not any(map(o.overlaps, others))
        )
        names[name] = next(free, options[0])
    return names


def plan(panel: Panel, fixed: Collection[str], width: float, height: float) -> PixelPanel:
    raw = [{name: area_of(shape, 0) for name, shape in frame.items()} for frame in panel.frames]
    movers = [name for name in raw[0] if name not in fixed] or list(raw[0])
    whole = bounds((area for frame in raw for area in frame.values()), 0)
    action = [bounds((frame[name] for name in movers), 0) for frame in raw]
    body = min(max(raw[0][name].width, raw[0][name].height) for name in movers)
    scale, cameras = framing(whole, action, body, width, height)
    shapes = [{name: scaled(area, scale) for name, area in frame.items()} for frame in raw]
    moving = labels.placed([{name: frame[name] for name in movers} for frame in shapes])
    still = {name: area for name, area in shapes[0].items() if name in fixed}
    names = [map_names(still, camera) | own for camera, own in zip(cameras, moving, strict=True)]
    title = "to scale" + (", following the bodies" if len(set(cameras)) > 1 else "")
    return PixelPanel(
        title,
        cameras[0],
        shapes,
        names,
        tuple(still),
        [],
        [None] * len(raw),
        scale,
        cameras,
        panel.walls,
    )


def pixel_panels(
    subject: Subject, width: float, plan_size: tuple[float, float]
) -> list[PixelPanel]:
    fixed = fixed_boxes(subject.spec.vocabulary.boxes)
    return [
        plan(panel, fixed, *plan_size)
        if panel.to_scale
        else in_pixels(panel, subject.simulation, width)
        for panel in subject.layout.panels
    ]


def _route(
    parent: Element,
    subject: Subject,
    stops: list[Area],
    colour: str,
    aside: float,
    taken: list[Area],
) -> None:
    """The body where it starts, an arrow for each move, and the state in which it arrives.

    Each route runs a little `aside` from the centres, so that it hides no other.
    """
    svg.add_shape(parent, stops[0], colour, rx=3, fill_opacity=0.15)
    stops = [stop._replace(x=stop.x + aside, y=stop.y + aside) for stop in stops]
    for i, j in subject.simulation.steps():
        start, end = (complex(stops[t].x, stops[t].y) for t in (i, j))
        if abs(end - start) > 9:
            add_arrow(parent, (start, end), colour, stroke_width=1.5)
        elif start != end:
            add(
                parent,
                "line",
                x1=start.real,
                y1=start.imag,
                x2=end.real,
                y2=end.imag,
                stroke=colour,
                stroke_width=1.5,
            )
    for area, run in groupby(enumerate(stops, 1), lambda stop: stop[1]):
        states = [number for number, _ in run]
        add(parent, "circle", cx=area.x, cy=area.y, r=2.0, fill=colour)
        word = str(states[0]) + (f"–{states[-1]}" if len(states) > 1 else "")
        spots = (
            Area(area.x, area.y + dy, text_width(word), FONT - 2)
            for dy in ((9, -8) if aside > 0 else (-8, 9))
        )
        if spot := next((s for s in spots if not any(map(s.overlaps, taken))), None):
            taken.append(spot)
            broken = any(subject.broken_at(state - 1) for state in states)
            add_text(
                parent, spot.x, spot.y, word, font_size=FONT - 2, fill=ALERT if broken else colour
            )


def add_routes(
    root: Element, subject: Subject, panel: Panel, palette: dict[str, str]
) -> tuple[float, float]:
    """One map with the route of every body, and a key. Returns the size that it takes."""
    fixed = fixed_boxes(subject.spec.vocabulary.boxes)
    raw = [{name: area_of(shape, 0) for name, shape in frame.items()} for frame in panel.frames]
    movers = [name for name in raw[0] if name not in fixed]
    whole = bounds((area for frame in raw for area in frame.values()), 0)
    action = bounds([frame[name] for frame in raw for name in movers] or [whole], 0)
    body = min((max(raw[0][name][2:4]) for name in movers), default=whole.width / 10)
    scale, [window] = framing(whole, [action], body, svg.PAGE - 2 * FONT - 8, 440)
    picture = svg.add_window(root, window, 0, 0)
    still = {name: scaled(raw[0][name], scale) for name in fixed}
    svg.add_map(picture, still, panel.walls)
    names = map_names(still, window)
    for name, area in names.items():
        add_text(picture, area.x, area.y, shortened(name), fill="#555555")
    taken, x, y = list(names.values()), float(FONT + 4), window.height + 4
    for n, name in enumerate(movers):
        aside = min(9.0, 0.2 * body * scale / len(movers)) * (n - (len(movers) - 1) / 2)
        _route(
            add(picture, "g", data_route=name),
            subject,
            [scaled(f[name], scale) for f in raw],
            palette[name],
            aside,
            taken,
        )
        if x + text_width(shortened(name)) > max(window.width, 300):
            x, y = FONT + 4, y + svg.LINE
        svg.add_shape(root, Area(x + 7, y, 14, 9), palette[name], rx=2)
        add_text(root, x + 19, y, shortened(name), text_anchor="start")
        x += 36 + text_width(shortened(name))
    length = 10 ** math.floor(math.log10(140 / scale))
    add(
        root,
        "path",
        d=f"M{x + 10:.1f} {y - 4:.1f}v4h{length * scale:.1f}v-4",
        fill="none",
        stroke=INK,
    )
    add_text(root, x + 16 + length * scale, y, f"{length:g}", text_anchor="start")
    return max(window.width, x + 50 + length * scale), y + svg.LINE / 2
