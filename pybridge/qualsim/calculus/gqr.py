"""GQR's calculus files: a `.spec` that names a `.comp` and a `.conv`."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path

from qualsim.base import limits, reading
from qualsim.base.errors import InputError, Place, Source, quoted, suggestion
from qualsim.calculus.calculus import Calculus
from qualsim.calculus.draft import Draft

_NEEDED = ("comp_table_file", "converse_file", "identity")
_KEYS = (*_NEEDED, "calculus_size", "weights")
_CONVERSE = re.compile(r"([^\s:]+)\s*::\s*([^\s:]+)")
_COMPOSITION = re.compile(r"([^\s:]+)\s*:\s*([^\s:]+)\s*::\s*\(([^()]*)\)")


def content_lines(source: Source) -> Iterator[tuple[str, str, Place]]:
    """Each line that is not empty or all comment: its content, its comment and its place."""
    offset = 0
    for line in source.text.split("\n"):
        content, _, comment = line.partition("#")
        if content.strip():
            indent = len(content) - len(content.lstrip())
            yield content.strip(), comment.strip(), source.at(offset + indent)
        offset += len(line) + 1


def _entries(source: Source, form: re.Pattern[str], example: str) -> list[tuple[list[str], Place]]:
    entries = []
    for line, _, place in content_lines(source):
        match = form.fullmatch(line)
        if not match:
            raise InputError(f"expected an entry such as '{example}'", place)
        entries.append((list(match.groups()), place))
    return entries


def _settings(source: Source) -> dict[str, tuple[str, Place]]:
    settings: dict[str, tuple[str, Place]] = {}
    for line, _, place in content_lines(source):
        written, *values = line.split(None, 1)
        key = written.casefold()
        if key not in _KEYS:
            raise InputError(f"unknown setting {quoted(written)}{suggestion(key, _KEYS)}", place)
        if not values:
            raise InputError(f"{key} needs a value", place)
        if settings.setdefault(key, (values[0], place))[0] != values[0]:
            raise InputError(f"{key} is set twice", place)
    for key in _NEEDED:
        if key not in settings:
            raise InputError(f"the setting {key} is missing", source.name)
    return settings


def _table_file(folder: Path, written: str, place: Place) -> Source:
    path = reading.locate(folder, written.strip('"'))
    if not os.path.isfile(path):
        raise InputError(f"there is no file {quoted(written)} beside this one", place)
    return reading.read(path, limits.DATA_BYTES)


def read_gqr(path: Path) -> Calculus:
    """The calculus of a `.spec` file. Its table files are found relative to it."""
    settings = _settings(reading.read(path, limits.SPEC_BYTES))
    converses = _table_file(path.parent, *settings["converse_file"])
    compositions = _table_file(path.parent, *settings["comp_table_file"])
    pairs = _entries(converses, _CONVERSE, "PP :: PPC")
    relations = list(dict.fromkeys(r for (r, _), _ in pairs))
    if "calculus_size" in settings:
        size, place = settings["calculus_size"]
        if size.lstrip("0") != str(len(relations)):
            message = (
                f"calculus_size is {size}, but {converses.name} has {len(relations)} relations"
            )
            raise InputError(message, place)
    draft = Draft(path.stem, relations, converses.name)
    for (relation, converse), place in pairs:
        draft.set_converse(relation, converse, place)
    for (first, second, result), place in _entries(
        compositions, _COMPOSITION, "PP : PO :: (DC PO)"
    ):
        draft.set_composition(first, second, result.split(), place)
    identity = draft.lookup.index(*settings["identity"])
    return draft.finished(identity, converses.name, compositions.name)
