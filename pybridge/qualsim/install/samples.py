"""The examples that ship with qualsim."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from qualsim.base.errors import InputError, quoted, suggestion
from qualsim.base.reading import FilePath
from qualsim.base.resources import shipped

_SUFFIXES = (".qs", ".py", ".toml", ".csp", ".ltl", ".csv")


@dataclass(frozen=True)
class Example:
    """`summary` is the file's first line."""

    name: str
    path: Path
    summary: str


def _with_its_files(example: Example) -> list[Path]:
    named = re.findall(r'(?m)^(?:aspect|map) .*"(.+)"', example.path.read_text(encoding="utf-8"))
    beside = [*(example.path.with_name(name) for name in named), example.path.with_suffix(".csv")]
    return [example.path, *(path for path in beside if path.exists())]


def _copy(files: list[Path], folder: Path) -> None:
    """Copies all or, if one would replace different content, none."""
    try:
        for file in files:
            target = folder / file.name
            if target.exists() and target.read_bytes() != file.read_bytes():
                raise InputError("this file exists and differs, so nothing was copied", str(target))
        folder.mkdir(parents=True, exist_ok=True)
        for file in files:
            (folder / file.name).write_bytes(file.read_bytes())
    except OSError as error:
        raise InputError(f"cannot copy here: {error.strerror}", str(folder)) from None


def examples(name: str | None = None, *, copy_to: FilePath | None = None) -> list[Example]:
    """The shipped examples, or the one of this name; with `copy_to`, copies of them there."""
    found = [
        Example(path.name, path, path.read_text(encoding="utf-8").partition("\n")[0].strip('#" '))
        for path in sorted(shipped("examples").iterdir())
        if path.suffix in _SUFFIXES
    ]
    if name is not None:
        names = [example.name for example in found]
        found = [example for example in found if name in (example.name, example.path.stem)][-1:]
        if not found:
            raise InputError(f"there is no example {quoted(name)}{suggestion(name, names)}")
    if copy_to is None:
        return found
    _copy([file for example in found for file in _with_its_files(example)], Path(copy_to))
    return [Example(e.name, Path(copy_to) / e.name, e.summary) for e in found]
