"""Starts SWI-Prolog apart from the user's settings, and leaves the process as it was."""

from __future__ import annotations

import locale
import os
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TypeVar

from qualsim.base.resources import PACKAGE
from qualsim.engines.clpfd.home import HOME_VARIABLE, data_folder, utf8_locale

T = TypeVar("T")

_SPELLING = threading.Lock()
# Where Prolog looks for a user's init.pl, libraries and packs.
_PERSONAL = ("HOME", "XDG_CONFIG_HOME", "XDG_CONFIG_DIRS", "XDG_DATA_HOME", "XDG_DATA_DIRS")


def _set_environment(values: Mapping[str, str | None]) -> None:
    for name, value in values.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value


def _has_a_plain_folder() -> bool:
    """Prolog needs a working folder that exists, and whose name it can spell."""
    try:
        os.getcwdb().decode()
    except (OSError, UnicodeError):
        return False
    return True


def _installed(name: str) -> bool:
    try:
        locale.setlocale(locale.LC_CTYPE, name)
    except locale.Error:
        return False
    return True


def _spell_any_path() -> str:
    """Sets the process's character type to UTF-8, and gives that locale's name."""
    return next(filter(_installed, (utf8_locale(), "en_US.UTF-8")), "C")


@cache
def _needs_spelling() -> bool:
    has_accents = not (str(PACKAGE) + str(data_folder())).isascii()
    return has_accents and locale.getencoding().upper() != "UTF-8"


def spelling_paths(work: Callable[[], T]) -> T:
    """Prolog loads some libraries on first use, and must then spell the path of its home."""
    if not _needs_spelling():
        return work()
    with _SPELLING:
        before = locale.setlocale(locale.LC_CTYPE)
        try:
            _spell_any_path()
            return work()
        finally:
            locale.setlocale(locale.LC_CTYPE, before)


@contextmanager
def sealed(home: str | None) -> Iterator[None]:
    """Within the block, Prolog finds this home, a UTF-8 locale, and nothing of the user's."""
    with ExitStack() as undo:
        undo.callback(locale.setlocale, locale.LC_ALL, locale.setlocale(locale.LC_ALL))
        wanted: dict[str, str | None] = dict.fromkeys(_PERSONAL, str(PACKAGE / "base"))
        wanted |= {HOME_VARIABLE: home, "SWIPL": None}
        wanted["LC_ALL"] = _spell_any_path()
        undo.callback(_set_environment, {name: os.environ.get(name) for name in wanted})
        _set_environment(wanted)
        if not _has_a_plain_folder():
            here = os.open(os.curdir, os.O_RDONLY)
            undo.callback(os.close, here)
            undo.callback(os.fchdir, here)
            os.chdir(os.sep)
        yield
