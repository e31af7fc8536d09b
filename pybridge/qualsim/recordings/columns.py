"""Which column of a table has which role, and which gives a flag, a variable or a signal."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from qualsim.base.errors import InputError, quoted, suggestion
from qualsim.language.spec import Spec
from qualsim.recordings.layout import Layout
from qualsim.recordings.table import Table, bare_key, heading_key, plain_cell

# Each role, with the headings that give it; the first that a file has counts.
_BASIC = {
    "time": ("time", "t", "timestamp", "frame"),
    "object": ("object", "id", "name"),
    **{role: (role,) for role in ("x", "y", "left", "bottom", "top", "width", "height")},
}
# These headings can mean other things, so a column of words under one is no error.
_LIKELY = {
    "width": ("w",),
    "height": ("h",),
    **{role: (role,) for role in ("right", "length", "heading", "yaw", "vx", "vy")},
}
_ONLY_BY_NAME = ("ahead", "aside", "speed", "qx", "qy", "qz", "qw")
_ROLES = (*_BASIC, *_LIKELY, *_ONLY_BY_NAME)
_ANGLE = re.compile(r"heading|yaw|theta|psi|phi\b|angle|orient|bearing|course|rotation|^qw$")


def _role(target: str) -> str | None:
    word = target.casefold()
    return next((role for role in _ROLES if word in _BASIC.get(role, (role,))), None)


def names_time(cells: Sequence[str], given: Mapping[str, str]) -> bool:
    named = (heading for target, heading in given.items() if _role(target) == "time")
    wanted = {*_BASIC["time"], *(heading_key(name) for name in named if not name.isdigit())}
    return any(wanted & {heading_key(cell), bare_key(cell)} for cell in cells)


class Columns(NamedTuple):
    """Indices in the header. The `guessed` roles rest on a heading that can mean other things."""

    roles: dict[str, int]
    marks: dict[str, int]
    guessed: set[str]
    unused: list[str]

    def unused_angles(self) -> list[str]:
        has_angle = self.roles.keys() & {"heading", "yaw", "qw"}
        return [] if has_angle else [h for h in self.unused if _ANGLE.search(heading_key(h))]


def column_named(table: Table, name: str) -> int:
    """By its heading, or else by its number from 1."""
    for key in (plain_cell, heading_key, bare_key):
        found = [index for index, heading in enumerate(table.header) if key(heading) == key(name)]
        if len(found) > 1:
            raise InputError(f"two columns are called {quoted(name)}", table.name)
        if found:
            return found[0]
    if re.fullmatch("[0-9]{1,6}", name) and 1 <= int(name) <= len(table.header):
        return int(name) - 1
    raise InputError(
        f"there is no column {quoted(name)}{suggestion(name, table.header)}", table.name
    )


def _mark_names(spec: Spec) -> list[str]:
    """What a column can be named after: a flag, variable or signal, or a family with one index."""
    families = (name for name, family in spec.families.items() if len(family.indices) == 1)
    signals = (name for name, signal in spec.signals.items() if len(signal.indices) <= 1)
    return [*spec.vocabulary.numbers, *families, *signals]


class _Assignment:
    def __init__(self, table: Table, spec: Spec) -> None:
        self._table, self._marks, self._signals = table, _mark_names(spec), spec.signals
        self.free = dict(enumerate(table.header))
        self.roles: dict[str, int] = {}
        self.marks: dict[str, int] = {}

    def _take(self, name: str, key: Callable[[str], str]) -> int | None:
        found = [index for index, heading in self.free.items() if key(heading) == key(name)]
        if len(found) > 1:
            raise InputError(f"two columns are called {quoted(name)}", self._table.name)
        if found:
            del self.free[found[0]]
        return found[0] if found else None

    def by_name(self, given: Mapping[str, str], is_needed: bool) -> None:
        for target, heading in given.items():
            role = _role(target)
            if is_needed and target in self._marks and role not in _BASIC:
                role = None
            if role is None and target not in self._marks:
                hint = suggestion(target, [*_ROLES, *self._marks])
                raise InputError(f"no column can be {quoted(target)}{hint}")
            is_there = heading.isdigit() or bare_key(heading) in map(bare_key, self._table.header)
            if (role or target) not in self.roles | self.marks and (is_needed or is_there):
                index = column_named(self._table, heading)
                (self.roles if role else self.marks)[role or target] = index
                if role in _BASIC or not role:  # A signal may read a heading or a speed too.
                    self.free.pop(index, None)

    def marks_by_heading(self) -> None:
        for key in (plain_cell, heading_key, bare_key):
            headings = {key(heading) for heading in self.free.values()}
            for mark in (mark for mark in self._marks if mark not in self.marks):
                name = f"{mark}[]" if mark.casefold() in _BASIC else mark
                may_have_unit = key is not bare_key or mark in self._signals
                if (
                    may_have_unit
                    and key(name) in headings
                    and (index := self._take(name, key)) is not None
                ):
                    self.marks[mark] = index

    def roles_by_heading(self, headings: Mapping[str, Sequence[str]]) -> set[str]:
        found = set()
        for role, names in headings.items():
            for name in names:
                index = None if role in self.roles else self._take(name, bare_key)
                if index is not None and index not in self.roles.values():
                    self.roles[role] = index
                    found.add(role)
        return found

    def drop(self, *roles: str) -> None:
        for role in roles:
            if (index := self.roles.pop(role, None)) is not None:
                self.free[index] = self._table.header[index]

    def keep_one_way(self, chosen: set[str]) -> None:
        """A file may say the same in two ways. What the user chose counts, and else the first."""
        has = self.roles.keys()
        if "length" in has:
            self.drop("height")
        for centre, edges, size in (
            ("x", {"left", "right"}, "width"),
            ("y", {"bottom", "top"}, "height"),
        ):
            if centre in has and (centre in chosen or not edges & chosen):
                self.drop(*edges)
            elif edges & has:
                self.drop(centre)
            if edges <= has and size in has and len(edges & chosen) == 1:
                self.drop(*edges - chosen)
        if {"left", "width"} <= has and "right" not in chosen:
            self.drop("right")
        if {"heading", "yaw"} <= has:
            self.drop("heading" if "yaw" in chosen else "yaw")


def column_roles(table: Table, spec: Spec, layout: Layout, renamed: Mapping[str, str]) -> Columns:
    found = _Assignment(table, spec)
    found.by_name(renamed, is_needed=True)
    chosen = set(found.roles)
    found.by_name(layout.columns, is_needed=False)
    found.marks_by_heading()
    guessed = set[str]()
    if not layout.columns or not found.roles.keys() & {"x", "left"}:
        found.roles_by_heading(_BASIC)
        guessed = found.roles_by_heading(_LIKELY)
    found.keep_one_way(chosen)
    if "time" not in found.roles:
        wanted = layout.columns.get("time", "time, frame or t")
        message = f"there is no column {wanted}; name another with --column time=NAME"
        raise InputError(message, table.name)
    unused = [heading for index, heading in found.free.items() if index not in found.roles.values()]
    return Columns(found.roles, found.marks, guessed, unused)
