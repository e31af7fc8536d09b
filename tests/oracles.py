"""Small random specs, and slow but plain ways to know their answers."""

from itertools import product

from hypothesis import strategies as st

import qualsim
from helpers import SPECS
from qualsim.logic.checker import violations
from qualsim.logic.simulation import Simulation, State
from qualsim.logic.truth import Trace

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
]
UNARY = ["not", "next", "always", "eventually"]
BINARY = ["and", "or", "or", "->", "<->", "until", "release", "unless"]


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


def spec_of(declarations, rules):
    return qualsim.parse(declarations + "".join(f"\nrequire {text(rule)}" for rule in rules))


def stages(spec):
    """Every state that the composition table allows, and for each the states that may follow."""
    bare, vocabulary = spec.with_statements(), spec.vocabulary
    numbers = product(*(range(len(spec.aspects[q].relations)) for q, _, _ in vocabulary.pairs))
    flags = list(product(*([(), (flag,)] for flag in spec.flags)))
    states = [State(vocabulary, n, sum(on, ())) for n in numbers for on in flags]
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


def _subformulas(formula):
    for operand in () if isinstance(formula, str) else formula[1:]:
        yield from _subformulas(operand)
    yield formula


def _truths(order, atoms, later, last):
    """The truth of each subformula, given that of some in the next state, by the expansion laws."""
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
    order = list(dict.fromkeys(f for rule in rules for f in _subformulas(rule)))
    temporal = ("always", "eventually", "until", "unless", "release")
    fixed_points = [f for f in order if f[0] in temporal]
    read = list(dict.fromkeys(fixed_points + [f[1] for f in order if f[0] == "next"]))
    following = stages(spec_of(declarations, []))
    atom_specs = {f: spec_of(declarations, [f]) for f in order if isinstance(f, str)}
    truths, by_promise = {}, {}
    for state in following:
        atoms = {
            f: not any(violations(s, Simulation((state,), None))) for f, s in atom_specs.items()
        }
        for promise in [*product((False, True), repeat=len(read)), *[None] * finite]:
            later = dict(zip(read, promise or (), strict=False))
            truths[state, promise] = _truths(order, atoms, later, promise is None)
    for node, now in truths.items():
        kept = tuple(now[f] for f in read)
        # The neighbourhood is symmetric, so the states that may follow may also precede.
        by_promise[node] = [(state, kept) for state in following[node[0]]]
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
    return any(all(truths[node][rule] for rule in rules) for node in alive)


def temporal_size(rules):
    operators = {f for rule in rules for f in _subformulas(rule) if not isinstance(f, str)}
    return sum(f[0] not in ("not", "and", "or", "->", "<->") for f in operators)
