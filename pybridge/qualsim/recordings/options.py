"""How the user wants tracks to be read, checked once."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from qualsim.base.clock import ignore_status
from qualsim.base.decimals import decimal
from qualsim.base.errors import InputError, quoted
from qualsim.recordings.layout import Layout, load_layout

_ANCHORS = {"centre": "centre", "center": "centre", "top-left": "top-left", "front": "front"}


def anchor_of(given: object) -> str | Fraction:
    if (word := str(given).casefold()) in _ANCHORS:
        return _ANCHORS[word]
    try:
        return decimal(given)
    except InputError:
        message = f"the anchor is centre, top-left, front or a number, not {quoted(given)}"
        raise InputError(message) from None


def _frequency(options: Mapping[str, Any], name: str) -> Fraction | None:
    if options.get(name) is None:
        return None
    if not 1e-6 <= (number := decimal(options[name], f"--{name}", limited=False)) <= 10**9:
        raise InputError(f"--{name} must be above zero, and at most 1,000,000,000")
    return number


class Settings(NamedTuple):
    layout: Layout | None
    columns: Mapping[str, str]
    where: Mapping[str, Sequence[str]]
    as_set: str | None
    anchor: str | Fraction | None
    feet: bool
    fps: Fraction | None
    rate: Fraction | None
    tolerance: Fraction
    status: Callable[[str], object]


def settings_of(options: Mapping[str, Any]) -> Settings:
    if not 0 <= (tolerance := decimal(options.get("tolerance", 0), limited=False)) <= 10**9:
        raise InputError("the tolerance must be from 0 to 1,000,000,000")
    where = {
        name: [*map(str, values)]
        if isinstance(values, list | tuple | set)
        else str(values).split(",")
        for name, values in (options.get("where") or {}).items()
    }
    return Settings(
        load_layout(options["format"]) if options.get("format") else None,
        {role: str(heading) for role, heading in (options.get("columns") or {}).items()},
        where,
        options.get("as_set"),
        None if options.get("anchor") is None else anchor_of(options["anchor"]),
        bool(options.get("feet")),
        _frequency(options, "fps"),
        _frequency(options, "rate"),
        tolerance,
        options.get("status", ignore_status),
    )
