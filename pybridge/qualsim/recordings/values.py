"""The cells of a column of tracks: exact numbers, times, and words."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from datetime import datetime, time
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qualsim.base import limits
from qualsim.base.errors import InputError, quoted
from qualsim.recordings.table import Table, plain_cell

Array: TypeAlias = NDArray[Any]
UNKNOWN = frozenset({"", "nan", "na", "n/a", "#n/a", "<na>", "null", "none", "nat"})
_NUMBER = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_FLOAT_DIGITS, _LARGEST = 15, 1e18


class Notation:
    """Watches that a file has decimal points or decimal commas, and not both."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._first: dict[str, tuple[str, int]] = {}
        self._is_clear = table.delimiter not in (",", "")

    def number(self, cell: str, line: int, heading: str) -> str | None:
        """The number with a point; None if the cell is empty."""
        cell = plain_cell(cell)
        if cell.casefold() in UNKNOWN:
            return None
        if not _NUMBER.fullmatch(cell) or abs(float(cell.replace(",", "."))) >= _LARGEST:
            cause = "write it without a unit or a separator of thousands, and below 1e18"
            message = f"{quoted(cell)} in the column {quoted(heading)} is not a number; {cause}"
            raise InputError(message, self.table.where(line))
        for mark in ".,":
            if mark in cell:
                self.saw(mark, cell, line)
        self._is_clear |= "," in cell and not _THOUSANDS.fullmatch(cell)
        return cell.replace(",", ".")

    def saw(self, mark: str, cell: str, line: int) -> None:
        self._first.setdefault(mark, (cell, line))

    def check(self) -> None:
        if "," in self._first and ("." in self._first or not self._is_clear):
            cell, line = self._first[","]
            other = (
                " {!r} in line {} has a point, and".format(*self._first["."])
                if "." in self._first
                else ""
            )
            message = (
                f"{quoted(cell)} is ambiguous:{other} its comma "
                "may part thousands; use points alone"
            )
            raise InputError(message, self.table.where(line))


class Numbers:
    """A column of floats, each of which stands for the decimal that it prints as.

    The few that were written with more digits than that are kept beside them.
    """

    def __init__(self, notation: Notation, heading: str) -> None:
        self._notation, self._heading = notation, heading
        self._chunks: list[Array] = []
        self._longer: dict[int, Decimal] = {}
        self._count = 0

    def extend(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        joined = "".join(cells)
        try:
            values = np.array(cells, dtype=float)
            is_plain = (
                joined.isascii() and "_" not in joined and not (np.abs(values) >= _LARGEST).any()
            )
        except ValueError:
            is_plain = False
        if not is_plain:
            texts = map(self._notation.number, cells, lines, [self._heading] * len(cells))
            cells = [text or "nan" for text in texts]
            values = np.array(cells, dtype=float)
        elif "." in joined:
            self._notation.saw(
                ".", *next((c, n) for c, n in zip(cells, lines, strict=True) if "." in c)
            )
        if max(map(len, cells)) > _FLOAT_DIGITS:
            for row, (cell, value) in enumerate(
                zip(cells, values.tolist(), strict=True), self._count
            ):
                is_long = len(cell) > _FLOAT_DIGITS and cell != repr(value) and math.isfinite(value)
                if is_long and Decimal(cell) != Decimal(repr(value)):
                    self._longer[row] = Decimal(cell)
        self._chunks.append(values)
        self._count += len(cells)

    def floats(self) -> Array:
        self._chunks = [np.concatenate(self._chunks)]
        return self._chunks[0]

    def is_short(self) -> bool:
        """Whether every number fits the limits for a spec's own."""
        values = np.nan_to_num(self.floats())
        fits = (np.abs(values) < 10**limits.DIGITS).all()
        scale = 10**limits.DECIMALS
        return bool(fits and not self._longer and (np.rint(values * scale) / scale == values).all())

    def scaled(self, places: int) -> Array:
        """As whole numbers of such a decimal place, with zero for what is unknown."""
        values = np.nan_to_num(self.floats())
        if places == limits.DECIMALS:
            return np.array(np.rint(values * 10**places), np.int64)
        whole = np.array(
            [int(Decimal(f"{value!r}").scaleb(places)) for value in values.tolist()], dtype=object
        )
        for row, exact in self._longer.items():
            sign, digits, exponent = exact.as_tuple()
            whole[row] = int(Decimal((sign, digits, int(exponent) + places)))
        return whole


class Words:
    """A column of few different cells. Each row has the number of its own."""

    def __init__(self) -> None:
        self.cells: dict[str, int] = {}
        self._chunks: list[Array] = []

    def extend(self, cells: Sequence[str], _lines: Sequence[int]) -> None:
        known = self.cells
        self._chunks.append(
            np.array([known.setdefault(cell, len(known)) for cell in cells], dtype=np.int32)
        )

    def read(self, lines: Array, meaning: Callable[[str, int], Any]) -> tuple[Array, list[Any]]:
        """The number of each row's cell, and what each cell means, given its first line."""
        numbers = np.concatenate(self._chunks)
        firsts = lines[np.unique(numbers, return_index=True)[1]].tolist()
        return numbers, [meaning(cell, line) for cell, line in zip(self.cells, firsts, strict=True)]


def moment(notation: Notation, cell: str, line: int) -> Decimal | datetime | time:
    """A number, or an ISO date or time of day."""
    cell, where = plain_cell(cell), notation.table.where(line)
    if cell.casefold() in UNKNOWN:
        raise InputError("this row has no time", where)
    if _NUMBER.fullmatch(cell):
        if len(cell) > 40 or abs(Decimal(cell.replace(",", ".")).adjusted()) > 40:
            raise InputError(f"the time {quoted(cell)} has too many digits", where)
        if "," in cell or "." in cell:
            notation.number(cell if len(cell) < 18 else re.sub(r"^\d+", "0", cell), line, "time")
        return Decimal(cell.replace(",", "."))
    for parse in (datetime.fromisoformat, time.fromisoformat):
        try:
            return parse(cell)
        except ValueError:
            continue
    message = (
        f"the time {quoted(cell)} is neither a number nor an ISO date such as 2024-03-01T12:00:05"
    )
    raise InputError(message, where)
