"""The only importer of janus. SWI-Prolog starts on the first call."""

from __future__ import annotations

import importlib.util
import threading
from functools import cache
from typing import Any

from qualsim.base.errors import EngineError
from qualsim.base.resources import shipped
from qualsim.engines.home import REMEDY, point_to_home
from qualsim.engines.signals import ctrl_c_postponed, keeping_signal_stack

_STARTING = threading.Lock()


def _query_once(janus: Any, query: str, bindings: dict[str, object]) -> dict[str, Any]:
    # `truth_vals` is an enum by default, and janus runs Python code to convert one. A signal's
    # exception at that point becomes a Prolog error or a crash. The name gives the same atom and
    # runs none. For the same reason, bindings hold only numbers, text, lists and tuples.
    answer: dict[str, Any] = keeping_signal_stack(
        lambda: janus.query_once(query, bindings, truth_vals="PLAIN_TRUTHVALS")
    )
    return answer


@cache
def _started() -> Any:
    if importlib.util.find_spec("janus_swi") is None:
        raise EngineError(f"the clpfd engine needs janus-swi, which is not installed; {REMEDY}")
    point_to_home()
    try:
        with ctrl_c_postponed():  # Prolog calls Python as it boots.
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
