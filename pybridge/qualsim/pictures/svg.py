"""SVG elements. ElementTree does the escaping, so a name is never markup."""

from __future__ import annotations

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement

from qualsim.base.errors import printable
from qualsim.pictures.graphs import Graph
from qualsim.pictures.labels import FONT, Area, shortened
from qualsim.pictures.views import Line, View

# Okabe and Ito's colours, which colour-blind readers can tell apart. Each shape has its name too.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#b8a800")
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


def colours(objects: Sequence[str], views: Sequence[View]) -> dict[str, str]:
    """Grey for what is fixed in the first view, unless everything is."""
    fixed = views[0].fixed if views and len(views[0].fixed) < len(objects) else ()
    moving = [name for name in objects if name not in fixed]
    return dict.fromkeys(fixed, GREY) | {
        n: _COLOURS[i % len(_COLOURS)] for i, n in enumerate(moving)
    }


def add_shape(parent: Element, area: Area, colour: str, **attributes: object) -> Element:
    x, y, width, height = map(float, area[:4])
    style = {"fill": colour, "fill_opacity": 0.16 if colour == GREY else 0.35, "stroke": colour}
    style |= {"stroke_width": 1.5, **attributes}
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


def add_objects(parent: Element, view: View, index: int, palette: dict[str, str]) -> None:
    """One state's shapes, large ones behind, and then their names."""
    add_lines(parent, view.lines)
    shapes, numbers = view.shapes[index], {name: n for n, name in enumerate(view.shapes[0])}
    for name in sorted(shapes, key=lambda name: -shapes[name].width * shapes[name].height):
        shape = add_shape(parent, shapes[name], palette[name], data_shape=numbers[name])
        add(shape, "title", name)
    for name, area in view.names[index].items():
        add_text(parent, area.x, area.y, shortened(name), data_name=numbers[name])


def move(group: Element, box: Area, x: float, y: float) -> None:
    """Puts the top left corner of a group's box at a point."""
    group.set(
        "transform", f"translate({x - box.x + box.width / 2:.2f} {y - box.y + box.height / 2:.2f})"
    )
