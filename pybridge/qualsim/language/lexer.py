"""Tokens for the grammar. What a word is depends on what the parser can take, and on what follows.

`X` is an aspect in `X[a, b]`, a variable in `X != Y`, and `next` in `X moving`.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Container
from typing import NamedTuple

from qualsim.base.errors import InputError, Source, quoted
from qualsim.language.syntax import Name

# Token type, meaning, spellings.
_SPELLINGS = (
    ("OBJECTS", "objects", "objects"),
    ("ASPECT", "aspect", "aspect"),
    ("FLAGS", "flags", "flags"),
    ("RULE", "require", "require"),
    ("RULE", "link", "link"),
    ("RULE", "claim", "claim"),
    ("DEFINE", "define", "define"),
    ("QUANTIFIER", "forall", "forall ∀"),
    ("QUANTIFIER", "exists", "exists ∃"),
    ("CONSTANT", "true", "true ⊤"),
    ("CONSTANT", "false", "false ⊥"),
    ("IFF", "<->", "<-> <=> ↔ ⇔ ⟷ ⟺"),
    ("IMPLIES", "->", "-> => → ⇒ ⟶ ⟹"),
    ("OR", "or", "or | || ∨ ⋁ ∣"),
    ("AND", "and", "and & && ∧ ⋀"),
    ("UNTIL", "until", "until u"),
    ("UNTIL", "release", "release r"),
    ("UNTIL", "unless", "unless w"),
    ("NOT", "not", "not ! ~ ¬ ∼"),
    ("PREFIX", "always", "always g [] □ ◻ ☐ ⬜"),
    ("PREFIX", "eventually", "eventually f <> ◇ ◊ ♢ ⋄ ♦"),
    ("PREFIX", "next", "next x ○ ◯ ⃝ ⚪"),
    ("_IN", "in", "in ∈ ∊"),
    ("_NOTIN", "not in", "∉"),
    ("_EQ", "=", "="),
    ("_NE", "!=", "!= ≠"),
    ("_RANGE", "..", ".. ..."),
    ("_DOT", ".", "."),
    ("_COLON", ":", ":"),
    ("_COMMA", ",", ","),
    ("_LPAR", "(", "("),
    ("_RPAR", ")", ")"),
    ("_LSQB", "[", "["),
    ("_RSQB", "]", "]"),
    ("_LBRACE", "{", "{"),
    ("_RBRACE", "}", "}"),
)
_TOKENS = {s: (kind, meaning) for kind, meaning, spellings in _SPELLINGS for s in spellings.split()}
KEYWORDS = tuple(s for s in _TOKENS if s.isalpha() and len(s) > 1)
STATEMENT_STARTS = frozenset({"OBJECTS", "ASPECT", "FLAGS", "RULE", "DEFINE"})
END = "$END"

_FORMULA_STARTS = frozenset({"NAME", "NOT", "PREFIX", "QUANTIFIER", "CONSTANT", "_LPAR"})
_AFTER_NAMES = frozenset({"_LSQB", "_EQ", "_NE", "_IN", "_NOTIN", "_COLON"})
_SYMBOL = "|".join(re.escape(s) for s in sorted(_TOKENS, key=len, reverse=True) if not s.isalpha())
_SPACE = re.compile(r"(?:\s+|#.*)*+")
_STRING = r'"(?:[^"\\\n]|\\.)*+"'


class Lexeme(NamedTuple):
    """A token's type, its meaning, and where it stands in the text."""

    kind: str
    meaning: str
    start: int
    end: int
    is_word: bool = False


def word_pattern(text: str) -> str:
    """The pattern of a name. Some scripts spell words with marks, which `\\w` leaves out."""
    others = set() if text.isascii() else set(text) - set(_TOKENS)
    marks = "".join(c for c in others if unicodedata.category(c)[0] == "M" or c in "\u200c\u200d")
    return rf"\w[\w{marks}]*+(?:-[\w{marks}]+)*+"


class Lexer:
    """Reads one token at a time. In a `plain` LTL formula, every name is a flag."""

    def __init__(self, source: Source, plain: bool) -> None:
        self._source = source
        self._plain = plain
        word = word_pattern(source.text)
        self._pattern = re.compile(rf"({word})|({_STRING})|({_SYMBOL})")
        self._offset = 0
        self._flags: set[str] = set()
        self._defined: set[str] = set()
        if not plain:
            self._find_declarations()

    def _find_declarations(self) -> None:
        """Notes flags and abbreviations, which may be spelt like operators and declared late."""
        code = re.sub(rf"{_STRING}|#.*", " ", self._source.text)
        word = word_pattern(code)
        for match in re.finditer(rf"(?i)(?<![\w-])flags\s+({word}(?:\s*,\s*{word})*+)", code):
            self._flags.update(name.strip() for name in match[1].split(","))
        for match in re.finditer(rf"(?i)(?<![\w-])define\s+({word})\s*(\(?)", code):
            (self._defined if match[2] else self._flags).add(match[1])

    def _raw(self, offset: int) -> Lexeme:
        """The token at an offset, out of context; its kind is empty if there is none."""
        text = self._source.text
        space = _SPACE.match(text, offset)
        start = space.end() if space else offset
        if start == len(text):
            return Lexeme(END, "", offset, offset)
        match = self._pattern.match(text, start)
        if not match:
            return Lexeme("", text[start], start, start + 1)
        if match[2]:
            return Lexeme("NAME", re.sub(r'\\(["\\])', r"\1", match[2][1:-1]), start, match.end())
        kind, meaning = _TOKENS.get(match[0].lower(), ("NAME", match[0]))
        if self._plain and match[0] in ("0", "1"):
            kind, meaning = "CONSTANT", "true" if match[0] == "1" else "false"
        return Lexeme(kind, meaning, start, match.end(), bool(match[1]))

    def written(self, lexeme: Lexeme) -> str:
        return self._source.text[lexeme.start : lexeme.end]

    def _is_flag(self, lexeme: Lexeme) -> bool:
        word = self.written(lexeme)
        if self._plain:
            is_operator = len(word) == 1 and word.isupper()
            return lexeme.is_word and lexeme.kind != "CONSTANT" and not is_operator
        return word in self._flags

    def _continues_name(self, lexeme: Lexeme) -> bool:
        """Whether the token can only come after a name."""
        return lexeme.kind in _AFTER_NAMES or (
            lexeme.kind == "NOT" and self._raw(lexeme.end).kind == "_IN"
        )

    def _starts_formula(self, lexeme: Lexeme) -> bool:
        """Of the words that are both flags and infix operators, every other one is an operand."""
        flipped = False
        while lexeme.kind not in _FORMULA_STARTS and lexeme.is_word:
            following = self._raw(lexeme.end)
            if self._continues_name(following) and lexeme.kind not in STATEMENT_STARTS:
                return not flipped
            if not self._is_flag(lexeme):
                break
            lexeme, flipped = following, not flipped
        return (lexeme.kind in _FORMULA_STARTS) != flipped

    def _is_name(self, lexeme: Lexeme, accepted: Container[str]) -> bool:
        """Whether a word that is spelt like a keyword is a name here."""
        following = self._raw(lexeme.end)
        if "PREFIX" not in accepted:
            # Only a name fits. But a statement that starts its line is not swallowed as one.
            text = self._source.text
            return not (
                lexeme.kind in STATEMENT_STARTS
                and following.kind == "NAME"
                and "\n" in text[self._offset : lexeme.start]
                and "\n" not in text[lexeme.end : following.start]
            )
        if self._continues_name(following):
            return True
        if following.kind == "_LPAR" and self.written(lexeme) in self._defined:
            return True
        if lexeme.kind in accepted and self._starts_formula(following):
            return False
        word = self.written(lexeme)
        return self._is_flag(lexeme) or (len(word) == 1 and word.islower())

    def next(self, accepted: Container[str]) -> Lexeme:
        """The next token, given the types that the parser can take."""
        lexeme = self._raw(self._offset)
        start, word = lexeme.start, self.written(lexeme)
        wanted = "RELATION" if "RELATION" in accepted else "NAME"
        if wanted == "RELATION" and word[:1] in ("<", "=", ">"):
            lexeme = Lexeme(wanted, word[0], start, start + 1)
        elif word == "=>" and "IMPLIES" not in accepted and "_EQ" in accepted:
            lexeme = Lexeme("_EQ", "=", start, start + 1)
        elif lexeme.kind == "NAME":
            lexeme = lexeme._replace(kind=wanted)
        elif lexeme.is_word and wanted in accepted and self._is_name(lexeme, accepted):
            lexeme = lexeme._replace(kind=wanted, meaning=word)
        elif not lexeme.kind:
            cause = "this quote is not closed" if word == '"' else _unknown_character(word)
            raise InputError(cause, self._source.at(start))
        self._offset = lexeme.end
        return lexeme

    def name(self, lexeme: Lexeme) -> Name:
        """The token's meaning, with its place."""
        name = Name(lexeme.meaning)
        name.place = self._source.at(lexeme.start)
        return name


def _unknown_character(character: str) -> str:
    code = "" if character.isascii() else f" (U+{ord(character):04X})"
    return f"unexpected character {quoted(character)}{code}"
