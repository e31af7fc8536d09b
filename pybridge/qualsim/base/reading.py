"""The one place where users' files become text, however they were saved or typed."""

from __future__ import annotations

import codecs
import io
import os
import re
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from qualsim.base.errors import InputError, Source, printable, quoted

FilePath = str | os.PathLike[str]

_FOLDER: ContextVar[Path | None] = ContextVar("folder", default=None)
_PACKAGE = Path(os.path.realpath(__file__)).parent.parent  # It has the built-in layouts.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_TYPOGRAPHY = {
    **dict.fromkeys("\u00ad\u200b\u200e\u200f\u2060\ufeff\ufe0e\ufe0f", ""),
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"),
    **dict.fromkeys("\u201c\u201d\u201e", '"'),
    **dict.fromkeys("\u2018\u2019", "'"),
    **dict.fromkeys("\u0085\u2028\u2029", "\n"),
    "\u2026": "..",
}
# Ligatures, full-width forms and mathematical letters: other shapes of plain characters.
_RESHAPED = re.compile("[\ufb00-\ufb06\uff01-\uff5e\u210e\U0001d400-\U0001d7ff]")


def _plain(character: str) -> str:
    if character in _TYPOGRAPHY:
        return _TYPOGRAPHY[character]
    if character.isspace():
        return " "
    return unicodedata.normalize("NFKC", character) if _RESHAPED.match(character) else character


def clean(text: str) -> str:
    """The text with plain line ends, spaces, hyphens and quotes, and composed accents."""
    if "\r" in text:
        text = "\n".join(line.rstrip("\r") for line in text.split("\n")).replace("\r", "\n")
    text = text.rstrip("\x1a")  # the end-of-file mark of DOS
    if text.isascii():
        return text
    table = {ord(c): _plain(c) for c in set(text) if not c.isascii()}
    return unicodedata.normalize("NFC", text.translate(table))


def _encoding(data: bytes) -> str | None:
    """The encoding that the bytes themselves show, if any."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4096:2], data[1:4096:2]
    if odd.count(0) * 3 > len(odd) and odd.count(0) > 4 * even.count(0):
        return "utf-16-le"
    if even.count(0) * 3 > len(even) and even.count(0) > 4 * odd.count(0):
        return "utf-16-be"
    return None


def decode(data: bytes, name: str) -> str:
    """UTF-8, UTF-16 or UTF-32 where the bytes show it, and otherwise Windows-1252."""
    encoding = _encoding(data) or "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding, errors="ignore")
        place = Source(name, before).at(len(before))
        if encoding != "utf-8":
            raise InputError(f"the file starts as {encoding} but breaks off here", place) from None
        if not before.isascii():
            message = "the file mixes UTF-8 with another encoding; save it as UTF-8"
            raise InputError(message, place) from None
        try:
            text = data.decode("cp1252")
        except UnicodeDecodeError:
            message = "the file is neither UTF-8, UTF-16 nor Windows-1252; save it as UTF-8"
            raise InputError(message, place) from None
    if "\0" in text:
        raise InputError("this is not a text file: it holds NUL bytes", name)
    return text


def size_error(limit: int, name: str, lines: int) -> InputError:
    """The error for a text that passes its size limit after so many whole lines."""
    return InputError(f"the file passes the limit of {limit // 2**20} MiB", f"{name}:{lines + 1}")


@dataclass(frozen=True)
class Packed:
    """A Parquet file or a workbook."""

    name: str
    data: bytes = field(repr=False)

    @property
    def is_parquet(self) -> bool:
        return self.data.startswith(b"PAR1")


def _unzipped(data: bytes, limit: int, name: str) -> bytes:
    import gzip
    import zlib

    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"this gzip file is damaged: {error}", name) from None
    if len(data) > limit:
        raise size_error(limit, name, data.count(b"\n", 0, limit))
    return data


def read_data(path: FilePath, limit: int) -> Source | Packed:
    """As `read_raw`, for a file that may be packed."""
    return unpacked(*_read_bytes(path, limit), limit)


def unpacked(name: str, data: bytes, limit: int) -> Source | Packed:
    if data.startswith(b"\x1f\x8b"):
        data = _unzipped(data, limit, name)
    is_packed = data.startswith((b"PAR1\x15", b"PK\x03\x04"))
    return Packed(name, data) if is_packed else Source(name, decode(data, name))


@contextmanager
def confined_to(folder: Path) -> Iterator[None]:
    """Meanwhile, no file outside the folder is read, whatever links lead there."""
    token = _FOLDER.set(Path(os.path.realpath(folder)))
    try:
        yield
    finally:
        _FOLDER.reset(token)


def _check_confined(path: FilePath, written: str) -> None:
    if (folder := _FOLDER.get()) is not None:
        real = Path(os.path.realpath(path))
        if not (
            real.is_relative_to(folder)
            or (real.is_relative_to(_PACKAGE) and real.suffix == ".toml")
        ):
            message = (
                f"{quoted(written)} lies outside the spec's folder, so the workbench does not "
                f"read it"
            )
            raise InputError(message, getattr(written, "place", None))


def _read_bytes(path: FilePath, limit: int) -> tuple[str, bytes]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a path is needed, not {type(path).__name__}")
    name = "<stdin>" if path == "-" else printable(os.fspath(path))
    try:
        _check_confined(path, name)
        if path == "-":
            data = sys.stdin.buffer.read(limit + 1) if sys.stdin else b""
        else:
            with open(path, "rb") as file:
                data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read the file: {cause}", name) from None
    if len(data) > limit:
        raise size_error(limit, name, data.count(b"\n", 0, limit))
    return name, data


def read_raw(path: FilePath, limit: int) -> Source:
    """A file's text as it was written; `-` is standard input."""
    name, data = _read_bytes(path, limit)
    return Source(name, decode(data, name))


def read(path: FilePath, limit: int) -> Source:
    """A file's cleaned text; `-` is standard input."""
    source = read_raw(path, limit)
    return Source(source.name, clean(source.text))


def given(text: str, name: str, limit: int) -> Source:
    """A caller's own text, cleaned as that of a file would be."""
    if not isinstance(text, str):
        raise InputError(f"text is needed, not {type(text).__name__}")
    if len(text) > limit:
        raise size_error(limit, name, text.count("\n", 0, limit))
    return Source(name, clean(text))


def locate(folder: Path, written: str) -> Path:
    """The file that a cleaned text names, even if cleaning or Windows changed the spelling."""
    if "\0" not in written:
        _check_confined(folder / written, written)
    if os.path.exists(folder / written):
        return folder / written
    path = folder
    for part in Path(written.replace("\\", "/")).parts:
        if os.path.isdir(path) and os.access(path, os.R_OK) and not os.path.exists(path / part):
            wanted = part.casefold()
            alike = [name for name in os.listdir(path) if clean(name).casefold() == wanted]
            part = alike[0] if len(alike) == 1 else part
        path /= part
    return path
