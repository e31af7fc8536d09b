"""Prints an answer, and turns it into an exit status."""

from __future__ import annotations

from collections.abc import Callable
from typing import NoReturn, TypeVar, cast

import typer

import qualsim
from qualsim.results.answers import Answer
from qualsim.writers.formats import FORMATS, Listing
from qualsim_cli.console import console

A = TypeVar("A", bound=Answer)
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


class Printer:
    """Prints answers in the format that a command's flags ask for."""

    def __init__(self, context: typer.Context) -> None:
        given = context.params
        self._frames, self._rate = given.get("frames"), given.get("rate")
        self._numbered = given.get("count") is not None
        chosen = [name for name in FORMATS if given.get(name) is True]
        if (
            "tracks" in given
            and (self._frames or self._rate is not None)
            and "tracks" not in chosen
        ):
            chosen.append("tracks")
        if len(chosen) > 1:
            raise typer.BadParameter(f"choose one of --{' and --'.join(chosen)}")
        self.is_text = not chosen
        self.format = FORMATS[chosen[0] if chosen else "text"]
        self.count = 0

    def print(self, answer: Answer) -> None:
        self.count += 1
        listing = Listing(
            self.count == 1, self.count if self._numbered else None, self._frames, self._rate
        )
        text = self.format.write(answer, listing)
        if self.is_text:
            console.report(text)
        elif text:
            console.data(text)

    def remark(self, words: str) -> None:
        """Joins a report for people, and stays out of any other format."""
        if self.is_text:
            console.report(words[0].upper() + words[1:])
        else:
            console.notice(f"qualsim: {words}")


def answer_of(ask: Callable[[], A]) -> A:
    """The answer; after Ctrl-C, what was known by then."""
    try:
        return ask()
    except qualsim.Interrupted as interrupted:
        return cast(A, interrupted.result)


def finish(context: typer.Context, ask: Callable[[], Answer]) -> NoReturn:
    printer = Printer(context)
    answer = answer_of(ask)
    printer.print(answer)
    raise typer.Exit(exit_status(answer))
