import random
from pathlib import Path

import pytest

import qualsim
from helpers import EXAMPLES, cli

HERE = Path(__file__).parent
INKSCAPE = (
    'xmlns="http://www.w3.org/2000/svg" xmlns:i="http://www.inkscape.org/namespaces/inkscape"'
)


def mapped(tmp_path, text, rest=""):
    (tmp_path / "plan").write_text(text)
    return qualsim.parse(f'map "plan" width 10 {rest}', folder=tmp_path)


def drawing(body, size='viewBox="0 0 100 50"'):
    return f"<svg {INKSCAPE} {size}>{body}</svg>"


def boxes(spec):
    return {name: f"{x} by {y}" for name, (x, y) in spec.vocabulary.boxes.items()}


def test_the_drawn_bay_is_the_written_one():
    drawn = qualsim.load(HERE / "bay.qs")
    assert boxes(drawn) == boxes(qualsim.load(EXAMPLES / "passing-bay.qs"))
    assert qualsim.solve(drawn, engine="sat").simulation.length == 20


def test_the_rooms_solve_and_their_map_is_drawn_alone(tmp_path):
    assert qualsim.solve(HERE / "rooms.qs", finite=True, engine="sat").status == "found"
    assert cli("draw", HERE / "rooms.qs", "--map", "-o", tmp_path / "map.svg").returncode == 0
    assert ">wall1<" in (tmp_path / "map.svg").read_text()
    assert "<svg" in qualsim.draw(HERE / "rooms.qs", map=True).to_html()


@pytest.mark.parametrize(
    "text",
    [
        drawing('<rect id="a_1" x="10" y="10" width="20" height="10" rx="2"/>'),
        drawing(
            '<rect id="a_x5F_1" x="15" y="5" width="10" height="20" transform="rotate(90 20 15)"/>'
        ),
        drawing('<polygon data-name="a_1" id="p" points="10,10 30,10 30,20 20,20 10,20"/>'),
        drawing(
            '<path i:label="a_1" d="M5 5H25V15H5Z"/>',
            'width="9mm" height="9mm" viewBox="-5 -5 100 50"',
        ),
        drawing(
            '<rect id="a_1" x="1cm" y="1cm" width="2cm" height="1cm"/>', 'width="10cm" height="5cm"'
        ),
        drawing(
            '<defs><rect id="r" width="20" height="10"/></defs><use id="a_1" href="#r" '
            'x="10" y="10"/>'
        ),
    ],
)
def test_one_rectangle_as_editors_save_it(tmp_path, text):
    assert boxes(mapped(tmp_path, text)) == {"a_1": "1..3 by 3..4"}


@pytest.mark.parametrize(
    ("shape", "cause"),
    [
        ('<rect id="odd" width="9" height="5" transform="rotate(30)"/>', "turned"),
        ('<circle id="odd" r="5"/>', "curve"),
        ('<path id="odd" d="M0 0H9V4H4V9H0Z"/>', "not a rectangle"),
        ('<rect id="odd" width="9" height="5" style="display:none"/>', "hidden"),
        ('<rect id="odd" width="0" height="5"/>', "no area"),
        ('<use id="odd" href="other.svg#a"/><script>x</script>', "outside this file"),
    ],
)
def test_another_shape_gets_a_warning_with_its_name(tmp_path, shape, cause):
    spec = mapped(tmp_path, drawing(f'<rect id="a" width="9" height="9"/>{shape}'))
    assert list(boxes(spec)) == ["a"]
    assert any("'odd'" in lint.message and cause in lint.message for lint in qualsim.warnings(spec))


@pytest.mark.parametrize(
    ("text", "rest", "cause"),
    [
        (
            drawing('<rect i:label="a" width="9" height="9"/>' * 2),
            "",
            "two rectangles are called 'a'",
        ),
        (drawing('<rect id="a" width="9" height="9"/>'), "box a: 1 by 1", "'a' has a box already"),
        (drawing('<g id="g"><use href="#g"/></g>'), "", "hold themselves"),
        ('<!DOCTYPE svg [<!ENTITY e SYSTEM "x">]>' + drawing("&e;"), "", "entities"),
        ("....\n..\n", "", "plan:2: this row has 2 cells"),
        ("a.a\n...\n", "", "plan:1: the cells of 'a'"),
        ("type octile\nheight 3\nwidth 2\nmap\n..\n@T\n", "", "header says 3"),
    ],
)
def test_a_bad_map_is_refused(tmp_path, text, rest, cause):
    with pytest.raises(qualsim.InputError, match=cause):
        mapped(tmp_path, text, rest)


@pytest.mark.parametrize("seed", range(5))
def test_the_walls_of_a_grid_cover_just_its_marks(tmp_path, seed):
    rng = random.Random(seed)
    rows = ["".join(rng.choices(".#@T", k=10)) for _ in range(6)]
    spec = mapped(tmp_path, "type octile\nheight 6\nwidth 10\nmap\n" + "\n".join(rows))
    covered = [
        (5 - int(y.low) - up, int(x.low) + across)
        for x, y in map(spec.vocabulary.boxes.get, spec.sets["Walls"])
        for across in range(int(x.size))
        for up in range(int(y.size))
    ]
    assert sorted(covered) == [(r, c) for r in range(6) for c in range(10) if rows[r][c] != "."]


def test_explain_quotes_a_box_of_the_map(tmp_path):
    rules = "objects cart box cart: 3 by 3 aspect Q: rcc8 of boxes link Q[cart, a] = inside"
    found = qualsim.explain(mapped(tmp_path, "aa........\naa........\n", rules), engine="sat")
    assert "box a: 0..2 by 0..2" in [statement.text for statement in found.conflict]
