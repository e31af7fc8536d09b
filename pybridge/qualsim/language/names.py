"""How names are spelt in a spec."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from qualsim.base.errors import printable
from qualsim.language.dialects import KEYWORDS, SPEC

_QUOTED = frozenset(KEYWORDS) - {"on", "of", "by", "box", "var", "steps", "facts", "include"}


def word_pattern(text: str) -> str:
    """The pattern of a name. Some scripts spell words with marks, which `\\w` leaves out."""
    others = set() if text.isascii() else set(text) - set(SPEC.folded)
    marks = "".join(c for c in others if unicodedata.category(c)[0] == "M" or c in "\u200c\u200d")
    return rf"\w[\w{marks}]*+(?:-[\w{marks}]+)*+"


def name_text(name: str) -> str:
    """A name as the language reads it: in quotes, unless it is a plain word."""
    if re.fullmatch(word_pattern(name), name) and name.lower() not in _QUOTED:
        return str(name)
    return '"' + printable(re.sub(r'(["\\])', r"\\\1", name)) + '"'


def names_text(names: Iterable[str]) -> str:
    return ", ".join(map(name_text, names))


def set_text(objects: str | tuple[str, ...]) -> str:
    if isinstance(objects, str):
        return str(objects) if objects.lower() == "objects" else name_text(objects)
    return f"{{{names_text(objects)}}}"
