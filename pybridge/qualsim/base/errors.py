"""The errors that qualsim raises, and the places in a text that they point to."""

from __future__ import annotations

import logging
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field

notices = logging.getLogger("qualsim")

_EXCERPT_WIDTH = 72


@dataclass(frozen=True)
class Source:
    """A text, and the name under which messages refer to it."""

    name: str
    text: str = field(repr=False)

    def at(self, offset: int) -> Place:
        """The place of the character with this index."""
        return Place(self, offset)


@dataclass(frozen=True)
class Place:
    """One character of a source. Lines and columns count from 1."""

    source: Source
    offset: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.offset) + 1

    @property
    def column(self) -> int:
        return self.offset - self.source.text.rfind("\n", 0, self.offset)

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"

    def excerpt(self) -> str:
        """The line, cut to fit a terminal, with a mark under this place."""
        text = self.source.text
        before = text[self.offset - self.column + 1 : self.offset]
        after = text[self.offset : self.offset + _EXCERPT_WIDTH + 1].partition("\n")[0]
        if len(before) > _EXCERPT_WIDTH:
            before = "..." + before[-_EXCERPT_WIDTH // 2 :]
        if len(after) > _EXCERPT_WIDTH:
            after = after[: _EXCERPT_WIDTH // 2] + "..."
        before, after = (printable(part.replace("\t", " ")) for part in (before, after))
        return f"    {before}{after}\n    {' ' * display_width(before)}^"


def printable(text: str) -> str:
    """The text with line breaks and control characters written as escapes."""
    if text.isprintable():
        return str(text)
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def display_width(text: str) -> int:
    """The number of terminal columns that the text fills."""
    visible = (c for c in text if not unicodedata.combining(c))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in visible)


def quoted(name: object) -> str:
    """A user's word as it stands in a message."""
    text = printable(str(name))
    return f"'{text if len(text) <= 60 else text[:57] + '...'}'"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def nearest(name: str, known: Iterable[str], cutoff: float = 0.55) -> str | None:
    """The known name that this one most resembles, if any does enough."""
    import difflib

    by_fold = {candidate.casefold(): candidate for candidate in known}
    close = difflib.get_close_matches(name[:200].casefold(), by_fold, n=1, cutoff=cutoff)
    return by_fold[close[0]] if close else None


def suggestion(name: str, known: Iterable[str], cutoff: float = 0.55) -> str:
    """The end of a message about an unknown name: the nearest one, or all of a few."""
    names = {candidate.casefold(): candidate for candidate in known}.values()
    if (close := nearest(name, names, cutoff)) is not None:
        return f"; did you mean {quoted(close)}?"
    if 0 < len(names) <= 16:
        return "; there are: " + ", ".join(map(printable, names))
    return ""


def located(place: Place | str | None, message: str) -> str:
    """A message behind its `file:line:column`, and above the marked line."""
    if isinstance(place, Place):
        return f"{place}: {message}\n{place.excerpt()}"
    return f"{place}: {message}" if place else message


class QualsimError(Exception):
    """The base of every error that qualsim raises."""


class InputError(QualsimError):
    """A file, spec or argument is wrong. `line` and `column` are None without a place."""

    def __init__(self, message: str, place: Place | str | None = None) -> None:
        super().__init__(message, place)
        self.message = message
        self.place = place
        self.line = place.line if isinstance(place, Place) else None
        self.column = place.column if isinstance(place, Place) else None

    def __str__(self) -> str:
        return located(self.place, self.message)


class FormulaTypeError(QualsimError, TypeError):
    """A formula was used as a Python truth value, or something else as a formula."""


class EngineError(QualsimError):
    """The engine asked for is missing, or it broke."""
