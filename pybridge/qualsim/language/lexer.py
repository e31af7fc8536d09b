"""Tokens for the grammar. What a word is depends on what the parser can take, and on what follows.

One rule lets a user's own name win: a word is a name where its keyword does not fit, and where both
fit, unless a formula follows it. So `X` is an aspect in `X[a, b]`, a variable in `X != Y`, a flag
in `X and p`, and `next` in `X moving`.
"""

from __future__ import annotations

import re
from collections.abc import Container, Iterable
from typing import NamedTuple

from qualsim.base.errors import InputError, Source, quoted
from qualsim.language.dialects import PLAIN, STRING, Dialect, Grouping
from qualsim.language.names import word_pattern
from qualsim.language.syntax import RANGING, REPEATING, Name

END = "$END"
_KEYWORD_STARTS = (
    "OBJECTS",
    "ASPECT",
    "FLAGS",
    "VAR",
    "FACTS",
    "INCLUDE",
    "STEPS",
    "BOX",
    "DEFINE",
)
# These words are keywords only where no name can stand, so they take none from older specs.
SOFT_KEYWORDS = {
    "solid": "SOLID",
    "speed": "LIMIT",
    "acceleration": "LIMIT",
    "heading": "LIMIT",
    "duration": "DURATION",
    "zone": "ZONE",
    "signal": "SIGNALS",
    "transient": "TRANSIENT",
    "map": "MAP",
    "width": "_WIDTH",
    "while": "_WHILE",
}
STATEMENT_STARTS = frozenset(
    {*_KEYWORD_STARTS, "RULE", *(kind for kind in SOFT_KEYWORDS.values() if kind[0] != "_")}
)

# The token type of each meaning, but for the infix operators.
_KINDS = {
    **{kind.lower(): kind for kind in _KEYWORD_STARTS},
    **dict.fromkeys(("require", "link", "claim"), "RULE"),
    **dict.fromkeys(("forall", "exists"), "QUANTIFIER"),
    **dict.fromkeys(("at most", "at least", "exactly"), "COUNTING"),
    **dict.fromkeys(("true", "false", "last"), "CONSTANT"),
    **dict.fromkeys(("<", "<=", ">", ">="), "ORDER"),
    **dict.fromkeys((o.value for o in RANGING | REPEATING), "PREFIX"),
    **dict.fromkeys(("weak previously", "changes"), "PREFIX"),
    "+": "SIGN",
    "-": "SIGN",
    "not": "NOT",
    "in": "_IN",
    "not in": "_NOTIN",
    "on": "_ON",
    "of": "_OF",
    "by": "_BY",
    "=": "_EQ",
    "!=": "_NE",
    "..": "_RANGE",
    ".": "_DOT",
    ":": "_COLON",
    ",": "_COMMA",
    "(": "_LPAR",
    ")": "_RPAR",
    "[": "_LSQB",
    "]": "_RSQB",
    "{": "_LBRACE",
    "}": "_RBRACE",
}
FORMULA_STARTS = frozenset({"NAME", "NOT", "PREFIX", "QUANTIFIER", "COUNTING", "CONSTANT", "_LPAR"})
_AFTER_NAMES = frozenset({"_LSQB", "_EQ", "_NE", "_IN", "_NOTIN", "_COLON", "ORDER"})
# Format 1 has these as plain names, so a call or a test makes them names wherever they stand.
_YIELDING = frozenset(
    {"since", "xor", "->", "var", "facts", "include", "steps", "box", "on", "of", "by"}
)
_PREPOSITIONS = frozenset({"_ON", "_OF", "_BY"})
_TWO_WORDS = r"(?i:at\s+(?:most|least)|weak\s+(?:next|previously))(?![\w-])"
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?!\w)")
_BOUND = re.compile(r"\s*\[([^\[\]\n]+)\]")
_LETTER_RUN = re.compile(r"[GFXYZOH]{2,}")


class Lexeme(NamedTuple):
    """A token's type, its meaning, and where it stands. A run such as `GF` means several."""

    kind: str
    meaning: str
    start: int
    end: int
    is_word: bool = False
    bound: str | None = None


class Word(Name):
    """A token's meaning, with all that the trees need to know of how it was written."""

    written: str
    bound: Name | None = None
    weak_bounds = greedy_operands = False
    rank: tuple[int, Grouping] = (0, "left")


def unquoted(text: str) -> str:
    return re.sub(r'\\(["\\}])' if text[0] == "{" else r'\\(["\\])', r"\1", text[1:-1])


class OwnNames:
    """The names that some texts give to formulas, which may be spelt like keywords.

    They are sought before parsing, since a declaration may come after its use.
    """

    def __init__(self, sources: Iterable[Source] = ()) -> None:
        self.bare: set[str] = set()
        self.called: set[str] = set()
        self.signals: set[str] = set()
        for source in sources:
            code = re.sub(r"#.*", " ", re.sub(rf"{STRING}|#.*", _masked, source.text))
            word = word_pattern(code)
            item = rf"{word}(?:\s*\.\.+\s*{word}|\s*\[[^\]]*\])?"
            for keyword, names in (("flags", self.bare), ("signal", self.signals)):
                lists = rf"(?i)(?<![\w-]){keyword}\s+(?=({item}(?:\s*,\s*{item})*+))"
                for listed in re.findall(lists, code):
                    names.update(re.findall(word, re.sub(r"\[.*?\]", "", listed)))
            self.bare.update(
                re.findall(rf"(?i)(?<![\w-])var\s+(?=({word})\s*(?:[\[,]|in\b))", code)
            )
            self.called.update(re.findall(rf"(?i)(?<![\w-])facts\s+(?=({word})\s*=)", code))
            heads = rf"(?i)(?<![\w-])define\s+(?=({word})\s*(\([^()]*)?)"
            for name, parameters in re.findall(heads, code):
                (self.called if parameters else self.bare).add(name)
                self.bare.update(re.findall(word, parameters))


def _masked(match: re.Match[str]) -> str:
    return " _ " if match[0][0] == '"' else " "


class Lexer:
    """Reads one token at a time, from `start` to `end`."""

    def __init__(self, source: Source, dialect: Dialect, own: OwnNames, span: tuple[int, int]):
        self._source = source
        self._dialect = dialect
        self._own = own
        self._offset, self._end = span
        self._previous = ""
        self._meanings = {"(": "(", ")": ")", **dialect.exact}
        spellings = sorted({*self._meanings, *dialect.folded}, key=len, reverse=True)
        symbols = "|".join(re.escape(s) for s in spellings if not s[0].isalnum())
        word = dialect.name or f"{_TWO_WORDS}|{word_pattern(source.text[span[0] : span[1]])}"
        self._space = re.compile(rf"(?:\s+|{dialect.comment})*+")
        self._pattern = re.compile(
            rf"(?P<glued>{dialect.glued})|(?P<word>{word})|(?P<quoted>{dialect.quoted})|{symbols}"
        )
        self._negating = re.compile(dialect.negating)
        self._reserved = re.compile(dialect.reserved)
        if opening := re.compile(dialect.opening).match(source.text, self._skip(span[0]), span[1]):
            self._offset = opening.end()
        self._closing = re.compile(rf"(?:{dialect.closing}){self._space.pattern}")

    def _skip(self, offset: int) -> int:
        space = self._space.match(self._source.text, offset, self._end)
        return space.end() if space else offset

    def _meaning(self, word: str) -> str | None:
        return self._meanings.get(word) or self._dialect.folded.get(" ".join(word.lower().split()))

    def _raw(self, offset: int) -> Lexeme:
        """The token at an offset, out of context; its kind is empty if there is none."""
        text, start = self._source.text, self._skip(offset)
        match = self._pattern.match(text, start, self._end)
        if not match:
            if start == self._end or self._closing.fullmatch(text, start, self._end):
                return Lexeme(END, "", offset, offset)
            return Lexeme("", text[start], start, start + 1)
        word, is_word = match[0], match.lastgroup == "word"
        if match.lastgroup == "quoted":
            return Lexeme("NAME", unquoted(word), start, match.end())
        if self._dialect is PLAIN and _LETTER_RUN.fullmatch(word):
            run = ",".join(str(self._meaning(letter)) for letter in word)
            return Lexeme("PREFIX", run, start, match.end(), True)
        meaning = self._meaning(word)
        if meaning is None:
            return Lexeme("NAME", word, start, match.end(), True)
        is_word = is_word and len(word.split()) == 1
        return Lexeme(_KINDS.get(meaning, "INFIX"), meaning, start, match.end(), is_word)

    def written(self, lexeme: Lexeme) -> str:
        return self._source.text[lexeme.start : lexeme.end]

    def _is_own(self, lexeme: Lexeme) -> bool:
        """Whether the word can stand for a formula by itself."""
        word = self.written(lexeme)
        if self._dialect.plain:
            return lexeme.is_word and not self._reserved.fullmatch(word)
        return lexeme.is_word and word in self._own.bare

    def _is_marked_as_name(self, lexeme: Lexeme) -> bool:
        """Whether what follows the word can only follow a name."""
        following = self._raw(lexeme.end)
        if following.kind == "_LPAR":
            return self.written(lexeme) in self._own.called or self._is_compared(following)
        return self._continues_name(following)

    def _is_compared(self, bracket: Lexeme) -> bool:
        """`x(a) > 3` has a measure, while `x(a) and p` is `next a and p`."""
        if (
            self._dialect.plain
            or (closing := self._raw(self._raw(bracket.end).end)).kind != "_RPAR"
        ):
            return False
        following = self._raw(closing.end)
        return following.kind == "SIGN" or self._continues_name(following)

    def _continues_name(self, lexeme: Lexeme) -> bool:
        if lexeme.kind == "NOT":
            return self._raw(lexeme.end).kind == "_IN"
        return lexeme.kind in _AFTER_NAMES

    def _must_be_name(self, word: Lexeme) -> bool:
        """Whether what follows shows that a word, though spelt like a keyword, is a name."""
        if word.meaning in _YIELDING:
            return self._is_marked_as_name(word) or word.kind in _PREPOSITIONS
        following = self._raw(word.end)
        declares = following.is_word and word.kind in STATEMENT_STARTS  # as in `flags in`
        return self._continues_name(following) and not declares

    def _starts_formula(self, lexeme: Lexeme) -> bool:
        """Whether a formula starts at this token.

        With a flag called `since`, the text `since since since p` is flag, operator, flag, and
        then an error. So a run of such words is read from its end: a word is an operator if a
        formula starts after it, and otherwise it starts a formula itself.
        """
        ambiguous = 0
        while True:
            if lexeme.kind in FORMULA_STARTS or (lexeme.is_word and self._must_be_name(lexeme)):
                return ambiguous % 2 == 0
            if not self._is_own(lexeme):
                return ambiguous % 2 == 1
            lexeme, ambiguous = self._raw(lexeme.end), ambiguous + 1

    def _with_bound(self, lexeme: Lexeme) -> Lexeme:
        """`[1..3]` belongs to an operator if a formula follows; otherwise it holds indices."""
        match = _BOUND.match(self._source.text, lexeme.end, self._end)
        if match and (lexeme.kind == "PREFIX" or match[1].lstrip()[:1].isdigit()):
            following = self._raw(match.end())
            if not self._continues_name(following) and self._starts_formula(following):
                return lexeme._replace(end=match.end(), is_word=False, bound=match[1])
        return lexeme

    def _is_name(self, lexeme: Lexeme, accepted: Container[str]) -> bool:
        """Whether a word that is spelt like a keyword is a name here."""
        word, following = self.written(lexeme), self._raw(lexeme.end)
        if self._dialect.name is not None:
            return False
        if "PREFIX" not in accepted and lexeme.kind not in accepted:
            # Only a name fits. But a statement that starts its line is not swallowed as one.
            text = self._source.text
            return not (
                lexeme.kind in STATEMENT_STARTS
                and following.kind == "NAME"
                and "\n" in text[self._offset : lexeme.start]
                and "\n" not in text[lexeme.end : following.start]
            )
        if self._is_marked_as_name(lexeme):
            return True
        if following.kind in ("_COMMA", "_RPAR") and not self._dialect.plain:
            return lexeme.kind != "CONSTANT"
        if lexeme.kind in _PREPOSITIONS:
            return following.kind != "_LPAR" or lexeme.kind not in accepted
        if lexeme.kind == "COUNTING":
            return not _NUMBER.match(self._source.text, following.start)
        if lexeme.kind in accepted and self._starts_formula(following):
            return False
        return self._is_own(lexeme) or (len(word) == 1 and word.islower())

    def next(self, accepted: Container[str]) -> Lexeme:
        """The next token, given the types that the parser can take."""
        lexeme = self._raw(self._offset)
        text, start, word = self._source.text, lexeme.start, self.written(lexeme)
        if "NUMBER" in accepted and (number := _NUMBER.match(text, start)):
            lexeme = Lexeme("NUMBER", number[0], start, number.end())
        elif "RELATION" in accepted and word[:1] in ("<", "=", ">"):
            lexeme = Lexeme("RELATION", word[0], start, start + 1)
        elif word == "=>" and "_EQ" in accepted and self._is_equals_larger(lexeme, accepted):
            lexeme = Lexeme("_EQ", "=", start, start + 1)
        elif not lexeme.kind:
            cause = "this quote is not closed" if word == '"' else _unknown_character(word)
            raise UnreadableError(cause, self._source.at(start))
        elif "NAME" not in accepted and SOFT_KEYWORDS.get(word.lower(), "") in accepted:
            lexeme = lexeme._replace(kind=SOFT_KEYWORDS[word.lower()], meaning=word.lower())
        elif lexeme.kind == "NAME":
            if suffix := self._negating.match(text, lexeme.end, self._end):
                lexeme = lexeme._replace(kind="NEGATED" if suffix["negated"] else "NAME")
                lexeme = lexeme._replace(end=suffix.end())
        else:
            if lexeme.kind in ("PREFIX", "INFIX") and lexeme.kind in accepted:
                lexeme = self._with_bound(lexeme)
            if lexeme.is_word and "NAME" in accepted and self._is_name(lexeme, accepted):
                lexeme = lexeme._replace(kind="NAME", meaning=word)
        if lexeme.kind == "NAME" and "SIGNAL" in accepted and self._is_signal(lexeme):
            lexeme = lexeme._replace(kind="SIGNAL")
        self._offset, self._previous = lexeme.end, lexeme.kind
        return lexeme

    def _is_signal(self, name: Lexeme) -> bool:
        """A signal may be called `speed`, and `speed(a)` is still the measure."""
        is_own = name.meaning in self._own.signals and name.meaning not in self._own.bare
        return is_own and self._raw(name.end).kind != "_LPAR"

    def _is_equals_larger(self, arrow: Lexeme, accepted: Container[str]) -> bool:
        """`S[a,b]=>` tests for the relation `>`, but `holds[a,b] => p` is an implication."""
        if "INFIX" not in accepted:
            return True
        return self._previous == "_RSQB" and not self._starts_formula(self._raw(arrow.end))

    def value(self, lexeme: Lexeme) -> Name:
        """The token's meaning, with its place."""
        name = Name(lexeme.meaning)
        if lexeme.kind in ("INFIX", "PREFIX", "NOT", "CONSTANT"):
            name = word = Word(lexeme.meaning)
            word.written, word.weak_bounds = self.written(lexeme), self._dialect.weak_bounds
            word.greedy_operands = self._dialect.greedy_operands
            word.rank = self._dialect.levels.get(lexeme.meaning, word.rank)
            if lexeme.bound is not None:
                word.bound = Name(lexeme.bound)
                word.bound.place = self._source.at(lexeme.end - len(lexeme.bound) - 1)
        name.place = self._source.at(lexeme.start)
        return name


class UnreadableError(InputError):
    """No token starts here."""


def _unknown_character(character: str) -> str:
    code = "" if character.isascii() else f" (U+{ord(character):04X})"
    return f"unexpected character {quoted(character)}{code}"
