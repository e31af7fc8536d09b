"""What it takes to run SWI-Prolog in a process that gets signals, such as Ctrl-C."""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from qualsim.base.errors import EngineError

T = TypeVar("T")

_DISABLED = 2 if sys.platform == "linux" else 4  # SS_DISABLE
_ENOUGH = 2**17  # above every MINSIGSTKSZ


@contextmanager
def ctrl_c_postponed() -> Iterator[None]:
    """Holds Ctrl-C back until the block is over."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield  # No signal can raise an exception here.
        return
    pressed: list[int] = []
    signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if pressed:
            handler(signal.SIGINT, None)


@cache
def _sigaltstack() -> tuple[Callable[[object, object], int], Callable[[], Any]]:
    """The C function, and a maker of pointers to this system's `stack_t`."""
    import ctypes

    rest = [("flags", ctypes.c_int), ("size", ctypes.c_size_t)]
    fields = [("start", ctypes.c_void_p), *(rest if sys.platform == "linux" else rest[::-1])]
    stack = type("Stack", (ctypes.Structure,), {"_fields_": fields})
    return ctypes.CDLL(None).sigaltstack, lambda: ctypes.pointer(stack())


def keeping_signal_stack(work: Callable[[], T]) -> T:
    """Does the work, and then puts back this thread's signal stack.

    Each new Prolog engine registers one, and frees it when it ends but leaves it registered.
    Python's handlers run on that stack, so any later signal would write into freed memory.
    """
    if sys.platform == "win32":
        return work()
    sigaltstack, new_stack = _sigaltstack()
    before = new_stack()
    if sigaltstack(None, before):
        raise EngineError("the signal stack cannot be read, so Prolog is not safe from Ctrl-C")
    if before[0].flags & _DISABLED:
        before[0].size = _ENOUGH  # macOS checks the size even of a stack that is switched off.
    try:
        return work()
    finally:
        if sigaltstack(before, None):  # Not in a context manager, whose exit Ctrl-C could skip.
            raise EngineError("the signal stack cannot be put back; try --engine sat")
