"""Plain LTL formulas, in which every name is a flag, and where other tools read them otherwise."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from qualsim.base.errors import InputError, Place, Source, quoted, suggestion
from qualsim.language import syntax
from qualsim.language.declarations import Declarations
from qualsim.language.dialects import DIALECTS, PLAIN, Dialect
from qualsim.language.lexer import Lexeme, OwnNames, UnreadableError
from qualsim.language.parser import UnexpectedError, parsed
from qualsim.language.spec import Spec
from qualsim.language.syntax import Formula, Operator

_MACRON, _OVERLINE = "\u0304", "\u0305"
# Flags that another tool takes for something else, and what to say of them.
_LOOKALIKES = (
    (
        r"[GFX]+[A-Za-z_]\w*",
        "if it starts with an operator, put a space after that, or pick --dialect spot",
    ),
    (r"tt|ff", "for a truth value, write true or false"),
    (r"(?i:last)", "for the last state, write `wX false`, or pick --dialect ltlf"),
    (r"skip", "for SPIN's constant, write true, or pick --dialect spin"),
    (rf".*[{_MACRON}{_OVERLINE}]", "for a negation, write ! before it, or pick --dialect spot"),
)
_TEMPORAL = {Operator.UNTIL, Operator.RELEASE, Operator.UNLESS, Operator.SINCE}
# Tools disagree on how these group among themselves.
_DISPUTED = (_TEMPORAL, {Operator.IMPLIES, Operator.IFF}, {Operator.OR, Operator.XOR})


def _dialect(name: str | None) -> Dialect:
    if name is not None and name not in DIALECTS:
        raise InputError(f"unknown dialect {quoted(name)}{suggestion(str(name), DIALECTS)}")
    return PLAIN if name is None else DIALECTS[name]


def _advice(text: str, start: int, offset: int, dialect: Dialect) -> str:
    """What the author of a formula that cannot be read at this place may have meant."""
    before, after = text[start:offset], text[offset:]
    wrapped = (
        n
        for n, d in DIALECTS.items()
        if d is not dialect and re.search(d.opening, before + after[:80])
    )
    quotes = "braces" if dialect.quoted.startswith(r"\{") else "double quotes"
    if other := next(wrapped, None):
        return f"; for {DIALECTS[other].title}'s formulas, pick --dialect {other}"
    if re.search(r"[\w\]]\s*$", before[-80:]) and re.match(r"[!=]?=|[<>]", after):
        return f"; to take a comparison as one flag, put it in {quotes}"
    if re.search(r"\w$", before[-1:]) and re.match(r"[.\[@]", after):
        return f"; put such a name in {quotes}, or pick --dialect smv or spin"
    if re.search(r"\S\s*\n\s*$", before[-200:]) and after.strip():
        return "; to read one formula a line, use --each-line"
    return ""


def _remarks(
    source: Source, formula: Formula, tokens: list[Lexeme], dialect: Dialect
) -> Iterator[tuple[str, str, Place]]:
    """The kind of each doubt, what to say, and where."""
    for token in tokens:
        word, place = source.text[token.start : token.end], source.at(token.start)
        if token.kind == "NAME" and token.is_word:
            if word.lower() in ("true", "false"):
                yield word, f"{word} is read as a flag, as {dialect.title} does", place
            for pattern, advice in _LOOKALIKES if dialect is PLAIN else ():
                if re.fullmatch(pattern, unicodedata.normalize("NFD", word)):
                    yield (
                        pattern,
                        f'{word} is read as a flag; {advice}. Write "{word}" if it is one',
                        place,
                    )
        elif token.kind in ("PREFIX", "INFIX") and re.fullmatch("[a-z]", word):
            message = (
                f"{word} is read as an operator, {token.meaning}; write {word.upper()} if it is one"
            )
            yield (
                word,
                f'{message}, or "{word}" for a flag. For one formula a line, use --each-line',
                place,
            )
    for node in syntax.walk(formula) if dialect is PLAIN else ():
        for operand in node.operands:
            if isinstance(node, syntax.Operation) and isinstance(operand, syntax.Operation):
                pair = {node.operator, operand.operator}
                is_disputed = any(pair <= group for group in _DISPUTED) and pair != {Operator.XOR}
                if is_disputed and not operand.bracketed and operand.place:
                    words = " and ".join(sorted(f"'{operator.value}'" for operator in pair))
                    message = f"tools group a chain of {words} differently"
                    yield words, f"{message}; add brackets, or pick a --dialect", operand.place


def _read(source: Source, dialect: Dialect, span: tuple[int, int]) -> Spec:
    text = source.text
    try:
        formula, tokens = parsed(source, dialect, OwnNames(), span)
    except (UnexpectedError, UnreadableError) as error:
        place: Place = error.args[1]
        raise InputError(
            error.message + _advice(text, span[0], place.offset, dialect), place
        ) from None
    if not any(token.kind == "QUANTIFIER" for token in tokens):
        for token in tokens:
            if token.kind in ("_LSQB", "_EQ", "_NE", "ORDER"):
                message = f"unexpected {quoted(token.meaning)} in plain LTL"
                advice = _advice(text, span[0], token.start, dialect)
                raise InputError(message + advice, source.at(token.start))
    declarations = Declarations(source.name, plain=True)
    for flag in dict.fromkeys(
        n.term.name for n in syntax.walk(formula) if isinstance(n, syntax.Flag)
    ):
        declarations.add_flag(flag)
    written = text[span[0] : span[1]].strip()
    declarations.add_statement("require", "formula", formula, written, source.at(span[0]))
    remarks: dict[str, tuple[str, Place]] = {}
    for kind, message, where in _remarks(source, formula, tokens, dialect):
        remarks.setdefault(kind, (message, where))
    return replace(declarations.spec(), remarks=tuple(remarks.values()))


def _with_loose_macrons(source: Source, dialect: Dialect) -> Source:
    """Reading composes a letter with the bar that negates it."""
    if _MACRON not in dialect.negating or source.text.isascii():
        return source
    apart = ((c, unicodedata.normalize("NFD", c)) for c in source.text)
    return Source(source.name, "".join(two if two[1:] == _MACRON else c for c, two in apart))


def plain_spec(source: Source, dialect_name: str | None) -> Spec:
    """The spec that requires the one formula of a text."""
    dialect = _dialect(dialect_name)
    source = _with_loose_macrons(source, dialect)
    return _read(source, dialect, (0, len(source.text)))


def plain_lines(source: Source, dialect_name: str | None) -> list[Callable[[], Spec]]:
    """What reads each line that is not empty or a comment."""
    dialect = _dialect(dialect_name)
    source = _with_loose_macrons(source, dialect)
    code = re.sub(
        rf"({dialect.quoted})|{dialect.comment}",
        lambda match: match[1] or re.sub(r".", " ", match[0]),
        source.text,
    )
    specs: list[Callable[[], Spec]]
    specs = [
        partial(_read, source, dialect, line.span()) for line in re.finditer(r"\S(?:.*\S)?", code)
    ]
    if not specs:
        raise InputError("the file holds no formula", source.at(0))
    return specs
