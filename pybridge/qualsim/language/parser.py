"""From text to trees, by the grammar, with an error that says what was expected."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import lark

from qualsim.base import limits
from qualsim.base.clock import check_reading
from qualsim.base.errors import InputError, Source, quoted, suggestion
from qualsim.language.checks import too_deep
from qualsim.language.dialects import KEYWORDS, Dialect
from qualsim.language.lexer import END, SOFT_KEYWORDS, STATEMENT_STARTS, Lexeme, Lexer, OwnNames
from qualsim.language.trees import Trees

# More unfinished pieces than the limits allow. Stopping there spares reading on to the end.
_MOST_UNFINISHED = 5 * (limits.BRACKETS + limits.DEPTH)
_EXPECTED = {
    "NAME": "a name",
    "NUMBER": "a number",
    "_EQ": "'='",
    "_IN": "'in'",
    "_BY": "'by'",
    "_WHILE": "'while'",
    "_COLON": "':'",
    "_COMMA": "','",
    "_DOT": "'.'",
    "_LBRACE": "'{'",
    "_RPAR": "')'",
    "_RSQB": "']'",
    "_RBRACE": "'}'",
    "RULE": "a statement",
}


class _FedByHand(lark.lexer.Lexer):
    """Lark wants a lexer class, but `parsed` hands it each token."""

    def __init__(self, _configuration: object) -> None:
        pass

    def lex(self, *_state: object) -> Iterator[lark.Token]:
        yield from ()


@cache
def _grammar(start: str) -> lark.Lark:
    """Its tables take a while to build, so they are kept beside the bytecode if possible."""
    text = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    build = partial(
        lark.Lark, text, parser="lalr", lexer=_FedByHand, start=start, transformer=Trees()
    )
    kept = Path(__file__).with_name("__pycache__") / f"grammar-{start}.lark-cache"
    if kept.exists() or os.access(kept.parent, os.W_OK):
        with suppress(OSError):
            return build(cache=str(kept))
    return build()


class UnexpectedError(InputError):
    """The grammar cannot take the token at this place."""


def _syntax_error(
    source: Source,
    lexer: Lexer,
    tokens: list[Lexeme],
    accepted: Collection[str],
    opened: list[int],
) -> InputError:
    *before, lexeme = tokens[-3:]
    ends = lexeme.kind == END or lexeme.kind in STATEMENT_STARTS
    if ends and opened and "INFIX" in accepted:
        return InputError("this bracket is never closed", source.at(opened[-1]))
    if lexeme.kind == "_RPAR" and not opened and "INFIX" in accepted:
        return InputError("this bracket closes nothing", source.at(lexeme.start))
    # A misspelt keyword reads as a name, so the trouble shows there or just after it.
    for word in (lexeme, *before[-1:]):
        written = lexer.written(word)
        hint = suggestion(written, _KEYWORDS, cutoff=0.75) if word.kind == "NAME" else ""
        if hint and written.lower() not in _KEYWORDS:
            return UnexpectedError(
                f"unknown keyword {quoted(written)}{hint}", source.at(word.start)
            )
    wanted = [text for kind, text in _EXPECTED.items() if kind in accepted]
    if "PREFIX" in accepted:
        wanted = ["a formula"]
    elif "INFIX" in accepted:
        wanted = ["an operator", "')'" if opened else "the end of the formula"]
    elif "NUMBER" in accepted and tokens[-2].kind in ("ORDER", "_EQ", "_NE", "SIGN"):
        wanted = ["a number or a measure"]
    elif "RELATION" in accepted:
        wanted = ["a relation or an object"]
    found = "the end of the file" if lexeme.kind == END else quoted(lexer.written(lexeme))
    hint = ""
    if [lexer.written(word) for word in before] == ["=", "="]:
        hint = "; write a single '=' to compare"
    elif lexeme.kind == "_COMMA" and before and before[-1].kind == "NUMBER":
        hint = "; decimals have a point"
    message = f"expected {' or '.join(wanted)}, found {found}{hint}"
    return UnexpectedError(message, source.at(lexeme.start))


_KEYWORDS = [
    word
    for word in (*KEYWORDS, *SOFT_KEYWORDS)
    if len(word) > 3 or word in ("not", "and", "or", "in")
]


def parsed(
    source: Source, dialect: Dialect, own: OwnNames, span: tuple[int, int] | None = None
) -> tuple[Any, list[Lexeme]]:
    """The clauses of a spec, or a plain formula; and the tokens that were read."""
    lexer = Lexer(source, dialect, own, span or (0, len(source.text)))
    start = "formula" if dialect.plain else "spec"
    parser = _grammar(start).parse_interactive("", start=start)
    opened: list[int] = []
    tokens: list[Lexeme] = []
    while True:
        choices = parser.choices()  # type: ignore[no-untyped-call]
        lexeme = lexer.next(choices)
        tokens.append(lexeme)
        check_reading()
        try:
            value = parser.feed_token(lark.Token(lexeme.kind, lexer.value(lexeme)))
        except lark.UnexpectedToken:
            accepted = parser.accepts()  # type: ignore[no-untyped-call]
            if "INFIX" in choices and accepted & {"_RPAR", END}:
                accepted.add("INFIX")  # The failed token has already closed the formula.
            raise _syntax_error(source, lexer, tokens, accepted, opened) from None
        if lexeme.kind == END:
            return value, tokens
        if len(parser.parser_state.state_stack) > _MOST_UNFINISHED:
            raise too_deep(source.at(lexeme.start))
        if lexeme.kind == "_RPAR":
            opened.pop()
        elif lexeme.kind == "_LPAR":
            opened.append(lexeme.start)
            if len(opened) > limits.BRACKETS:
                message = f"brackets nest deeper than the limit of {limits.BRACKETS:,}"
                raise InputError(message, source.at(lexeme.start))
