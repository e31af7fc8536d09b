import json
import random
from itertools import product

import pytest

import qualsim
from helpers import EXAMPLES, cli

HEIGHTS = (EXAMPLES / "heights.toml").read_text()


def load(tmp_path, text):
    (tmp_path / "mine.toml").write_text(text)
    [calculus] = qualsim.calculi(tmp_path / "mine.toml").values()
    return calculus


def write_gqr(folder, calculus):
    (folder / "tables").mkdir(parents=True)
    names = calculus.relations
    (folder / "c.spec").write_text(
        f"# comment\ncomp_table_file tables/c.comp\nconverse_file tables/c.conv\nweights none\n"
        f"identity {names[calculus.identity]}\ncalculus_size {len(names)} \n"
    )
    (folder / "tables/c.conv").write_text(
        "".join(f"{r} :: {names[c]}\n" for r, c in zip(names, calculus.converse, strict=True))
    )
    rows = (
        f"{r} : {s} :: ( {' '.join(calculus.compose(r, s))})\n" for r, s in product(names, names)
    )
    (folder / "tables/c.comp").write_text("".join(rows))
    return folder / "c.spec"


def test_a_toml_file_gives_its_tables(tmp_path):
    mine, size = load(tmp_path, HEIGHTS), qualsim.calculi("point")["size"]
    assert (mine.composition, mine.converse, mine.neighbourhood) == (
        size.composition,
        size.converse,
        size.neighbourhood,
    )
    assert mine.compose("UNDER", "level") == ("below",)


def test_gqr_files_load_from_any_folder_and_can_be_a_base(tmp_path):
    allen = qualsim.calculi()["allen"]
    write_gqr(tmp_path / "my calculi", allen)
    mine = load(tmp_path, 'base = "my calculi/c.spec"\n[neighbours]\nbefore = ["meets"]')
    assert mine.composition == allen.composition
    assert (mine.neighbours("after"), mine.neighbours("during")) == (("met-by",), ())


def test_a_base_keeps_or_loses_its_neighbourhood(tmp_path):
    assert load(tmp_path, 'base = "rcc8"\naliases.meet = ["touches"]').neighbours("touches") == (
        "disjoint",
        "overlap",
    )
    assert load(tmp_path, 'base = "rcc8"\nneighbours.DC = ["PO"]').neighbours("DC") == ("overlap",)


def test_without_a_neighbourhood_any_change_is_allowed(tmp_path):
    load(tmp_path, HEIGHTS.partition("[neighbours]")[0])
    (tmp_path / "s.qs").write_text(
        'objects O = a, b aspect H: "mine.toml" require H[a, b] = below and next H[a, b] = above'
    )
    done = cli("solve", tmp_path / "s.qs", "--json", cwd="/")
    assert json.loads(done.stdout)["length"] == 2
    assert "any change is allowed" in done.stderr


@pytest.mark.parametrize(
    ("old", "new", "message", "line"),
    [
        (
            'below = ["below"]',
            'below = ["belw"]',
            "'belw' is not a relation of mine; did you mean 'below'",
            14,
        ),
        ('above = ["above"]', "", "the composition of 'above' and 'above' is missing", 13),
        ('level = "level"', 'level = "above"', "the converse of 'above' is both", 11),
        ('below = "above"\n', "", "the converse of 'below' is missing", 9),
        ('above = "*"', 'above = ["below"]', "lacks 'level'", 15),
        ('["over"]', '["under"]', "'under' names two relations", 7),
        ("[neighbours]", "[neighbourz]", "did you mean 'neighbours'", 21),
        ('identity = "level"', "identity = 3", "must be a name", 3),
        ('identity = "level"', 'identity = "level', "this is not TOML", 3),
        ('identity = "level"', 'identity = "level"\nbase = "size"', "comes from the base", 2),
    ],
)
def test_a_fault_names_its_entry(tmp_path, old, new, message, line):
    with pytest.raises(qualsim.InputError, match=message) as caught:
        load(tmp_path, HEIGHTS.replace(old, new))
    assert caught.value.line == line


def test_a_file_cannot_be_its_own_base(tmp_path):
    with pytest.raises(qualsim.InputError, match="circle"):
        load(tmp_path, 'base = "mine.toml"')


def test_a_broken_gqr_table_names_its_line(tmp_path):
    spec = write_gqr(tmp_path, qualsim.calculi()["size"])
    table = tmp_path / "tables/c.comp"
    table.write_text(table.read_text() + "< : < :: ( > )\n")
    with pytest.raises(
        qualsim.InputError, match=r"c\.comp:10:1: the composition of '<' and '<' is given twice"
    ):
        qualsim.calculi(spec)


def test_relations_that_differ_in_case_only_stay_apart(tmp_path):
    calculus = load(tmp_path, HEIGHTS.replace("below", "bx").replace("above", "Bx"))
    assert (calculus.compose("Bx", "Bx"), calculus.compose("bx", "LEVEL")) == (("Bx",), ("bx",))
    with pytest.raises(qualsim.InputError, match="letter case matters"):
        calculus.compose("BX", "bx")


@pytest.mark.parametrize("seed", range(12))
def test_a_table_without_the_cycle_law_or_a_strong_identity_is_solved_exactly(
    tmp_path, seed, engine
):
    rng, names = random.Random(seed), ["e", "r", "s", "t"]
    converse = {"e": "e", "r": "s", "s": "r", "t": "t"}
    table = {(x, y): set(rng.sample(names, 3)) for x, y in product(names, names)}
    for x in names:
        for key, needed in ((("e", x), x), ((x, "e"), x), ((x, converse[x]), "e")):
            table[key].add(needed)
    text = f'relations = {names}\nidentity = "e"\n' + "".join(
        f'converse.{x} = "{y}"\n' for x, y in converse.items()
    )
    calculus = load(
        tmp_path,
        text + "".join(f"composition.{x}.{y} = {sorted(z)}\n" for (x, y), z in table.items()),
    )
    expected = set()
    for ab, ac, bc in product(names, repeat=3):
        r = [["e", ab, ac], [converse[ab], "e", bc], [converse[ac], converse[bc], "e"]]
        if all(r[x][z] in table[r[x][y], r[y][z]] for x, y, z in product(range(3), repeat=3)):
            expected.add((ab, ac, bc))
    builder = qualsim.SpecBuilder()
    builder.objects("a", "b", "c")
    builder.aspect("Q", calculus)
    results = qualsim.simulations(builder.build(), engine=engine, max_length=1)
    assert {tuple(names[n] for n in r.simulation.states[0].numbers) for r in results} == expected
