"""Formulas as text, with no more brackets than they need."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import assert_never

from qualsim.base.errors import printable
from qualsim.base.walking import Walk, finish
from qualsim.language import syntax
from qualsim.language.lexer import KEYWORDS, word_pattern
from qualsim.language.syntax import Formula, Operator

_UNARY = 6
_LEVELS = {
    Operator.IFF: 1,
    Operator.IMPLIES: 2,
    Operator.OR: 3,
    Operator.AND: 4,
    **dict.fromkeys((Operator.UNTIL, Operator.RELEASE, Operator.UNLESS), 5),
    **dict.fromkeys((Operator.NOT, Operator.ALWAYS, Operator.EVENTUALLY, Operator.NEXT), _UNARY),
}


def name_text(name: str) -> str:
    """A name as the language reads it: in quotes, unless it is a plain word."""
    if re.fullmatch(word_pattern(name), name) and name.lower() not in KEYWORDS:
        return str(name)
    return '"' + printable(re.sub(r'(["\\])', r"\\\1", name)) + '"'


def _names(names: Iterable[str]) -> str:
    return ", ".join(map(name_text, names))


def _set(objects: syntax.Objects) -> str:
    if isinstance(objects, str):
        return str(objects) if objects.lower() == "objects" else name_text(objects)
    return f"{{{_names(objects)}}}"


def _test(names: list[str], negated: bool) -> str:
    if len(names) == 1:
        return f"{'!=' if negated else '='} {names[0]}"
    return f"{'not in' if negated else 'in'} {{{', '.join(names)}}}"


def _text(formula: Formula, needed: int) -> Walk[str]:
    node = syntax.as_node(formula)
    match node:
        case syntax.Constant():
            return str(node.value).lower()
        case syntax.Relation():
            names = [str(r) if r in ("<", "=", ">") else name_text(r) for r in node.relations]
            pair = _names((node.left, node.right))
            return f"{name_text(node.aspect)}[{pair}] {_test(names, node.negated)}"
        case syntax.Member(objects=str()):
            return f"{name_text(node.name)} {'not ' * node.negated}in {_set(node.objects)}"
        case syntax.Member():
            return f"{name_text(node.name)} {_test([*map(name_text, node.objects)], node.negated)}"
        case syntax.Use():
            return name_text(node.name) + (f"({_names(node.arguments)})" if node.arguments else "")
        case syntax.Quantified():
            body = yield _text(node.operands[0], 0)
            word = "forall" if node.universal else "exists"
            level, text = 0, f"{word} {_names(node.variables)} in {_set(node.objects)}. {body}"
        case syntax.Operation():
            level, parts = _LEVELS[node.operator], []
            for operand in node.operands:
                parts.append((yield _text(operand, min(level + 1, _UNARY))))
            word = node.operator.value
            text = f"{word} {parts[0]}" if level == _UNARY else f" {word} ".join(parts)
        case _:
            assert_never(node)
    return text if level >= needed else f"({text})"


def formula_text(formula: Formula) -> str:
    return finish(_text(formula, 0))


Formula.printed = formula_text
