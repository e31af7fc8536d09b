"""Finds a calculus by its name or its file."""

from __future__ import annotations

import os
from pathlib import Path

from qualsim.base import limits, reading
from qualsim.base.errors import InputError, Place, quoted, suggestion
from qualsim.calculus.builtin import NAMES, builtin
from qualsim.calculus.calculus import Calculus

_LONGEST_CHAIN = 16
_FOREIGN = {
    ".lisp": "a SparQ calculus",
    ".json": "a qualreas algebra in JSON",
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
    """A built-in calculus, or that of a TOML or GQR file relative to `folder`."""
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
            message + ".toml files, and GQR's .spec with .comp and .conv", place or str(path)
        )
    if suffix == ".spec":
        from qualsim.calculus.gqr import read_gqr

        return read_gqr(path)
    from qualsim.calculus.toml_file import read_toml

    return read_toml(path, lambda base, where: load_calculus(base, path.parent, where, chain + 1))
