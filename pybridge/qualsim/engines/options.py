"""The options that the commands share."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypedDict, cast, get_args

from qualsim.base import limits
from qualsim.base.errors import InputError, quoted, suggestion
from qualsim.engines.engine import Heuristic
from qualsim.engines.registry import BACKENDS, DEFAULT, EngineName
from qualsim.translation.translate import Translation

DEFAULT_MAX_LENGTH = 100


class _Counts(NamedTuple):
    bound: int
    seconds: float
    nodes: int


class Progress(_Counts):
    """Where a search stands. `bound` is 0 while no length is being tried.

    `known` says in a few words what has been found out. It is no field, so three still unpack.
    """

    known = ""

    def __str__(self) -> str:
        parts = self.known, f"bound {self.bound}" if self.bound else "", f"{self.seconds:.1f} s"
        return ", ".join([*filter(None, parts), f"{self.nodes:,} search nodes"])


class Options(TypedDict, total=False):
    """The keyword arguments of every function that searches."""

    engine: EngineName | None
    translation: Translation
    heuristic: Heuristic
    finite: bool
    max_length: int
    timeout: float | None
    progress: Callable[[Progress], object] | None
    fewest_changes: bool
    seed: int | None
    any: bool


@dataclass(frozen=True)
class Settings:
    """Options with their defaults filled in, and checked."""

    engine: EngineName | None = None
    translation: Translation = "unravel"
    heuristic: Heuristic = "weighted"
    finite: bool = False
    max_length: int = DEFAULT_MAX_LENGTH
    timeout: float | None = None
    progress: Callable[[Progress], object] | None = None
    fewest_changes: bool = False
    seed: int | None = None
    any: bool = False

    def __post_init__(self) -> None:
        if self.engine is not None:
            _check_choice("engine", self.engine, tuple(BACKENDS))
        _check_choice("translation", self.translation, get_args(Translation))
        _check_choice("heuristic", self.heuristic, get_args(Heuristic))
        check_count("the length limit", self.max_length, limits.LENGTH)
        if self.seed is not None and type(self.seed) is not int:
            raise InputError(f"the seed must be a whole number, not {self.seed!r}")
        timeout = self.timeout
        if timeout is not None and not (isinstance(timeout, int | float) and timeout >= 0):
            raise InputError(f"the time limit must be a number of seconds, not {timeout!r}")


def default_engine() -> EngineName:
    """The user's own default, if the environment sets one."""
    name = os.environ.get("QUALSIM_ENGINE", "").strip().lower() or DEFAULT
    _check_choice("engine in QUALSIM_ENGINE:", name, tuple(BACKENDS))
    return cast(EngineName, name)


def _check_choice(what: str, value: object, known: tuple[str, ...]) -> None:
    if value not in known:
        raise InputError(f"unknown {what} {quoted(value)}{suggestion(str(value), known)}")


def check_count(what: str, value: object, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or not 1 <= value <= most:
        raise InputError(f"{what} must be a whole number from 1 to {most:,}, not {value!r}")
