"""SVG elements. ElementTree does the escaping, so a name is never markup."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from itertools import cycle
from xml.etree.ElementTree import Element, SubElement

from qualsim.base.errors import printable
from qualsim.pictures.graphs import Graph
from qualsim.pictures.labels import ARROW, FONT, Area, shortened
from qualsim.pictures.map_labels import font_of, is_within
from qualsim.pictures.pixels import Line, PixelPanel, bounds

# Okabe and Ito's colours, which colour-blind readers can tell apart. Each shape has its name too.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#b8a800")
_NAMED = dict(
    zip(("blue", "orange", "green", "pink", "cyan", "red", "yellow"), _COLOURS, strict=True)
)
INK, GREY, PAPER, ALERT = "#1a1a1a", "#777777", "#ffffff", "#b3261e"
# The widest figure, the room between its parts, and the height of a line of text.
PAGE, GAP, LINE = 1200, 22, FONT + 5
FONTS = "Helvetica, Arial, sans-serif"


def add(parent: Element, tag: str, text: str | None = None, **attributes: object) -> Element:
    """A child. `stroke_width` becomes `stroke-width`, and `class_` becomes `class`."""
    values = {
        key.rstrip("_").replace("_", "-"): f"{value:.2f}".rstrip("0").rstrip(".")
        if isinstance(value, float)
        else printable(str(value))
        for key, value in attributes.items()
    }
    child = SubElement(parent, tag, values)
    child.text = None if text is None else printable(text)
    return child


def add_text(parent: Element, x: float, y: float, text: str, **attributes: object) -> Element:
    """Text centred on a point."""
    style = {"text_anchor": "middle", "fill": INK, "dy": "0.35em", **attributes}
    return add(parent, "text", text, x=x, y=y, **style)


def add_name(parent: Element, label: Area, name: str, **attributes: object) -> Element:
    """In the size and the direction of its place."""
    if label.turn:
        attributes["transform"] = f"rotate({label.turn:g} {label.x:.1f} {label.y:.1f})"
    if font_of(label) != FONT:
        attributes["font_size"] = font_of(label)
    return add_text(parent, label.x, label.y, shortened(name), **attributes)


def add_arrow(
    parent: Element, points: Sequence[complex], colour: str = INK, **attributes: object
) -> None:
    """A line through the points, with a head at the last."""
    back = (points[-2] - points[-1]) / abs(points[-2] - points[-1])
    head = (points[-1], points[-1] + back * (8 + 3.2j), points[-1] + back * (8 - 3.2j))
    shaft = (*points[:-1], points[-1] + back * 6)
    shaft_text, head_text = (
        " ".join(f"{p.real:.1f},{p.imag:.1f}" for p in ps) for ps in (shaft, head)
    )
    add(parent, "polyline", None, points=shaft_text, fill="none", stroke=colour, **attributes)
    add(parent, "polygon", points=head_text, fill=colour)


def add_lines(parent: Element, lines: Sequence[Line]) -> None:
    for start, end in lines:
        ends = {"x1": start.real, "y1": start.imag, "x2": end.real, "y2": end.imag}
        add(parent, "line", None, **ends, stroke=GREY, stroke_width=0.7, stroke_dasharray="1 3")


def colours(objects: Sequence[str], pixel_panels: Sequence[PixelPanel]) -> dict[str, str]:
    """Grey for what is fixed in the first view, unless everything is."""
    fixed = (
        pixel_panels[0].fixed if pixel_panels and len(pixel_panels[0].fixed) < len(objects) else ()
    )
    moving = [name for name in objects if name not in fixed]
    return dict.fromkeys(fixed, GREY) | palette_of(moving)


def palette_of(names: Sequence[str]) -> dict[str, str]:
    """An object that is called after a colour gets that colour."""
    own = {name: _NAMED[name.lower()] for name in names if name.lower() in _NAMED}
    free = [colour for colour in _COLOURS if colour not in own.values()] or _COLOURS
    return own | dict(zip((name for name in names if name not in own), cycle(free)))


def add_shape(parent: Element, area: Area, colour: str, **attributes: object) -> Element:
    x, y, width, height = map(float, area[:4])
    style = {"fill": colour, "fill_opacity": 0.16 if colour == GREY else 0.35, "stroke": colour}
    style |= {"stroke_width": 1.5, **attributes}
    if area.arrow:
        dot_and_arrow = f"M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0M4 0H{ARROW}l-9-4v8l9-4"
        placed = f"translate({x:.1f} {y:.1f}) rotate({area.turn:.1f})"
        return add(
            parent, "path", None, d=dot_and_arrow, transform=placed, **style | {"fill_opacity": 1}
        )
    if area.turn:
        style["transform"] = f"rotate({area.turn:.1f} {x:.1f} {y:.1f})"
    if area.round:
        return add(parent, "circle", None, cx=x, cy=y, r=width / 2, **style)
    return add(
        parent, "rect", None, x=x - width / 2, y=y - height / 2, width=width, height=height, **style
    )


def add_edges(parent: Element, graph: Graph) -> None:
    for arrow in graph.arrows:
        add_arrow(parent, arrow, GREY)
    for area, word in graph.words:
        add_shape(parent, area, PAPER, fill_opacity=1, stroke="none", class_="backing")
        add_text(parent, area.x, area.y, word, font_size=FONT - 1)


def add_window(parent: Element, window: Area, x: float, y: float) -> Element:
    """A picture that shows just this part of the plane, with its top left corner at a point."""
    size = {"width": float(window.width), "height": float(window.height)}
    return add(parent, "svg", None, x=float(x), y=float(y), viewBox=view_box(window), **size)


def view_box(area: Area) -> str:
    corner = area.x - area.width / 2, area.y - area.height / 2
    return " ".join(f"{number:.1f}" for number in (*corner, area.width, area.height))


def _add_dashes(parent: Element, area: Area) -> None:
    """Each edge runs rightwards or downwards, so the dashes of two neighbours fall together."""
    left, top, width, height = area.x - area.width / 2, area.y - area.height / 2, *area[2:4]
    edges = [f"M{left:.1f} {y:.1f}h{width:.1f}" for y in (top, top + height)]
    edges += [f"M{x:.1f} {top:.1f}v{height:.1f}" for x in (left, left + width)]
    add(parent, "path", d="".join(edges), fill="none", stroke=GREY, stroke_dasharray="7 5")


def add_map(
    parent: Element, shapes: Mapping[str, Area], walls: Collection[str]
) -> dict[str, Element]:
    """Fixed boxes, large ones behind. Walls are solid, and what may be crossed is dashed."""
    drawn = {}
    for name in sorted(shapes, key=lambda name: -shapes[name].width * shapes[name].height):
        opacity = 0.9 if name in walls else 0.09
        drawn[name] = add_shape(parent, shapes[name], GREY, fill_opacity=opacity, stroke_width=1)
        if name not in walls:
            drawn[name].set("stroke", "none")
            _add_dashes(parent, shapes[name])
        add(drawn[name], "title", name)
    if (
        len(shapes) > 1
        and sum(a.width * a.height for a in shapes.values())
        >= 0.999 * (whole := bounds(shapes.values(), 0)).width * whole.height
    ):
        add_shape(parent, whole, GREY, fill="none")
    return drawn


def _add_leader(parent: Element, label: Area, body: Area, colour: str) -> None:
    """A line from a body to its name, which did not fit on it."""
    x = min(max(body.x, label.x - label.width / 2), label.x + label.width / 2)
    y = min(max(body.y, label.y - label.height / 2), label.y + label.height / 2)
    add(parent, "line", x1=float(body.x), y1=float(body.y), x2=float(x), y2=float(y), stroke=colour)


def add_objects(
    parent: Element, panel: PixelPanel, index: int, palette: dict[str, str], map_names: bool = True
) -> None:
    """One state's shapes, large ones behind, and then their names."""
    add_lines(parent, panel.lines)
    shapes, numbers = panel.shapes[index], {name: n for n, name in enumerate(panel.shapes[0])}
    on_map = {name: shapes[name] for name in panel.fixed if panel.scale}
    for name, shape in add_map(parent, on_map, panel.walls).items():
        shape.set("data-shape", str(numbers[name]))
    style = {"rx": 3, "fill_opacity": 0.6} if panel.scale else {}
    for name in sorted(shapes, key=lambda name: -shapes[name].width * shapes[name].height):
        if name not in on_map:
            shape = add_shape(
                parent, shapes[name], palette[name], data_shape=numbers[name], **style
            )
            add(shape, "title", name)
    # A name that comes into view later needs its element from the start.
    labels = (
        {n: a for names in (*panel.names, panel.names[index]) for n, a in names.items()}
        if map_names and panel.scale
        else panel.names[index]
    )
    for name, area in labels.items():
        if map_names or name not in on_map:
            label = add_name(parent, area, name, data_name=numbers[name])
            if name in on_map:
                is_on_wall = name in panel.walls and is_within(area, shapes[name])
                label.set("class", "map on-wall" if is_on_wall else "map")
            elif panel.scale and not map_names and not area.overlaps(shapes[name]):
                _add_leader(parent, area, shapes[name], palette[name])


def move(group: Element, box: Area, x: float, y: float) -> None:
    """Puts the top left corner of a group's box at a point."""
    group.set(
        "transform", f"translate({x - box.x + box.width / 2:.2f} {y - box.y + box.height / 2:.2f})"
    )
