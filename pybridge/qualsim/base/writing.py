"""The one place where files are written."""

from __future__ import annotations

import os
import shutil
import uuid
from pathlib import Path

from qualsim.base.errors import InputError
from qualsim.base.reading import FilePath


def write(output: FilePath, text: str) -> None:
    """A failure harms no old file, since a whole draft takes its place at once."""
    path = Path(os.path.realpath(output))
    draft = path.with_name(f".qualsim-{uuid.uuid4().hex}.tmp")
    try:
        try:
            draft.write_bytes(text.encode("utf-8", "replace"))
            if path.is_file():
                shutil.copymode(path, draft)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write the file: {error.strerror}", os.fspath(output)) from None
