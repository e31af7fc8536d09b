"""The whole map with its axes, and the route of every body on it."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

from qualsim.pictures import charts, svg
from qualsim.pictures.labels import FONT, Area, text_width
from qualsim.pictures.map_labels import Frame, beside, is_free, is_within, map_names
from qualsim.pictures.pixels import bounds
from qualsim.pictures.plans import MARGIN, scaled
from qualsim.pictures.svg import ALERT, add, add_arrow, add_text

_TALLEST, _FLATTEST = 560, 90  # pixels
_PIXELS_PER_ARROW = 130


class Canvas(NamedTuple):
    """A drawn map. Its `picture` has `across` and `down` pixels for each unit."""

    picture: Element
    window: Area
    across: float
    down: float
    taken: list[Area]  # by texts
    inner: Area  # the map itself, without its axes

    @property
    def size(self) -> tuple[float, float]:
        return self.window.width, self.window.height

    @property
    def note(self) -> str:
        if self.down == self.across:
            return ""
        return f"The whole map is stretched upwards, {self.down / self.across:.3g} times."

    def pixels(self, area: Area) -> Area:
        return scaled(area, self.across, self.down)


def add_whole_map(
    parent: Element, whole: Area, fixed: Frame, walls: Collection[str], width: float
) -> Canvas:
    """A long road would be a line, so it is stretched upwards."""
    across = min((width - charts.LEFT - MARGIN) / whole.width, _TALLEST / whole.height)
    down = across if across * whole.height >= _FLATTEST / 2 else _FLATTEST / whole.height
    inner = scaled(whole, across, down)
    left, top = inner.x - inner.width / 2 - charts.LEFT, inner.y - inner.height / 2 - MARGIN / 2
    size = inner.width + charts.LEFT + MARGIN, inner.height + MARGIN / 2 + charts.BELOW + 4
    window = Area(left + size[0] / 2, top + size[1] / 2, *size)
    picture = svg.add_window(parent, window, 0, 0)
    shapes = {name: scaled(area, across, down) for name, area in fixed.items()}
    svg.add_map(picture, shapes, walls)
    xs, ys = whole.x - whole.width / 2, -whole.y - whole.height / 2
    charts.add_axes(picture, inner, (xs, xs + whole.width), (ys, ys + whole.height))
    names = map_names(shapes, inner)
    for name, area in names.items():
        is_on_wall = name in walls and is_within(area, shapes[name])
        svg.add_name(picture, area, name, fill=svg.PAPER if is_on_wall else "#555555")
    return Canvas(picture, window, across, down, list(names.values()), inner)


def add_route(parent: Element, stops: Sequence[Area], colour: str) -> None:
    """A line with an arrow head now and then."""
    points = [complex(stop.x, stop.y) for stop in stops]
    text = " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in points)
    add(parent, "polyline", points=text, fill="none", stroke=colour, stroke_width=1.5)
    since_arrow = _PIXELS_PER_ARROW / 2
    for start, end in pairwise(points):
        since_arrow += (length := abs(end - start))
        if since_arrow >= _PIXELS_PER_ARROW and length:
            middle, since_arrow = (start + end) / 2, 0
            add_arrow(parent, (middle - 6 * (end - start) / length, middle), colour)


def add_routes(
    canvas: Canvas,
    way: Sequence[Frame],
    marks: Sequence[tuple[str, bool, Frame]],
    colours: Mapping[str, str],
) -> None:
    """Each of the `marks` is a word, whether it is an alarm, and where the bodies then are."""
    room = bounds([canvas.inner], 4)
    for number, (name, colour) in enumerate(colours.items()):
        group, first = add(canvas.picture, "g", data_route=name), canvas.pixels(way[0][name])
        svg.add_shape(group, first, colour, rx=3, fill_opacity=0.3)
        # Each route runs a little aside from the centres, so that it hides no other.
        aside = min(4.0, first.height / (len(colours) + 1)) * (number - (len(colours) - 1) / 2)
        stops = [canvas.pixels(frame[name]) for frame in way]
        add_route(group, [stop._replace(y=stop.y + aside) for stop in stops], colour)
        for word, is_alarm, frame in marks:
            stop = canvas.pixels(frame[name])
            dot = Area(stop.x, stop.y + aside, 4, 4)
            add(group, "circle", cx=dot.x, cy=dot.y, r=2.5, fill=colour)
            places = beside(dot, text_width(word) * (FONT - 2) / FONT, FONT - 2, 1)
            if place := next(
                (p for p in places if is_free(p, canvas.taken) and is_within(p, room)), None
            ):
                canvas.taken.append(place)
                add_text(
                    group,
                    place.x,
                    place.y,
                    word,
                    font_size=FONT - 2,
                    fill=ALERT if is_alarm else colour,
                )
