"""The open spec. The file on disk is the truth, and a save never replaces what it has not seen."""

from __future__ import annotations

import hashlib
import os
import threading
from pathlib import Path
from typing import NamedTuple

from qualsim.base import limits, reading
from qualsim.base.errors import InputError
from qualsim.base.writing import write


class Version(NamedTuple):
    """A file that does not exist has no text, and an empty `stamp`."""

    text: str
    stamp: str


class OpenFile:
    def __init__(self, path: reading.FilePath) -> None:
        self.path, self._lock = Path(os.path.realpath(path)), threading.Lock()
        self._line_end = "\n"
        if not self.path.parent.is_dir():
            raise InputError("its folder does not exist", os.fspath(path))
        self.read()

    def read(self) -> Version:
        if os.path.realpath(self.path) != str(self.path):
            raise InputError("the spec has become a link to another file", self.path.name)
        if not self.path.exists():
            return Version("", "")
        text = reading.read_raw(self.path, limits.SPEC_BYTES).text
        self._line_end = "\r\n" if "\r\n" in text else "\n"
        return Version(text.replace("\r\n", "\n"), hashlib.sha256(text.encode()).hexdigest())

    def save(self, text: str, seen: str) -> tuple[bool, Version]:
        """Whether the file was still the version `seen`, and so was saved; and what it now is."""
        if len(text.encode(errors="replace")) > limits.SPEC_BYTES:
            raise reading.size_error(limits.SPEC_BYTES, self.path.name, text.count("\n"))
        with self._lock:
            current = self.read()
            if current.stamp not in (seen, ""):
                return current.text == text, current
            write(self.path, text.replace("\n", self._line_end))
            now = self.read()
            return now.text == text, now
