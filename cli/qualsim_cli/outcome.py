"""Prints an answer, and turns it into an exit status."""

from __future__ import annotations

from collections.abc import Callable
from typing import NoReturn

import typer

import qualsim
from qualsim.results import Answer
from qualsim_cli.console import console

YES, NO, BAD_INPUT, UNKNOWN, BROKEN, INTERRUPTED = 0, 1, 2, 3, 4, 130
_STATUSES = {"found": YES, "impossible": NO, "unknown": UNKNOWN}


def exit_status(answer: Answer) -> int:
    if getattr(answer, "stopped_by", None) == "interrupted":
        return INTERRUPTED
    match answer:
        case qualsim.Result():
            return _STATUSES[answer.status]
        case qualsim.Verification():
            return YES if answer.valid else NO
        case qualsim.CheckResult():
            verdicts = {claim.verdict for claim in answer.claims}
            if "fails" in verdicts or answer.status == "impossible":
                return NO
            return UNKNOWN if "unknown" in verdicts else _STATUSES[answer.status]
        case qualsim.Cover():
            return (YES if answer.views else NO) if answer.complete else UNKNOWN
        case qualsim.Explanation():
            return YES if answer.minimal or answer.simulation else UNKNOWN
        case _:
            return UNKNOWN if getattr(answer, "stopped_by", None) else YES


def answer_of(ask: Callable[[], Answer]) -> Answer:
    """The answer; after Ctrl-C, what was known by then."""
    try:
        return ask()
    except qualsim.Interrupted as interrupted:
        return interrupted.result


def finish(answer: Answer, as_json: bool) -> NoReturn:
    console.report(answer.to_json() if as_json else answer)
    raise typer.Exit(exit_status(answer))
