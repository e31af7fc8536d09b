"""The only importer of janus. SWI-Prolog starts on the first call."""

from __future__ import annotations

import importlib.util
import sys
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

from qualsim.errors import EngineError
from qualsim.install.home import REMEDY, point_to_home
from qualsim.resources import shipped

_STARTING = threading.Lock()


@cache
def _sigaltstack() -> tuple[Callable[[object, object], int], Callable[[], object]]:
    """The C function, and a maker of buffers that have room for any system's `stack_t`."""
    import ctypes

    if sys.platform == "win32":
        return lambda _new, _old: 0, object
    return ctypes.CDLL(None).sigaltstack, ctypes.c_size_t * 8


def _query_once(janus: Any, query: str, bindings: dict[str, object]) -> dict[str, Any]:
    """janus's `query_once`, made safe from signals such as Ctrl-C.

    Each new Prolog engine registers a signal stack for the thread, and frees it when it ends but
    leaves it registered. Python's handlers run on that stack, so any later signal would write
    into freed memory. The thread's own setting is therefore put back.

    `truth_vals` is an enum by default, and janus runs Python code to convert one. A signal's
    exception at that point becomes a Prolog error or a crash. Its name gives the same atom
    without running any; for the same reason, bindings hold only numbers, text, lists and tuples.
    """
    sigaltstack, buffer = _sigaltstack()
    before = buffer()
    sigaltstack(None, before)
    try:
        answer: dict[str, Any] = janus.query_once(query, bindings, truth_vals="PLAIN_TRUTHVALS")
    finally:
        sigaltstack(before, None)
    return answer


@cache
def _started() -> Any:
    if importlib.util.find_spec("janus_swi") is None:
        raise EngineError(f"the clpfd engine needs janus-swi, which is not installed; {REMEDY}")
    point_to_home()
    try:
        import janus_swi
    except (ImportError, RuntimeError) as error:
        raise EngineError(f"janus-swi does not load ({error}); {REMEDY}") from None
    try:
        # Loading prints its errors and goes on, so count them.
        answer = _query_once(
            janus_swi,
            "statistics(errors, Before), use_module(File, []), statistics(errors, Before)",
            {"File": str(shipped("prolog") / "session.pl")},
        )
    except janus_swi.PrologError as error:
        raise EngineError(f"qualsim's Prolog modules do not load: {error}") from None
    if not answer["truth"]:
        raise EngineError("qualsim's Prolog modules do not load; reinstall qualsim")
    return janus_swi


def start() -> Any:
    """The janus module, with qualsim's Prolog loaded."""
    with _STARTING:
        return _started()


def call(query: str, **bindings: object) -> dict[str, Any]:
    """Runs a query once. janus keeps each query text for ever, so all data goes in bindings."""
    janus = start()
    try:
        answer = _query_once(janus, query, bindings)
    except janus.PrologError as error:
        cause = str(error).partition("\n")[0]
        raise EngineError(f"the clpfd engine broke: {cause}; try --engine sat") from None
    if not answer["truth"]:
        raise EngineError("the clpfd engine gave no answer; try --engine sat")
    return answer
