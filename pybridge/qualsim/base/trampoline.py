"""Recursion without the call stack, so that no formula is too deep to walk."""

from __future__ import annotations

from collections.abc import Generator
from typing import TypeAlias, TypeVar, cast

T = TypeVar("T")
Recursion: TypeAlias = Generator["Recursion[T]", T, T]


def finish(walk: Recursion[T]) -> T:
    """The value of a generator that writes each recursive call as `value = yield call`."""
    stack = [walk]
    value = cast(T, None)
    while stack:
        try:
            stack.append(stack[-1].send(value))
            value = cast(T, None)
        except StopIteration as stop:
            stack.pop()
            value = stop.value
    return value
