"""A layout says what the columns of one kind of track file mean. Each is a small TOML file."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from qualsim.base import limits, reading
from qualsim.base.errors import InputError, quoted, suggestion
from qualsim.recordings.table import bare_key, heading_key

_FOLDER = Path(__file__).parent / "layouts"


@dataclass(frozen=True)
class Layout:
    """docs/recordings.md describes the keys. With no `columns`, the usual headings are sought."""

    name: str = "table"
    summary: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)
    header: Sequence[str] = ()
    order: Sequence[str] = ()
    cells: Sequence[int] = ()
    elements: Sequence[str] = ()
    skip: Mapping[str, Sequence[str]] = field(default_factory=dict)
    detections: str | None = None
    frames: bool = False
    fps: float | None = None
    anchor: str | float | None = None
    facing: float = 0
    compass: bool = False

    def is_selected_by(self, headings: Iterable[str]) -> bool:
        keys = {key(heading) for heading in headings for key in (heading_key, bare_key)}
        return bool(self.header) and keys.issuperset(map(heading_key, self.header))


def _is_number(value: object) -> bool:
    return type(value) in (int, float) and isinstance(value, int | float) and abs(value) < 1e12


def _all(kind: type, values: object) -> bool:
    return isinstance(values, list) and all(type(value) is kind for value in values)


_TEXT = "a text", lambda value: isinstance(value, str)
_TEXTS = "a list of texts", lambda value: _all(str, value)
_TRUTH = "true or false", lambda value: isinstance(value, bool)
_KEYS: dict[str, tuple[str, Any]] = {
    "summary": _TEXT,
    "detections": _TEXT,
    "header": _TEXTS,
    "order": _TEXTS,
    "elements": _TEXTS,
    "frames": _TRUTH,
    "compass": _TRUTH,
    "fps": ("a number", _is_number),
    "facing": ("a number", _is_number),
    "anchor": ("a word or a number", lambda value: isinstance(value, str) or _is_number(value)),
    "cells": ("two whole numbers", lambda value: _all(int, value) and len(value) == 2),
    "columns": (
        "a table of headings or numbers",
        lambda table: (
            isinstance(table, dict) and all(type(v) in (str, int) for v in table.values())
        ),
    ),
    "skip": (
        "a table of lists of texts",
        lambda table: isinstance(table, dict) and all(_all(str, v) for v in table.values()),
    ),
}


def _read(path: reading.FilePath) -> Layout:
    source = reading.read(path, limits.SPEC_BYTES)
    try:
        keys = tomllib.loads(source.text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"this layout is not TOML: {error}", source.name) from None
    for key, value in keys.items():
        if key not in _KEYS:
            raise InputError(f"unknown key {quoted(key)}{suggestion(key, _KEYS)}", source.name)
        if not _KEYS[key][1](value):
            raise InputError(f"{quoted(key)} must be {_KEYS[key][0]}", source.name)
    keys["columns"] = {role: str(heading) for role, heading in keys.get("columns", {}).items()}
    return Layout(Path(path).stem, **keys)


@cache
def built_in() -> dict[str, Layout]:
    return {path.stem: _read(path) for path in sorted(_FOLDER.glob("*.toml"))}


def load_layout(name: reading.FilePath) -> Layout:
    """A built-in one by its name, or a file."""
    word = os.fspath(name)
    if word.casefold() in built_in():
        return built_in()[word.casefold()]
    if not (word.lower().endswith(".toml") or os.path.isfile(word)):
        raise InputError(f"unknown format {quoted(word)}; there are: {', '.join(built_in())}")
    return _read(word)


def selected_by(headings: Sequence[str]) -> Layout | None:
    """The built-in layout that alone has such a header."""
    fitting = [layout for layout in built_in().values() if layout.is_selected_by(headings)]
    return fitting[0] if len(fitting) == 1 else None
