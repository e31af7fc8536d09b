import pickle
import random
import unicodedata

import pytest

import qualsim
from fuzzing import READERS, mutated
from helpers import EXAMPLES, parse_ltl
from qualsim.base.clock import Clock
from qualsim.logic.grounding import Grounder

HEAD = "objects Balls = a, b\nobjects Rest = b, c\naspect Q: rcc8\naspect S: size\nflags p, q, r\n"


def same(left, right, head=HEAD):
    spec = qualsim.parse(f"{head}require {left}\nrequire {right}")
    grounder = Grounder(spec, False, Clock())
    return len({grounder.statement(statement) for statement in spec.rules}) == 1


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("p <-> q -> r", "p <-> (q -> r)"),
        ("p -> q -> r", "p -> (q -> r)"),
        ("p or q and r", "p or (q and r)"),
        ("p and q until r", "p and (q until r)"),
        ("p until q release r", "p until (q release r)"),
        ("not p until q", "(not p) until q"),
        ("always p -> q", "(always p) -> q"),
        ("p unless q", "q release (p or q)"),
        ("p and exists x in Balls. x = a -> q", "p and (exists x in Balls. (x = a -> q))"),
        ("not forall x in Balls. p or q", "not (p or q)"),
        ("p <=> q", "p ↔ q"),
        ("p => q", "p → q"),
        ("p | q || r", "p ∨ q or r"),
        ("p & q && r", "p ∧ q AND r"),
        ("p U q R r W p", "p until q release r unless p"),
        ("!p & ~q & ¬r", "NOT p and Not q and not r"),
        ("G F X p", "[] <> ○ p"),
        ("□◇p", "Always EVENTUALLY p"),
        ("g f p u q", "(G F p) U q"),
        (
            "∀ x ∈ {a, b}. ∃ y ∈ Rest. Q[x, y] ≠ meet",
            "forall x in Balls. exists y in {b, c}. Q[x, y] != EC",
        ),
        ("Q[a, b] ∉ {dc, MEET}", "not Q[a, b] in {disjoint, meet}"),
        ("Q[a, b] not in {po}", "Q[a, b] != overlap"),
        ("Q[a, b] = inside", "Q[b, a] = contains"),
        ("Q[a, a] = equal", "true"),
        ("S[a,b]=<->p", "S[a, b] = smaller -> p"),
        ("S[a,b]=> and S[b,c]==", "S[a, b] = larger and S[b, c] = same"),
        ("S[a, b] in {<,=}", "S[a, b] != >"),
        ("forall a in Rest. Q[a, c] != PO", "Q[b, c] != PO"),
        ("forall x in Objects. x not in Balls -> Q[x, a] = DC", "Q[c, a] = DC"),
        ("exists x in {}. p", "false"),
        (
            "held(a) define held(x) = exists y in Rest. near(y, x) "
            "define near(x, y) = Q[x, y] = TPP",
            "Q[b, a] = TPP or Q[c, a] = TPP",
        ),
        ("forall c in Balls. far(c) define far(x) = Q[x, c] = DC", "Q[a, c] = DC and Q[b, c] = DC"),
    ],
)
def test_spellings_and_precedence(left, right):
    assert same(left, right)
    assert not same(left, f"not ({right})")


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("X X[car, bus] = m", "next X[car, bus] = meets"),
        ("forall X, Y in Cars. X != Y -> G[X, Y] != W", "G[car, bus] not in {W, E}"),
        ("G G[car, bus] = W W U", "(always G[car, bus] = W) unless U"),
        ("F F", "eventually (F)"),
        ("F U U", "(F) until (U)"),
        ("G F and X U", "(always (F)) and (next (U))"),
        ("X [] F", "next always (F)"),
        ("R(car) R release", "(F) release (release)"),
    ],
)
def test_a_letter_is_a_name_where_the_text_makes_it_one(left, right):
    head = "objects Cars = car, bus aspect X: allen aspect G: cardinal "
    head += "flags F, U, release define R(x) = F\n"
    assert same(left, right, head)


def test_names_ranges_and_any_order():
    spec = qualsim.parse(
        "require Q[बच्चा, b09] = DC\nOBJECTS All = left-hand, बच्चा, b08..b10, 球 Aspect Q: RCC8"
    )
    assert spec.objects == ("left-hand", "बच्चा", "b08", "b09", "b10", "球")
    assert spec.statements[0].name == "require at line 1"


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("require Q[a, b] = insde", 19, "did you mean 'inside'"),
        ("require Q[a, bal] = meet", 14, "unknown object 'bal'"),
        ("require QQ[a, b] = meet", 9, "did you mean 'Q'"),
        ("require forall x in Bals. p", 21, "did you mean 'Balls'"),
        ("require a", 9, "it is an object"),
        ("requir p", 1, "did you mean 'require'"),
        ("require alwys p", 9, "did you mean 'always'"),
        ("require alwys (p -> q)", 9, "did you mean 'always'"),
        ("require alwys (p)", 9, "did you mean 'always'"),
        ("require p untl q", 11, "did you mean 'until'"),
        ("require (p and q", 9, "never closed"),
        ("require p)", 10, "closes nothing"),
        ("require p and", 14, "expected a formula, found the end"),
        ("require p $ q", 11, "unexpected character"),
        ("require Q[a, b] == meet", 20, "single '='"),
        ("link p -> next q", 11, "no temporal operator"),
        ("link d define d = F p", 6, "no temporal operator"),
        ("define d = e define e = d", 8, "may not use itself"),
        ("require d(a, b) define d(x) = p", 9, "takes 1 argument, not 2"),
        ("flags p", 7, "declared twice"),
        ("require n: p claim n: q", 20, "declared twice"),
        ("aspect D: cardnal", 11, "did you mean 'cardinal'"),
        ('aspect D: "none.toml"', 11, "no calculus file"),
        ("objects N = n3..n1", 13, "backwards"),
        ("objects Objects = a", 9, "set of all objects"),
    ],
)
def test_an_error_has_its_place_and_cause(text, column, message):
    with pytest.raises(qualsim.InputError, match=message) as caught:
        qualsim.parse(HEAD + text, name="my.qs")
    first, line, mark = str(caught.value).split("\n")
    assert first.startswith(f"my.qs:6:{column}: ")
    assert (line.strip(), mark.index("^") - line.index(text)) == (text, column - 1)


TYPED = """# café
objects O = café, left-hand, fi1..fi2
aspect Q: rcc8
require □ (Q[café, left-hand] ≠ meet -> false)
"""
PLAIN = TYPED.replace("□", "always").replace("≠", "!=")


@pytest.mark.parametrize(
    "data",
    [
        *(TYPED.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        PLAIN.encode("cp1252"),
        PLAIN.replace(" ", "\xa0").replace("->", "–>").encode("cp1252"),
        *(TYPED.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n")),
        unicodedata.normalize("NFD", TYPED).encode(),
        TYPED.replace("-", "\u2212")
        .replace("fi", "ﬁ")
        .replace("Q", "𝑄")
        .replace("..", "…")
        .encode(),
        TYPED.replace("meet", "me\u00adet\u200b").replace("rcc8", "“rcc8”").encode() + b"\x1a",
    ],
)
def test_files_as_people_save_them(tmp_path, data):
    (path := tmp_path / "my spec.qs").write_bytes(data)
    spec = qualsim.load(path)
    assert spec.statements[0].line == 4
    assert qualsim.solve(spec).to_json() == qualsim.solve(qualsim.parse(TYPED)).to_json()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("é".encode() + b"\n\xe9", ":2:1: the file mixes UTF-8"),
        (b"\0\1\0\0\2\0", "not a text file"),
        (b"# \n", "empty"),
    ],
)
def test_an_unclear_file_is_refused_with_the_cause(tmp_path, data, message):
    (tmp_path / "s.qs").write_bytes(data)
    with pytest.raises(qualsim.InputError, match=message):
        qualsim.load(tmp_path / "s.qs")


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("require " + "(" * 100_000 + "p" + ")" * 100_000, "10,000"),
        ("require " + "not " * 100_000 + "p", "2,000"),
        (f"require forall {', '.join(f'x{i}' for i in range(16))} in Objects. p", "2,000,000"),
        (
            "define d0 = p " + "".join(f"define d{i + 1} = d{i} U d{i} " for i in range(40)),
            "2,000,000",
        ),
        ("objects Many = o1..o300", "256"),
        ("objects Many = o1..o999999999", "256"),
        ("#" * 2**21, "2 MiB"),
    ],
    ids=range(7),
)
def test_input_past_a_limit_names_the_line_and_the_limit(text, limit):
    with pytest.raises(qualsim.InputError, match=f"<text>:6.*limit.*{limit}"):
        qualsim.parse(HEAD + text)


@pytest.mark.parametrize(
    ("text", "length"),
    [
        ("flags f1..f5000 require " + " and ".join(f"f{i}" for i in range(1, 5001)), 1),
        ("flags p require not p and " + "next " * 500 + "p", 2),
        ("flags p, q require " + "(p until (q and " * 900 + "not p" + "))" * 900, 1),
        ("flags p require " + "(" * 9_000 + "p" + ")" * 9_000, 1),
        ("flags p, q require " + "(p <-> (q <-> " * 400 + "next not p" + "))" * 400 + " and p", 2),
    ],
    ids=range(5),
)
@pytest.mark.parametrize("translation", ["unravel", "array"])
def test_input_below_the_limits_overflows_no_stack(text, length, engine, translation):
    spec = pickle.loads(pickle.dumps(qualsim.parse(text)))
    assert repr(spec.statements[0].formula)
    assert qualsim.solve(spec, engine=engine, translation=translation).simulation.length == length


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.qs")), ids=lambda path: path.stem)
def test_a_printed_formula_reads_back_the_same(path):
    spec = qualsim.load(path, as_set="People")
    printed = "".join(f"\nclaim {statement.formula!r}" for statement in spec.statements)
    both = qualsim.parse(path.read_text() + printed, folder=EXAMPLES, as_set="People")
    grounder = Grounder(both, False, Clock())
    for original, copy in zip(
        both.statements, both.statements[len(spec.statements) :], strict=False
    ):
        formula = grounder.statement(copy)
        assert original.limit or grounder.statement(original) in (
            formula,
            grounder.formulas.always(formula),
        )


def test_plain_ltl_takes_every_name_as_a_flag():
    assert parse_ltl("((Xu) W link) & G (release => ~ True) | g & 1").flags == (
        "Xu",
        "link",
        "release",
        "g",
    )
    with pytest.raises(qualsim.InputError, match="expected a formula"):
        parse_ltl("p & G")


@pytest.mark.parametrize("reader", READERS)
def test_mutated_input_is_read_or_refused(reader, tmp_path):
    rng, outcomes = random.Random(7), set()
    samples, read = READERS[reader]
    for _ in range(400):
        try:
            read(mutated(rng.choice(samples), rng), tmp_path)
            outcomes.add("read")
        except qualsim.InputError as error:
            outcomes.add("refused" if str(error) else "silent")
    assert outcomes == {"read", "refused"}
