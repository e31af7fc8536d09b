"""A table from what has types of its own: Python's rows, a DataFrame, Parquet, a workbook, XML."""

from __future__ import annotations

import importlib
import io
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date, time, timedelta
from itertools import islice
from types import ModuleType
from typing import Any

import numpy as np

from qualsim.base import limits
from qualsim.base.errors import InputError, Source, quoted
from qualsim.base.reading import Packed
from qualsim.base.safe_xml import xml_events
from qualsim.recordings.layout import Layout, selected_by
from qualsim.recordings.table import MOST_ABOVE_HEADER, Cells, Chunk, Table, chunked
from qualsim.results.verdicts import HowRead

_LEAST_BYTES_A_CELL = 4  # as text, by which a packed table obeys the size limit


def _text(cell: object) -> str:
    if cell is None or str(cell) in ("NaT", "<NA>") or (isinstance(cell, float) and cell != cell):
        return ""
    if isinstance(cell, timedelta):
        return repr(cell.total_seconds())
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)


def _cells(is_numeric: bool, numbers: Callable[[], Any], values: Callable[[], Any]) -> Cells:
    return np.asarray(numbers()) if is_numeric else [_text(value) for value in values()]


def _whole_table(name: str, header: Sequence[str], columns: Sequence[Cells]) -> Table:
    count = len(columns[0]) if columns else 0
    return Table(name, header, iter([Chunk(range(1, count + 1), columns)] if count else []))


def _frame_table(frame: Any) -> Table:
    levels = [name for name in frame.index.names if name and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    columns = [
        _cells(
            isinstance(own.dtype, np.dtype) and own.dtype.kind in "fiu", own.to_numpy, own.tolist
        )
        for _, own in frame.items()
    ]
    return _whole_table("<rows>", [str(heading) for heading in frame.columns], columns)


def python_table(rows: Iterable[Any]) -> Table:
    """From mappings, from a header and rows of cells, or from a pandas DataFrame."""
    if hasattr(rows, "itertuples"):
        return _frame_table(rows)
    rows = list(rows)
    if rows and all(isinstance(row, Mapping) for row in rows):
        keys = list(dict.fromkeys(key for row in rows for key in row))
        rows = [keys, *([row.get(key) for key in keys] for row in rows)]
    if not rows or not all(
        isinstance(row, list | tuple) and len(row) == len(rows[0]) for row in rows
    ):
        raise InputError("tracks are mappings, or a header and rows of as many cells", "<rows>")
    texts = ([_text(cell) for cell in row] for row in rows)
    return Table("<rows>", next(texts), chunked(enumerate(texts, 1)))


def _extra(module: str, name: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        message = (
            f"reading this file needs {module.partition('.')[0]}: pip install 'qualsim[tables]'"
        )
        raise InputError(message, name) from None


def _check_unpacked(size: int, name: str) -> None:
    if size > limits.RECORDING_BYTES:
        message = f"unpacked, the file passes the limit of {limits.RECORDING_BYTES // 2**20} MiB"
        raise InputError(message, name)


def _parquet_table(packed: Packed) -> Table:
    arrow, parquet = (_extra(module, packed.name) for module in ("pyarrow", "pyarrow.parquet"))
    file = parquet.ParquetFile(io.BytesIO(packed.data))
    _check_unpacked(
        file.metadata.num_rows * file.metadata.num_columns * _LEAST_BYTES_A_CELL, packed.name
    )
    table = file.read()
    columns = [
        _cells(
            arrow.types.is_floating(own.type) or arrow.types.is_integer(own.type),
            own.to_numpy,
            own.to_pylist,
        )
        for own in table.columns
    ]
    return _whole_table(packed.name, table.column_names, columns)


def _workbook_table(packed: Packed, is_header: Callable[[list[str]], bool], how: HowRead) -> Table:
    """The first sheet that has a header."""
    parts = zipfile.ZipFile(io.BytesIO(packed.data)).infolist()
    _check_unpacked(sum(part.file_size for part in parts), packed.name)
    book = _extra("openpyxl", packed.name).load_workbook(
        io.BytesIO(packed.data), read_only=True, data_only=True
    )
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs state them wrongly.
        rows = enumerate(([*map(_text, row)] for row in sheet.iter_rows(values_only=True)), 1)
        for _, header in islice(rows, MOST_ABOVE_HEADER):
            if is_header(header):
                if len(book.worksheets) > 1:
                    how.warnings.append(f"of several sheets, only {quoted(sheet.title)} was read")
                width = len(header)
                filled = ((line, (row + [""] * width)[:width]) for line, row in rows if any(row))
                return Table(packed.name, header, iter(list(chunked(filled))))
    raise InputError("no sheet has a column time, frame or t; give --column time=NAME", packed.name)


def packed_table(packed: Packed, is_header: Callable[[list[str]], bool], how: HowRead) -> Table:
    try:
        return (
            _parquet_table(packed) if packed.is_parquet else _workbook_table(packed, is_header, how)
        )
    except (InputError, MemoryError):
        raise
    except Exception as error:  # These libraries raise errors of many kinds for a damaged file.
        kind = "Parquet file" if packed.is_parquet else "workbook"
        raise InputError(f"this {kind} cannot be read: {quoted(error)}", packed.name) from None


def _records(source: Source, elements: Sequence[str]) -> Iterator[dict[str, str]]:
    """The attributes of each such element, over those of the elements that hold it."""
    inherited: list[dict[str, str]] = [{}]
    for event, element in xml_events(source):
        if event == "start":
            inherited.append(inherited[-1] | element.attrib)
            continue
        attributes = inherited.pop()
        if element.tag in elements:
            yield attributes
        element.clear()


def xml_table(source: Source, layout: Layout | None) -> tuple[Table, Layout]:
    root = next(xml_events(source))[1].tag
    layout = layout or selected_by([root])
    if layout is None or not layout.elements:
        message = (
            f"XML needs a layout that names its `elements`, and none is known for {quoted(root)}"
        )
        raise InputError(message, source.name)
    header = list(
        dict.fromkeys(key for found in _records(source, layout.elements) for key in found)
    )
    if not header:
        raise InputError(f"there is no element {' or '.join(layout.elements)}", source.name)
    rows = ([found.get(key, "") for key in header] for found in _records(source, layout.elements))
    return Table(source.name, header, chunked(enumerate(rows, 1))), layout
