"""The cells of a column of tracks: exact numbers, and words."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from decimal import Context, Decimal
from typing import Any

import numpy as np

from qualsim.base import limits
from qualsim.base.bit_arrays import Array
from qualsim.base.errors import InputError, quoted
from qualsim.recordings.table import Cells, Table, plain_cell

UNKNOWN = frozenset({"", "nan", "na", "n/a", "#n/a", "<na>", "null", "none", "nat"})
NUMBER = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_TOO_FINE = re.compile(rf"\.[0-9]{{{limits.RECORDING_DECIMALS}}}0*[1-9]")
_EXACT = Context(prec=200)  # The caller's own context may round.
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_FLOAT_DIGITS, _LARGEST = 15, 10**18


def texts(cells: Cells) -> Sequence[str]:
    """Numbers as a table would print them, with nothing for NaN."""
    if not isinstance(cells, np.ndarray):
        return cells
    values, places = np.unique(cells, return_inverse=True)
    printed = np.array([text.removeprefix("nan") for text in values.astype(str).tolist()], object)
    return list(printed[places])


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
        if not NUMBER.fullmatch(cell) or Decimal(cell.replace(",", ".")).copy_abs() >= _LARGEST:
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
        self._notation, self.heading = notation, heading
        self._chunks: list[Array] = []
        self._longer: dict[int, Decimal] = {}
        self._count = 0

    def extend(self, cells: Cells, lines: Sequence[int]) -> None:
        is_exact = (
            isinstance(cells, np.ndarray) and not (np.abs(cells.astype(float)) >= 2**53).any()
        )
        if (
            isinstance(cells, np.ndarray)
            and is_exact
            and cells.dtype not in (np.float32, np.float16)
        ):
            self._chunks.append(cells.astype(float))
        else:
            self._chunks.append(self._parsed(texts(cells), lines))
        self._count += len(cells)

    def _parsed(self, cells: Sequence[str], lines: Sequence[int]) -> Array:
        joined = "".join(cells)
        try:
            values = np.array(cells, dtype=float)
            is_plain = (
                joined.isascii() and "_" not in joined and not (np.abs(values) >= _LARGEST).any()
            )
        except ValueError:
            is_plain = False
        if not is_plain:
            numbers = map(self._notation.number, cells, lines, [self.heading] * len(cells))
            cells = [text or "nan" for text in numbers]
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
                if is_long and _TOO_FINE.search(cell):
                    message = (
                        f"{quoted(cell)} passes the limit of {limits.RECORDING_DECIMALS} decimals"
                    )
                    raise InputError(message, self._notation.table.where(lines[row - self._count]))
                if is_long and Decimal(cell) != Decimal(repr(value)):
                    self._longer[row] = Decimal(cell)
        return values

    def floats(self) -> Array:
        if len(self._chunks) > 1:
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
            [int(Decimal(f"{value!r}").scaleb(places, _EXACT)) for value in values.tolist()],
            dtype=object,
        )
        for row, exact in self._longer.items():
            whole[row] = int(exact.scaleb(places, _EXACT))
        return whole


class Words:
    """A column of few different cells. Each row has the number of its own."""

    def __init__(self) -> None:
        self.cells: dict[str, int] = {}
        self._chunks: list[Array] = []

    def extend(self, cells: Cells, _lines: Sequence[int]) -> None:
        known = self.cells
        self._chunks.append(
            np.array([known.setdefault(cell, len(known)) for cell in texts(cells)], dtype=np.int32)
        )

    def read(self, lines: Array, meaning: Callable[[str, int], Any]) -> tuple[Array, list[Any]]:
        """The number of each row's cell, and what each cell means, given its first line."""
        numbers = np.concatenate(self._chunks)
        firsts = lines[np.unique(numbers, return_index=True)[1]].tolist()
        return numbers, [meaning(cell, line) for cell, line in zip(self.cells, firsts, strict=True)]
