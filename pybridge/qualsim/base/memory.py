"""Refuses a network that the memory cannot hold, before any time is spent on building it."""

from __future__ import annotations

import math
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from qualsim.base.errors import InputError

# For each variable, and each place where a constraint names one. The least measured was 68, on
# sat; clpfd and large tables take up to twenty times as much. So what is refused would not fit.
_LEAST_BYTES = 60
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class NoRoomError(InputError):
    """A search that meets this says `unknown`, and keeps what it knows."""


@cache
def available_bytes() -> float:
    """The machine's memory, or the lower limit of this container or process."""
    limits = [math.inf]
    if sys.platform != "win32":
        import resource

        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text(encoding="ascii")))
    return min(limit for limit in limits if limit > 0)


def check_room(what: str, size: int) -> None:
    """`size` is that of a network."""
    if (needed := size * _LEAST_BYTES) > (available := available_bytes()):
        raise NoRoomError(
            f"{what} would need over {needed / 1e9:,.1f} GB of memory, "
            f"and there are {available / 1e9:,.1f} GB"
        )
