"""Formulas as text, with no more brackets than they need."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import assert_never

from qualsim.base.errors import printable
from qualsim.base.walking import Walk, finish
from qualsim.language import syntax
from qualsim.language.dialects import KEYWORDS, SPEC
from qualsim.language.lexer import word_pattern
from qualsim.language.syntax import Formula, Operator, Term

_UNARY = 7
_LEVELS = {
    Operator(word): level + 1 for word, (level, _) in SPEC.levels.items() if word in SPEC.folded
}
_QUOTED = frozenset(KEYWORDS) - {"on", "of", "by", "box", "var", "steps", "facts", "include"}
_QUANTIFIERS = {Operator.AND: "forall", Operator.OR: "exists"}


def name_text(name: str) -> str:
    """A name as the language reads it: in quotes, unless it is a plain word."""
    if re.fullmatch(word_pattern(name), name) and name.lower() not in _QUOTED:
        return str(name)
    return '"' + printable(re.sub(r'(["\\])', r"\\\1", name)) + '"'


def _names(names: Iterable[str]) -> str:
    return ", ".join(map(name_text, names))


def set_text(objects: syntax.Objects) -> str:
    if isinstance(objects, str):
        return str(objects) if objects.lower() == "objects" else name_text(objects)
    return f"{{{_names(objects)}}}"


def _test(names: list[str], negated: bool) -> str:
    if len(names) == 1:
        return f"{'!=' if negated else '='} {names[0]}"
    return f"{'not in' if negated else 'in'} {{{', '.join(names)}}}"


def _term(term: Term) -> str:
    return name_text(term.name) + (f"[{_names(term.indices)}]" if term.indices else "")


def _atom(node: syntax.Atom) -> str:
    match node:
        case syntax.Constant():
            return str(node.value).lower()
        case syntax.Relation():
            names = [str(r) if r in ("<", "=", ">") else name_text(r) for r in node.relations]
            pair = Term(node.aspect, (node.left, node.right))
            return f"{_term(pair)} {_test(names, node.negated)}"
        case syntax.Member(objects=str()):
            return f"{_term(node.term)} {'not ' * node.negated}in {set_text(node.objects)}"
        case syntax.Member():
            return f"{_term(node.term)} {_test([*map(name_text, node.objects)], node.negated)}"
        case syntax.Comparison():
            return f"{_term(node.left)} {node.order} {_term(node.right)}"
        case syntax.Flag():
            return _term(node.term)
        case syntax.Changes():
            return f"changes {_term(node.term)}"
        case syntax.Fact():
            return f"{name_text(node.name)}({_names(node.arguments)})"
        case _:
            assert_never(node)


def _word(node: syntax.Operation | syntax.Quantified) -> str:
    """The operator with its bound."""
    if node.bound is None:
        return node.operator.value
    first, last = node.bound
    if node.operator in syntax.COUNTING:
        return f"{node.operator.value} {first}"
    return f"{node.operator.value}[{first}{f'..{last}' * (node.operator in syntax.RANGING)}]"


def _text(formula: Formula, needed: int) -> Walk[str]:
    node = syntax.as_node(formula)
    level, inner = _UNARY, 0
    if isinstance(node, syntax.Operation) and node.operator not in syntax.COUNTING:
        level = _LEVELS.get(node.operator, _UNARY)
        inner = min(level + 1, _UNARY)
    parts = []
    for operand in node.operands:
        parts.append((yield _text(operand, inner)))
    match node:
        case syntax.Use():
            given = [parts.pop(0) if name is None else name_text(name) for name in node.arguments]
            text = name_text(node.name) + (f"({', '.join(given)})" if given else "")
        case syntax.Parameter():
            text = name_text(node.name)
        case syntax.Quantified():
            word = _QUANTIFIERS.get(node.operator) or _word(node)
            level, text = (
                0,
                f"{word} {_names(node.variables)} in {set_text(node.objects)}. {parts[0]}",
            )
        case syntax.Operation() if node.operator in syntax.COUNTING:
            text = f"{_word(node)} of ({', '.join(parts) or 'false'})"
        case syntax.Operation():
            word = _word(node)
            text = f"{word} {parts[0]}" if level == _UNARY else f" {word} ".join(parts)
        case _:
            text = _atom(node)
    return text if level >= needed else f"({text})"


def formula_text(formula: Formula) -> str:
    return finish(_text(formula, 0))


Formula.printed = formula_text
