"""Small random specs, and slow but plain ways to know their answers."""

from collections import defaultdict
from functools import cache
from itertools import product

from hypothesis import strategies as st

import qualsim
from helpers import SPECS
from qualsim.checker.truth import Trace
from qualsim.checker.violations import violations
from qualsim.simulation.states import Simulation, State

# Declarations, atoms, and conditions that exclude each other.
WORLDS = [
    ("flags p, q", ["p", "q"], ["p and q", "p and not q", "not p and q", "not p and not q"]),
    (
        "objects O = a, b aspect S: size flags p",
        ["p", "S[a, b] = <", "S[b, a] != =", "S[a, b] in {=, >}"],
        ["S[a, b] = <", "S[a, b] = > and p", "S[b, a] = < and not p"],
    ),
    (
        "objects O = a, b aspect Q: rcc5",
        ["Q[a, b] = PO", "Q[a, b] in {PP, EQ}", "Q[b, a] != PP", "Q[a, b] = DR"],
        ["Q[a, b] = DR", "Q[a, b] = PP", "Q[b, a] = PP", "Q[a, b] = EQ"],
    ),
    (
        f'objects O = a, b aspect J: "{SPECS / "jumps.toml"}"',
        ["J[a, b] = PO", "J[a, b] in {PP, EQ}", "J[b, a] != PP", "J[a, b] in {DR, PO}"],
        ["J[a, b] = DR", "J[a, b] in {PP, PO}", "J[b, a] = PP"],
    ),
    (
        "objects O = a, b, c aspect S: size",
        ["S[a, b] = <", "S[b, c] != >", "S[c, a] = =", "(forall x in {a, b}. S[x, c] = <)"],
        [
            "S[a, c] = < and S[b, c] = <",
            "S[a, c] = > and S[b, c] = >",
            "S[a, b] = = and S[b, c] = =",
        ],
    ),
    (
        "objects O = a, b var v in {x, y, z} flags c[O] facts f = (a, x), (b, z)"
        " define soon(g) = g or weak next g",
        [
            "v = x",
            "v > x",
            "changes v",
            "soon(c[b])",
            "(at most 1 o in O. c[o])",
            "(exists o in O. exists w in {x, y, z}. f(o, w) and v = w and c[o])",
        ],
        ["v = x and c[a]", "v = y and c[b]", "v = z and not c[a]"],
    ),
    (
        "objects O = a, b, c objects P = l, r var peg[O] in P",
        [
            "peg[a] = peg[b]",
            "peg[c] < peg[a]",
            "(exactly 2 o in O. peg[o] = l)",
            "(at least 2 o in O. changes peg[o])",
        ],
        [
            "(forall o in O. peg[o] = l)",
            "(forall o in O. peg[o] = r)",
            "(exactly 1 o in O. peg[o] = r)",
        ],
    ),
    (
        "objects O = a, b, c aspect S: size on {a, b} aspect T: size on {b, c} steps continuous",
        ["S[a, b] = <", "T[c, b] != =", "changes S[a, b]", "T[b, c] = >"],
        [
            "S[a, b] = < and T[b, c] = =",
            "S[a, b] = = and T[b, c] = <",
            "S[a, b] = > and T[b, c] = >",
        ],
    ),
]
# The textbook tableau knows these; the others are written out for it.
FUTURE = (
    ["not", "next", "always", "eventually"],
    ["and", "or", "or", "->", "<->", "until", "release", "unless"],
)
BOUNDED = ["weak next", "next[2]", "eventually[1..2]", "always[0..2]", "changes"]
PAST = [
    "previously",
    "previously",
    "once",
    "historically",
    "previously[2]",
    "once[1..2]",
    "historically[0..1]",
]
UNARY, BINARY = [*FUTURE[0] * 2, *BOUNDED, *PAST], [*FUTURE[1], "xor", "since", "since"]


def formulas(atoms, leaves=5):
    """A formula is an atom's text, or a tuple of an operator and its operands."""
    return st.recursive(
        st.sampled_from(atoms),
        lambda inner: (
            st.tuples(st.sampled_from(UNARY), inner)
            | st.tuples(st.sampled_from(BINARY), inner, inner)
        ),
        max_leaves=leaves,
    )


def text(formula):
    if isinstance(formula, str):
        return f"({formula})"
    operator, *operands = formula
    parts = [text(operand) for operand in operands]
    return f"({operator} {parts[0]})" if len(parts) == 1 else f"({parts[0]} {operator} {parts[1]})"


@st.composite
def cases(draw, finite=False):
    """Most random formulas have a model of one state, so each case must visit three places."""
    declarations, atoms, places = draw(st.sampled_from(WORLDS))
    a, b, c = draw(st.permutations(places))[:3]
    tours = [
        [a, ("eventually", ("and", b, ("eventually", c)))],
        [("eventually", a), ("eventually", b), ("eventually", ("always", c))],
        [a, ("eventually", b), ("always", ("eventually", c))],
        [("eventually", a), ("always", ("eventually", b)), ("always", ("eventually", c))],
    ]
    # A finite path cannot keep coming back to two places.
    rules = draw(st.sampled_from(tours[:-1] if finite else tours))
    for _ in range(draw(st.integers(1, 2))):
        formula = draw(formulas(atoms, 4))
        rules = [
            *rules,
            draw(st.sampled_from([formula, ("always", formula), ("eventually", formula)])),
        ]
    return declarations, rules


_parse = cache(qualsim.parse)
_STAGES = {}


def spec_of(declarations, rules):
    return _parse(declarations + "".join(f"\nrequire {text(rule)}" for rule in rules))


def stages(spec):
    key = repr(spec.vocabulary)
    if key not in _STAGES:
        _STAGES[key] = _stages(spec)
    return _STAGES[key]


def _stages(spec):
    """Every state that the composition table allows, and for each the states that may follow."""
    bare, vocabulary = spec.with_statements(), spec.vocabulary
    numbers = product(*(range(len(spec.aspects[q].relations)) for q, _, _ in vocabulary.pairs))
    flags = list(product(*([(), (flag,)] for flag in spec.flags)))
    values = list(product(*vocabulary.variables.values()))
    states = [State(vocabulary, n, sum(on, ()), v) for n in numbers for on in flags for v in values]
    states = [s for s in states if not any(violations(bare, Simulation((s,), None)))]
    return {
        s: [t for t in states if not any(violations(bare, Simulation((s, t), None)))]
        for s in states
    }


def every_simulation(spec, length, finite):
    """Tries every path of this length, with every loop start, on the trace checker."""
    following = stages(spec)
    paths = [(state,) for state in following]
    for _ in range(length - 1):
        paths = [(*path, state) for path in paths for state in following[path[-1]]]
    for path in paths:
        starts = [i + 1 for i in range(length) if path[i] in following[path[-1]]]
        for start in [None] if finite else starts:
            trace = Trace(spec, simulation := Simulation(path, start))
            if all(trace.truth(rule.formula).sure & 1 for rule in spec.rules):
                yield simulation


def shortest_by_trying(spec, longest, finite):
    lengths = range(1, longest + 1)
    return next((k for k in lengths if next(every_simulation(spec, k, finite), None)), None)


# Atoms that look ahead, for the tableau.
_AHEAD = {
    "changes v": ("or", ("changes", "v = x"), ("changes", "v = y")),
    "soon(c[b])": ("or", "c[b]", ("weak next", "c[b]")),
    "changes S[a, b]": ("or", ("changes", "S[a, b] = <"), ("changes", "S[a, b] = >")),
}
_MOVES = [("changes", f"peg[{o}] = l") for o in "abc"]
_AHEAD["(at least 2 o in O. changes peg[o])"] = (
    "or",
    ("and", _MOVES[0], ("or", *_MOVES[1:])),
    ("and", *_MOVES[1:]),
)


def basic(formula):
    """The formula in the operators of `FUTURE`, `previously` and `since`, by their definitions."""
    if isinstance(formula, str):
        return basic(_AHEAD[formula]) if formula in _AHEAD else formula
    operator, a, b = formula[0], basic(formula[1]), basic(formula[-1])
    no, after, before = ("not", a), ("next", a), ("previously", a)
    return {
        "weak next": ("not", ("next", no)),
        "next[2]": ("next", after),
        "eventually[1..2]": ("or", after, ("next", after)),
        "always[0..2]": ("not", ("or", no, ("next", ("or", no, ("next", no))))),
        "changes": ("or", ("and", a, ("next", no)), ("and", no, after)),
        "once": ("since", "true", a),
        "historically": ("not", ("since", "true", no)),
        "previously[2]": ("previously", before),
        "once[1..2]": ("or", before, ("previously", before)),
        "historically[0..1]": ("not", ("or", no, ("previously", no))),
        "xor": ("not", ("<->", a, b)),
    }.get(operator, (operator, a, b)[: len(formula)])


def holds_by_definition(formula, atoms, length, start, at=0):
    """On the infinite path itself, position by position. `atoms(text, state)` gives a truth."""
    period = 0 if start is None else length - start + 1

    @cache
    def holds(f, i):
        if isinstance(f, str):
            return atoms(f, i if i < length else start - 1 + (i - length) % period)
        operator, a, b = f[0], f[1], f[-1]
        ahead = range(i, length if start is None else max(i, length + 12 * period) + period)
        match operator:
            case "not":
                return not holds(a, i)
            case "and" | "or" | "->" | "<->":
                x, y = holds(a, i), holds(b, i)
                return {"and": x and y, "or": x or y, "->": y or not x, "<->": x == y}[operator]
            case "next":
                return (start is not None or i + 1 < length) and holds(a, i + 1)
            case "previously":
                return i > 0 and holds(a, i - 1)
            case "always" | "eventually":
                return (all if operator == "always" else any)(holds(a, j) for j in ahead)
        for j in range(i, -1, -1) if operator == "since" else ahead:
            if holds(b, j) != (operator == "release"):
                return operator != "release"
            if holds(a, j) == (operator == "release"):
                return operator == "release"
        return operator in ("release", "unless")

    return holds(basic(formula), at)


def _subformulas(formula):
    for operand in () if isinstance(formula, str) else formula[1:]:
        yield from _subformulas(operand)
    yield formula


def _truths(order, atoms, later, earlier, last):
    """The truth of each subformula, given that of some in the states beside, by expansion laws."""
    now = dict(atoms)
    for f in order:
        if isinstance(f, str):
            continue
        a, b = now[f[1]], now[f[-1]]
        strong = not last and later.get(f[1] if f[0] == "next" else f)
        weak = last or strong
        now[f] = {
            "not": not a,
            "and": a and b,
            "or": a or b,
            "->": not a or b,
            "<->": a == b,
            "next": strong,
            "always": a and weak,
            "eventually": a or strong,
            "until": b or (a and strong),
            "unless": b or (a and weak),
            "release": b and (a or weak),
            "previously": earlier.get(f[1]),
            "since": b or (a and earlier.get(f)),
        }[f[0]]
    return {f: bool(value) for f, value in now.items()}


def _settled(f, now):
    """Whether a fixed point is not just being put off here."""
    a, b = now[f[1]], now[f[-1]]
    if f[0] in ("eventually", "until"):
        return not now[f] or b
    return now[f] or (not a and not b if f[0] == "unless" else not b)


def _reaching(targets, predecessors, within):
    found, stack = set(), list(targets)
    while stack:
        for node in predecessors[stack.pop()]:
            if node in within and node not in found:
                found.add(node)
                stack.append(node)
    return found


def possible_by_state_graph(declarations, rules, finite):
    """The textbook tableau: every state with every truth of the temporal subformulas."""
    rules = [basic(rule) for rule in rules]
    order = list(dict.fromkeys(f for rule in rules for f in _subformulas(rule)))
    operations = [f for f in order if not isinstance(f, str)]
    fixed_points = [
        f for f in operations if f[0] in ("always", "eventually", "until", "unless", "release")
    ]
    read = list(dict.fromkeys(fixed_points + [f[1] for f in operations if f[0] == "next"]))
    past = (f if f[0] == "since" else f[1] for f in operations if f[0] in ("since", "previously"))
    recalled = list(dict.fromkeys(past))
    following = stages(spec_of(declarations, []))
    atom_specs = {f: spec_of(declarations, [f]) for f in order if isinstance(f, str)}
    truths, leading = {}, defaultdict(list)
    for state in following:
        atoms = {
            f: not any(violations(s, Simulation((state,), None))) for f, s in atom_specs.items()
        }
        promises = [*product((False, True), repeat=len(read)), *[None] * finite]
        for promise, memory in product(promises, product((False, True), repeat=len(recalled))):
            later, earlier = (
                dict(zip(read, promise or (), strict=False)),
                dict(zip(recalled, memory, strict=True)),
            )
            now = truths[state, promise, memory] = _truths(
                order, atoms, later, earlier, promise is None
            )
            leading[state, promise, tuple(now[f] for f in recalled)].append(
                (state, promise, memory)
            )
    # The neighbourhood is symmetric, so the states that may follow may also precede.
    by_promise = {
        node: [
            n for s in following[node[0]] for n in leading[s, tuple(now[f] for f in read), node[2]]
        ]
        for node, now in truths.items()
    }
    alive = set(truths)
    if finite:
        ends = {node for node in truths if node[1] is None}
        alive = ends | _reaching(ends, by_promise, alive)
    while not finite:
        before = len(alive)
        for f in [None, *fixed_points]:
            fair = {node for node in alive if f is None or _settled(f, truths[node])}
            alive = _reaching(fair, by_promise, alive)
        if len(alive) == before:
            break
    return any(all(truths[node][rule] for rule in rules) for node in alive if not any(node[2]))


def temporal_size(rules):
    operators = {f for rule in rules for f in _subformulas(basic(rule)) if not isinstance(f, str)}
    return sum(f[0] not in ("not", "and", "or", "->", "<->") for f in operators)
