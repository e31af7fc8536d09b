"""Building XML whose numbers are short and whose names stay text."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from qualsim.base.errors import printable

# Files are the same whenever they are made, so their headers have a fixed date.
DATE = "2000-01-01"


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{round(value, 6) + 0.0:.6f}".rstrip("0").removesuffix(".")
    return printable(str(value))


def add(parent: Element, path: str, text: object = None, /, **attributes: object) -> Element:
    """Adds each element of a path such as `a/b` to the one before, and gives the last."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.attrib |= {key: _text(value) for key, value in attributes.items()}
    parent.text = None if text is None else _text(text)
    return parent


def document(root: Element) -> str:
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'
