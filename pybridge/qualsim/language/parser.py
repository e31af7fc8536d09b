"""From text to a spec."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, cast

import lark

from qualsim.algebra.loading import load_calculus
from qualsim.base import limits, reading
from qualsim.base.errors import InputError, Source, quoted, suggestion
from qualsim.language import syntax
from qualsim.language.checks import too_deep
from qualsim.language.declarations import Declarations
from qualsim.language.lexer import END, KEYWORDS, STATEMENT_STARTS, Lexeme, Lexer
from qualsim.language.spec import Kind, Spec
from qualsim.language.trees import Clause, Trees

# More unfinished pieces than the limits allow. Stopping there spares reading on to the end.
_MOST_UNFINISHED = 5 * (limits.BRACKETS + limits.DEPTH)
_EXPECTED = {
    "NAME": "a name",
    "RELATION": "a relation",
    "_EQ": "'='",
    "_NE": "'!='",
    "_IN": "'in'",
    "_COLON": "':'",
    "_COMMA": "','",
    "_DOT": "'.'",
    "_LBRACE": "'{'",
    "_RPAR": "')'",
    "_RSQB": "']'",
    "_RBRACE": "'}'",
    "AND": "an operator",
    "RULE": "a statement",
}


class _Bracket(NamedTuple):
    start: int
    after: list[Lexeme]  # the token before it, if there is one


class _FedByHand(lark.lexer.Lexer):
    """Lark wants a lexer class, but `_parse` hands it each token."""

    def __init__(self, _configuration: object) -> None:
        pass

    def lex(self, *_state: object) -> Iterator[lark.Token]:
        yield from ()


@cache
def _grammar(start: str) -> lark.Lark:
    text = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    return lark.Lark(text, parser="lalr", lexer=_FedByHand, start=start, transformer=Trees())


def _syntax_error(
    source: Source,
    lexer: Lexer,
    recent: list[Lexeme],
    accepted: Collection[str],
    opened: list[_Bracket],
) -> InputError:
    *before, lexeme = recent
    ends = lexeme.kind == END or lexeme.kind in STATEMENT_STARTS
    if ends and opened and "AND" in accepted:
        return InputError("this bracket is never closed", source.at(opened[-1].start))
    if lexeme.kind == "_RPAR" and not opened and "AND" in accepted:
        return InputError("this bracket closes nothing", source.at(lexeme.start))
    # A misspelt keyword reads as a name, so the trouble shows there or just after it.
    in_arguments = opened[-1].after if opened and "AND" not in accepted else []
    for word in (lexeme, *before[-1:], *in_arguments):
        written = lexer.written(word)
        hint = suggestion(written, KEYWORDS, cutoff=0.75) if word.kind == "NAME" else ""
        if hint and written.lower() not in KEYWORDS:
            return InputError(f"unknown keyword {quoted(written)}{hint}", source.at(word.start))
    wanted = [text for kind, text in _EXPECTED.items() if kind in accepted]
    if "PREFIX" in accepted:
        wanted = ["a formula"]
    elif "AND" in accepted:
        wanted = ["an operator", "')'" if opened else "the end of the formula"]
    found = "the end of the file" if lexeme.kind == END else quoted(lexer.written(lexeme))
    hint = ""
    if [lexer.written(word) for word in before] == ["=", "="]:
        hint = "; write a single '=' to compare"
    return InputError(
        f"expected {' or '.join(wanted)}, found {found}{hint}", source.at(lexeme.start)
    )


def _parse(source: Source, start: str) -> tuple[Any, list[int]]:
    """What the start rule builds, and the offset at which each statement ends."""
    lexer = Lexer(source, plain=start == "formula")
    parser = _grammar(start).parse_interactive("", start=start)
    opened: list[_Bracket] = []
    ends: list[int] = []
    recent: list[Lexeme] = []
    while True:
        accepted = parser.choices()  # type: ignore[no-untyped-call]
        lexeme = lexer.next(accepted)
        if recent and (lexeme.kind in STATEMENT_STARTS or lexeme.kind == END):
            ends.append(recent[-1].end)
        recent = [*recent[-2:], lexeme]
        try:
            value = parser.feed_token(lark.Token(lexeme.kind, lexer.name(lexeme)))
        except lark.UnexpectedToken:
            raise _syntax_error(source, lexer, recent, accepted, opened) from None
        if lexeme.kind == END:
            return value, ends
        if len(parser.parser_state.state_stack) > _MOST_UNFINISHED:
            raise too_deep(source.at(lexeme.start))
        if lexeme.kind == "_RPAR":
            opened.pop()
        elif lexeme.kind == "_LPAR":
            opened.append(_Bracket(lexeme.start, recent[-2:-1]))
            if len(opened) > limits.BRACKETS:
                message = f"brackets nest deeper than the limit of {limits.BRACKETS:,}"
                raise InputError(message, source.at(lexeme.start))


def _declare(declarations: Declarations, clause: Clause, end: int, folder: Path) -> None:
    keyword, name, names, formula = clause
    assert keyword.place is not None
    if keyword == "objects":
        declarations.add_objects(name, names)
    elif keyword == "flags":
        for flag in names:
            declarations.add_flag(flag)
    elif formula is None:
        assert name is not None
        declarations.add_aspect(name, load_calculus(names[0], folder, syntax.place_of(names[0])))
    elif keyword == "define":
        assert name is not None
        declarations.add_definition(name, names, formula)
    else:
        text = keyword.place.source.text[keyword.place.offset : end]
        declarations.add_statement(cast(Kind, str(keyword)), name, formula, text, keyword.place)


def _spec(source: Source, folder: Path) -> Spec:
    clauses, ends = _parse(source, "spec")
    if not clauses:
        raise InputError("the spec is empty", source.at(0))
    declarations = Declarations(source.name)
    for clause, end in zip(clauses, ends, strict=True):
        _declare(declarations, clause, end, folder)
    return declarations.spec()


def _source(text: str, name: str) -> Source:
    if not isinstance(text, str):
        raise InputError(f"text is needed, not {type(text).__name__}")
    if len(text) > limits.SPEC_BYTES:
        raise reading.size_error(limits.SPEC_BYTES, name, text.count("\n", 0, limits.SPEC_BYTES))
    return Source(name, reading.clean(text))


def parse(text: str, *, name: str = "<text>", folder: reading.FilePath = ".") -> Spec:
    """The spec in a text. Messages call it `name`; calculus files are relative to `folder`."""
    return _spec(_source(text, name), Path(folder))


def load(path: reading.FilePath) -> Spec:
    """The spec in a file; `-` is standard input."""
    return _spec(reading.read(path, limits.SPEC_BYTES), Path(path).parent)


def parse_ltl(text: str) -> Spec:
    """The spec that requires one plain LTL formula, in which every name is a flag."""
    return _ltl_spec(_source(text, "<formula>"))


def load_ltl(path: reading.FilePath) -> Spec:
    """As `parse_ltl`, from a file; `-` is standard input."""
    return _ltl_spec(reading.read(path, limits.SPEC_BYTES))


def _ltl_spec(source: Source) -> Spec:
    formula, _ = _parse(source, "formula")
    declarations = Declarations(source.name)
    uses = [node for node in syntax.walk(formula) if isinstance(node, syntax.Use)]
    for flag in dict.fromkeys(use.name for use in uses if not use.arguments):
        declarations.add_flag(flag)
    declarations.add_statement("require", "formula", formula, source.text.strip(), source.at(0))
    return declarations.spec()
