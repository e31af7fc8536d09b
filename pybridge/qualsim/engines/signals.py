"""What it takes to run SWI-Prolog in a process that gets signals, such as Ctrl-C."""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

T = TypeVar("T")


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
def _sigaltstack() -> tuple[Callable[[object, object], int], Callable[[], object]]:
    """The C function, and a maker of buffers that have room for any system's `stack_t`."""
    import ctypes

    return ctypes.CDLL(None).sigaltstack, ctypes.c_size_t * 8


def keeping_signal_stack(work: Callable[[], T]) -> T:
    """Does the work, and then puts back this thread's signal stack.

    Each new Prolog engine registers one, and frees it when it ends but leaves it registered.
    Python's handlers run on that stack, so any later signal would write into freed memory.
    """
    if sys.platform == "win32":
        return work()
    sigaltstack, buffer = _sigaltstack()
    before = buffer()
    sigaltstack(None, before)
    try:
        return work()
    finally:
        sigaltstack(before, None)  # Not in a context manager, whose exit Ctrl-C could skip.
