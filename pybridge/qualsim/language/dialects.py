"""How each way of writing formulas spells and groups its operators. A dialect is a table.

Those of other tools follow Spot 2.13, SPIN 6.5's `ltl` blocks, LTLf2DFA 2.0, BLACK's lexer and
parser, and NuSMV 2's grammar.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

DialectName = Literal["spot", "black", "spin", "smv", "ltlf"]
# "all" makes a chain of `<->` say that its members are all true, or all false.
Grouping = Literal["left", "right", "all"]

STRING = r'"(?:[^"\\\n]|\\.)*+"'
_C_COMMENT = r"/\*(?s:.*?)\*/"


def _spellings(table: str) -> dict[str, str]:
    """From lines or `;`-parted entries of the form `meaning: spelling spelling`."""
    entries = (entry.partition(": ") for entry in table.replace(";", "\n").split("\n"))
    return {word: meaning.strip() for meaning, _, words in entries for word in words.split()}


def _levels(*levels: tuple[Grouping, str]) -> dict[str, tuple[int, Grouping]]:
    """From the loosest operators to the tightest."""
    return {
        meaning: (level, grouping)
        for level, (grouping, meanings) in enumerate(levels)
        for meaning in meanings.split(", ")
    }


@dataclass(frozen=True)
class Dialect:
    """`exact` spellings match in their own letter case, and `folded` ones in any.

    Patterns: `name` (None for qualsim's own), `quoted`, `comment`; `glued`, operators that need no
    space after them; `negating`, the end of a name that negates it; `opening` and `closing`, the
    wrapper of a formula. `reserved` matches the words that are never names.
    """

    title: str
    levels: Mapping[str, tuple[int, Grouping]]
    exact: Mapping[str, str] = field(default_factory=dict)
    folded: Mapping[str, str] = field(default_factory=dict)
    plain: bool = True  # every name is a flag
    name: str | None = None
    quoted: str = STRING
    comment: str = r"#.*"
    glued: str = r"(?!)"
    negating: str = r"(?!)"
    opening: str = r"(?!)"
    closing: str = r"(?!)"
    reserved: str = r".*"
    # BLACK's parser lets a tighter operator take all the rest, looser operators too.
    greedy_operands: bool = False
    weak_bounds: bool = False  # a bound may pass the end of a finite path, unless it ends in `!`


_TEMPORAL = "until, release, unless, strong release, since, trigger"

SPEC = Dialect(
    "qualsim",
    _levels(
        ("left", "<->"),
        ("right", "->"),
        ("left", "or"),
        ("left", "xor"),
        ("left", "and"),
        ("right", _TEMPORAL),
    ),
    folded=_spellings(
        r"""objects: objects; aspect: aspect; flags: flags; define: define; var: var; facts: facts
        require: require; link: link; claim: claim; include: include; steps: steps; box: box
        on: on; of: of; by: by; forall: forall ∀; exists: exists ∃; exactly: exactly
        true: true ⊤; false: false ⊥
        <->: <-> <=> ↔ ⇔ ⟷ ⟺; ->: -> => → ⇒ ⟶ ⟹ implies
        or: or | || ∨ ⋁ ∣ \/; xor: xor ^ ⊕ ⊻; and: and & && ∧ ⋀ /\ ; not: not ! ~ ¬ ∼
        until: until u; release: release r; unless: unless w; since: since
        always: always g [] □ ◻ ☐ ⬜; eventually: eventually f <> ◇ ◊ ♢ ⋄ ♦; next: next x ○ ◯ ⃝ ⚪
        previously: previously; once: once; historically: historically; changes: changes
        in: in ∈ ∊; not in: ∉; =: =; !=: != ≠; <: <; <=: <= ≤; >: >; >=: >= ≥
        +: +; -: -; ..: .. ...; .: .; :: :; ,: ,; [: [; ]: ]; {: {; }: }"""
    )
    | {words: words for words in ("at most", "at least", "weak next", "weak previously")},
    plain=False,
    reserved=r"(?!)",
)

_LETTERS = _spellings("always: G; eventually: F; next: X; until: U")
_PAST = _spellings(
    "previously: Y; weak previously: Z; once: O; historically: H; since: S; trigger: T"
)
_C_LIKE = _spellings("not: ! ~; and: & &&; or: | ||; ->: -> =>; <->: <-> <=>")

PLAIN = replace(
    SPEC,
    exact=_PAST
    | _spellings("true: 1; false: 0; release: V; strong release: M; weak next: wX WX N"),
    plain=True,
    reserved=r"[GFXURW01]|(?i:true|false)",
)

DIALECTS: dict[str, Dialect] = {
    "spot": Dialect(
        "Spot",
        _levels(
            ("right", "<->, ->"),
            ("left", "or"),
            ("left", "xor"),
            ("left", "and"),
            ("right", _TEMPORAL),
        ),
        exact=_LETTERS
        | _C_LIKE
        | _spellings(
            r"""true: 1 ⊤; false: 0 ⊥; not: ¬; and: /\ * ∧ ∩; or: \/ + ∨ ∪; xor: xor ^ ⊕
            ->: --> → ⟶ ⇒ ⟹; <->: <--> ↔ ⇔; always: [] □ ⬜ ◻; eventually: <> ◇ ⋄ ♢
            weak next: X () ○ ◯; next: X[!] Ⓧ; release: R V; unless: W; strong release: M"""
        ),
        folded=_spellings("true: true; false: false"),
        name=r"[A-Za-z_.][A-Za-z0-9_.]*|[01]",
        comment=_C_COMMENT,
        glued=r"X\[!\]|(?!(?i:false)\b)[FGX](?![0-9])",
        negating="(?P<negated>[\u0304\u0305]|\\s*=\\s*0)|\\s*=\\s*1",
        weak_bounds=True,
    ),
    "black": Dialect(
        "BLACK",
        _levels(("left", "or"), ("left", "and"), ("left", "<->, ->"), ("left", _TEMPORAL)),
        exact=_LETTERS
        | _PAST
        | _C_LIKE
        | _spellings(
            """true: True; false: False; not: NOT; and: AND; or: OR; ->: THEN; <->: IFF
            weak next: wX; release: R V; unless: W; strong release: M"""
        ),
        name=r"[A-Za-z_][A-Za-z0-9_]*",
        quoted=r"\{(?:[^}\\]|\\.)*+\}",
        greedy_operands=True,
    ),
    "spin": Dialect(
        "SPIN",
        _levels(("left", "<->, ->"), ("left", "or"), ("left", "and"), ("left", _TEMPORAL)),
        exact=_spellings(
            r"""true: true 1 skip; false: false 0; not: !; and: && /\ ; or: || \/
            ->: -> implies; <->: <-> equivalent; always: [] always; eventually: <> eventually
            next: X next; until: U until stronguntil; unless: W weakuntil; release: V release"""
        ),
        name=r"[A-Za-z_]\w*(?:[.@:]\w+|\[\w+\])*|[01]",
        comment=rf"{_C_COMMENT}|//.*",
        opening=r"ltl(?:\s+\w+)?\s*\{",
        closing=r"\};?",
    ),
    "smv": Dialect(
        "NuSMV",
        _levels(
            ("right", "->"),
            ("left", "<->"),
            ("left", "or, xor, xnor"),
            ("left", "and"),
            ("left", _TEMPORAL),
        ),
        exact=_LETTERS
        | _PAST
        | _spellings(
            """true: TRUE 1; false: FALSE 0; not: !; and: &; or: |; xor: xor; xnor: xnor
            ->: ->; <->: <->; release: V"""
        ),
        name=r"[A-Za-z_](?:[\w$#]|-(?=\w)|\.(?=[A-Za-z_])|\[\w+\])*|[01]",
        comment=r"/--(?s:.*?)--/|--.*",
        opening=r"LTLSPEC\b(?:\s+NAME\s+\S+?\s*:=)?",
        closing=";",
    ),
    "ltlf": Dialect(
        "LTLf2DFA",
        _levels(
            ("all", "<->"),
            ("left", "->"),
            ("left", "or"),
            ("left", "and"),
            ("right", "until"),
            ("right", "release"),
        ),
        exact=_LETTERS | _C_LIKE | _spellings("weak next: WX; release: R"),
        folded=_spellings("true: true; false: false; last: last"),
        name=r"(?i:true|false|last)\b|[a-z][a-z0-9_]*",
        glued=r"(?!(?i:false)\b)(?:WX|[FGXUR])(?![a-z])",
    ),
}

KEYWORDS = tuple(word for word in SPEC.folded if word.isalpha() and len(word) > 1)
