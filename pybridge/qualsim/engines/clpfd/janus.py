"""The only importer of janus. SWI-Prolog starts on the first call."""

from __future__ import annotations

import sys
import threading
from functools import cache
from pathlib import Path
from typing import Any

from qualsim.base.errors import EngineError
from qualsim.engines.clpfd import compiled
from qualsim.engines.clpfd.environment import sealed, spelling_paths
from qualsim.engines.clpfd.home import REMEDY, Home, janus_build, working_home
from qualsim.engines.clpfd.signals import ctrl_c_postponed, keeping_signal_stack

_STARTING = threading.Lock()


def _query_once(janus: Any, query: str, bindings: dict[str, object]) -> dict[str, Any]:
    # `truth_vals` is an enum by default, and janus runs Python code to convert one. A signal's
    # exception at that point becomes a Prolog error or a crash. The name gives the same atom and
    # runs none. For the same reason, bindings hold only numbers, text, lists and tuples.
    answer: dict[str, Any] = keeping_signal_stack(
        lambda: janus.query_once(query, bindings, truth_vals="PLAIN_TRUTHVALS")
    )
    return answer


def _load(home: Home) -> Any:
    if home.library:
        import ctypes

        # janus may not find the library by itself: on macOS, or below a path with a comma.
        ctypes.CDLL(home.library, ctypes.RTLD_GLOBAL)
    import janus_swi

    def run(goal: str, file: Path) -> None:
        # Loading prints its errors and goes on, so count them.
        query = f"statistics(errors, Before), {goal}, statistics(errors, Before)"
        if not _query_once(janus_swi, query, {"File": str(file)})["truth"]:
            raise RuntimeError("qualsim's Prolog modules have errors")

    build = "current_prolog_flag(version, Version), current_prolog_flag(compiled_at, Date)"
    compiled.load(run, repr(_query_once(janus_swi, build, {})))
    return janus_swi


def started_in(home: Home) -> Any:
    """Starts Prolog. A wrong home aborts the process."""
    path = list(sys.path)
    try:
        with ctrl_c_postponed(), sealed(home.folder):  # Prolog calls Python as it boots.
            return keeping_signal_stack(lambda: _load(home))
    except Exception as error:  # janus's own class cannot be named if janus does not import.
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise EngineError(f"SWI-Prolog does not start: {cause}") from None
    finally:
        sys.path[:] = path


@cache
def attempt() -> Any:
    """The janus module, or why there is none. A failure is not tried again."""
    try:
        if sys.modules.get("janus_swi"):
            return started_in(Home())
        if "janus_swi" in sys.modules or janus_build() is None:
            return f"the clpfd engine needs janus-swi, which is not installed; {REMEDY}"
        return started_in(working_home())
    except EngineError as error:
        return str(error)


def start() -> Any:
    """The janus module, with qualsim's Prolog loaded."""
    with _STARTING:
        janus = attempt()
    if isinstance(janus, str):
        raise EngineError(janus)
    return janus


def call(query: str, **bindings: object) -> dict[str, Any]:
    """Runs a query once. janus keeps each query text for ever, so all data goes in bindings."""
    janus = start()
    try:
        answer = spelling_paths(lambda: _query_once(janus, query, bindings))
    except janus.PrologError as error:
        cause = str(error).partition("\n")[0]
        raise EngineError(f"the clpfd engine broke: {cause}; try --engine sat") from None
    if not answer["truth"]:
        raise EngineError("the clpfd engine gave no answer; try --engine sat")
    return answer
