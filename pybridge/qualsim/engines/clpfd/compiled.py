"""Loads qualsim's Prolog. Its compiled form is kept beside Python's bytecode, if possible.

That loads twenty times faster than the source. Prolog aborts the process on a damaged one, so the
file's name has a checksum of its content, after one of what it was made from.
"""

from __future__ import annotations

import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from qualsim.base.resources import shipped

_KEPT = Path(__file__).with_name("__pycache__")
_MAIN = "session"

# Runs a goal, in which `File` stands for the path. It raises if there are errors.
Run = Callable[[str, Path], None]


def _checksum(content: bytes) -> str:
    return f"{zlib.crc32(content):08x}"


def _compile(sources: dict[str, bytes], stem: str, run: Run) -> None:
    """Compiling loads them too. It writes beside the source, so it works on a copy."""
    import tempfile

    with tempfile.TemporaryDirectory(dir=_KEPT, ignore_cleanup_errors=True) as folder:
        for name, content in sources.items():
            Path(folder, name).write_bytes(content)
        run("qcompile(File, [include(user), imports([])])", Path(folder, f"{_MAIN}.pl"))
        with suppress(OSError):
            made = Path(folder, f"{_MAIN}.qlf")
            made.replace(_KEPT / f"{stem}-{_checksum(made.read_bytes())}.qlf")


def load(run: Run, prolog_build: str) -> None:
    folder = shipped("prolog")
    sources = {path.name: path.read_bytes() for path in sorted(folder.glob("*.pl"))}
    stem = f"{_MAIN}-{_checksum(b''.join([prolog_build.encode(), *sources.values()]))}"
    with suppress(OSError):
        for kept in _KEPT.glob(f"{stem}-*.qlf"):
            if kept.stem == f"{stem}-{_checksum(kept.read_bytes())}":
                run("load_files(File, [imports([])])", kept)
                return
        if os.access(_KEPT, os.W_OK):
            _compile(sources, stem, run)
            return
    run("use_module(File, [])", folder / f"{_MAIN}.pl")
