"""Flags, variables and signals, from their columns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from qualsim.base.bit_arrays import Array
from qualsim.base.errors import InputError, quoted, suggestion
from qualsim.language.spec import Family
from qualsim.language.syntax import Term
from qualsim.recordings.rows import Rows
from qualsim.recordings.series import Series
from qualsim.recordings.table import plain_cell, whole
from qualsim.recordings.values import UNKNOWN

_TRUTHS = {
    **dict.fromkeys(("true", "1", "1.0", "1,0", "yes", "y", "t", "on"), 1),
    **dict.fromkeys(("false", "0", "0.0", "0,0", "no", "n", "f", "off"), 0),
}


def _code(rows: Rows, mark: str, values: tuple[str, ...] | None, cell: str, line: int) -> int:
    """The number of a value; -1 is unknown."""
    word = plain_cell(cell)
    for name in (cell, word, whole(word)):
        if values is not None and name in values:
            return values.index(name)
    if word.casefold() in UNKNOWN or (values is None and word.casefold() in _TRUTHS):
        return _TRUTHS.get(word.casefold(), -1)
    hint = "; write true or false, or 1 or 0" if values is None else suggestion(word, values)
    raise InputError(
        f"{quoted(word)} is not a value of {quoted(mark)}{hint}", rows.table.where(line)
    )


def _series(
    rows: Rows,
    groups: Mapping[str, Array],
    name: str,
    family: Family | None,
    values: Array,
    known: Array,
) -> Iterator[tuple[str, Series]]:
    """One for each object, if the column is about the row's; and else one for the whole file."""
    every = Series(rows.frames, values)
    if family and family.indices:
        for owner, own in groups.items():
            if rows.spec.holds(family.indices[0], owner):
                yield Term(name, (owner,)).label, every.only(own[known[own]])
        return
    given = np.flatnonzero(known)
    given = given[np.argsort(rows.frames[given], kind="stable")]
    again = np.diff(rows.frames[given]) == 0
    for at in np.flatnonzero(again & (np.diff(values[given]) != 0))[:1]:
        message = f"{quoted(name)} has another value for the same time in {rows.lines[given[at]]}"
        raise rows.error(given[at + 1], message)
    yield name, every.only(given[np.append(True, ~again)[: len(given)]])


def marks_of(rows: Rows, groups: Mapping[str, Array]) -> dict[str, Series]:
    spec, found = rows.spec, dict[str, Series]()
    for mark, column in rows.marks.items():
        numbers, meant = column.read(rows.lines, partial(_code, rows, mark, spec.values_of(mark)))
        codes = np.array(meant, np.int16)[numbers]
        found.update(_series(rows, groups, mark, spec.families.get(mark), codes, codes >= 0))
    return found


def signals_of(rows: Rows, groups: Mapping[str, Array]) -> dict[str, Series]:
    found = dict[str, Series]()
    for name, column in rows.signals.items():
        values = column.floats()
        found.update(
            _series(rows, groups, name, rows.spec.signals[name], values, ~np.isnan(values))
        )
    return found
