"""Finds a calculus by its name or its file."""

from __future__ import annotations

import os
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from qualsim.base import limits, reading
from qualsim.base.errors import InputError, Place, quoted, suggestion
from qualsim.calculus.builtin import NAMES, builtin
from qualsim.calculus.calculus import Calculus

_LONGEST_CHAIN = 16
# By a file's ending, its module and the function in it. Any other file is TOML.
_READERS = {
    ".spec": ("gqr", "read_gqr"),
    ".lisp": ("sparq", "read_sparq"),
    ".json": ("qualreas", "read_qualreas"),
}
_FOREIGN = {
    ".combination": "a GQR combination of calculi",
    ".xml": "a GQR calculus in XML",
    ".tab": "a SparQ table",
}


def _is_toml(path: Path) -> bool:
    """A file is read by its content, whatever it is called."""
    import tomllib

    try:
        return bool(tomllib.loads(reading.read(path, limits.SPEC_BYTES).text))
    except (InputError, ValueError, RecursionError):
        return False


def load_calculus(
    name: Calculus | reading.FilePath,
    folder: Path = Path(),
    place: Place | str | None = None,
    chain: int = 0,
) -> Calculus:
    """A built-in calculus, or that of a file relative to `folder`."""
    if isinstance(name, Calculus):
        return name
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"a calculus is a name or a path, not {type(name).__name__}", place)
    if isinstance(name, str) and (known := builtin(name)):
        return known
    path = reading.locate(folder, os.fspath(name))
    if not os.path.isfile(path):
        if path.suffix:
            raise InputError(f"there is no calculus file {quoted(path)}", place)
        raise InputError(f"unknown calculus {quoted(name)}{suggestion(str(name), NAMES)}", place)
    if chain > _LONGEST_CHAIN:
        raise InputError("calculus files take each other as their base in a circle", place)
    suffix = path.suffix.casefold()
    if suffix in (".comp", ".conv"):
        raise InputError(f"name the GQR .spec file that lists {quoted(path.name)}", place)
    if suffix in _FOREIGN and not _is_toml(path):
        message = (
            f"this looks like {_FOREIGN[suffix]}, which qualsim does not read; it reads its own "
        )
        raise InputError(
            message + ".toml files, GQR's .spec, SparQ's .lisp and qualreas's .json",
            place or str(path),
        )
    if suffix in _READERS and (suffix == ".spec" or not _is_toml(path)):
        module, function = _READERS[suffix]
        read: Callable[[Path], Calculus] = getattr(
            import_module(f"qualsim.calculus.{module}"), function
        )
        return read(path)
    from qualsim.calculus.toml_file import read_toml

    return read_toml(path, lambda base, where: load_calculus(base, path.parent, where, chain + 1))
