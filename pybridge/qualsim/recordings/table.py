"""A table of tracks, whatever it came from: a header, and its cells column by column."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple, TypeAlias

from qualsim.base import reading
from qualsim.base.bit_arrays import Array

Cells: TypeAlias = Sequence[str] | Array  # An array holds numbers.
Row: TypeAlias = tuple[int, Sequence[str]]  # with its line
MOST_ABOVE_HEADER = 50  # lines of titles and comments
_CHUNK = 20_000
_UNIT = re.compile(r"(?<=\w)(?:\((.+)\)|\[(.+)\]|/(c?m|mm|m?s|deg|rad))$")


class Chunk(NamedTuple):
    lines: Sequence[int]
    columns: Sequence[Cells]


class Table(NamedTuple):
    """A text file has a `delimiter`, and may have lines `above` its header."""

    name: str
    header: Sequence[str]
    chunks: Iterator[Chunk]
    delimiter: str = ""
    above: str = ""

    def where(self, line: int) -> str:
        return f"{self.name}:{line}" if self.delimiter else f"{self.name}: row {line}"


def chunked(rows: Iterable[Row]) -> Iterator[Chunk]:
    remaining = iter(rows)
    while chunk := list(islice(remaining, _CHUNK)):
        lines, cells = zip(*chunk, strict=True)
        yield Chunk(lines, list(zip(*cells, strict=True)))


def plain_cell(cell: str) -> str:
    """Without spaces round it, or the apostrophe that keeps a spreadsheet from running it."""
    cell = reading.clean(cell).strip()
    return (
        cell[1:] if cell[:1] == "'" and cell[1:].lstrip().startswith(("=", "+", "-", "@")) else cell
    )


def whole(cell: str) -> str:
    """Tables turn the name 7 into 7.0."""
    return re.sub(r"^(-?[0-9]+)[.,]0+$", r"\1", cell)


def heading_key(heading: str) -> str:
    return re.sub(r"\s+", "", plain_cell(heading)).casefold()


def bare_key(heading: str) -> str:
    """`X (m)` is x."""
    return _UNIT.sub("", heading_key(heading)).removeprefix("#")


def unit_of(heading: str) -> str:
    """`t [ms]` and `t_ms` are in ms."""
    key = heading_key(heading)
    match = _UNIT.search(key) or re.search(r"_(ms|us|ns|deg|rad)$", key)
    return match[match.lastindex or 0] if match else ""
