"""Results go to standard output; notices and progress go to standard error."""

from __future__ import annotations

import io
import logging
import os
import sys
import time
from typing import TextIO

import qualsim

_QUIET_SECONDS, _REFRESH_SECONDS = 0.5, 0.1


class Console(logging.Handler):
    """`closed` is true once the reader of standard output has gone."""

    def __init__(self) -> None:
        super().__init__()
        self.closed = False
        self._shown = 0
        self._due = time.monotonic() + _QUIET_SECONDS

    def attach(self) -> None:
        """Takes the library's notices, and lets any terminal show any name."""
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        logging.getLogger("qualsim").addHandler(self)

    def _write(self, stream: TextIO | None, text: str, encoding: str | None = None) -> None:
        if stream is None:
            return
        try:
            if encoding:
                stream.buffer.write(text.encode(encoding, "backslashreplace"))
            else:
                stream.write(text)
            stream.flush()
        except OSError as error:
            # Python would try to flush again as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
            if stream is sys.stdout:
                self.closed = True
                if not isinstance(error, BrokenPipeError):
                    raise qualsim.InputError(f"cannot write the output: {error.strerror}") from None

    def _clear(self) -> None:
        if self._shown:
            self._write(sys.stderr, f"\r{' ' * self._shown}\r")
            self._shown = 0

    def report(self, text: object) -> None:
        """Text for people, in the terminal's encoding."""
        self._clear()
        self._write(sys.stdout, f"{text}\n")

    def data(self, text: str) -> None:
        """Text for programs, always in UTF-8."""
        self._clear()
        self._write(sys.stdout, text if text.endswith("\n") else f"{text}\n", "utf-8")

    def notice(self, text: object) -> None:
        self._clear()
        self._write(sys.stderr, f"{text}\n")

    def emit(self, record: logging.LogRecord) -> None:
        """A warning about a spec starts with its own place."""
        self.notice(
            f"qualsim: {record.getMessage()}" if isinstance(record.msg, str) else record.msg
        )

    def status(self, line: str) -> None:
        """On a terminal, a line that the next one replaces. Quick work shows none."""
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _REFRESH_SECONDS
        if sys.stderr is not None and sys.stderr.isatty():
            self._write(sys.stderr, f"\r{line:{self._shown}}" if self._shown else f"\r{line}")
            self._shown = max(self._shown, len(line))

    def progress(self, progress: qualsim.Progress) -> None:
        if time.monotonic() >= self._due:
            self.status(str(progress))


console = Console()
