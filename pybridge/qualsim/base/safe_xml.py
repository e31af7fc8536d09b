"""Users' XML, read without entities and without anything outside the text."""

from __future__ import annotations

import io
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from qualsim.base.errors import InputError, Source


def xml_events(source: Source) -> Iterator[tuple[str, Element]]:
    """The `start` and the `end` of each element."""
    text = source.text.lstrip()
    try:
        yield from ElementTree.iterparse(io.StringIO(text), ("start", "end"))
    except DefusedXmlException:
        raise InputError("XML that declares entities is refused", source.name) from None
    except ParseError as error:
        line = error.position[0] + source.text.count("\n", 0, len(source.text) - len(text))
        cause = str(error).partition(":")[0]
        raise InputError(f"this XML is broken: {cause}", f"{source.name}:{line}") from None
