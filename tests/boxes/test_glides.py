"""The clauses of a step allow just the glides that keep to one rectangle of each pair's grid."""

import random
from collections import Counter
from functools import partial
from operator import eq

import pytest

import qualsim
from helpers import finished
from qualsim.base.clock import Clock
from qualsim.base.masks import members
from qualsim.boxes.glides import GlideWriter
from qualsim.boxes.offsets import Offsets
from qualsim.constraints.network import OFF, ON, Slot
from qualsim.constraints.problem import grounded
from qualsim.constraints.template import Template, When
from qualsim.constraints.unrolling import Unrolling
from qualsim.engines.context import Run
from qualsim.engines.options import Settings
from qualsim.language.solvable import solvable
from qualsim.translation.presolve import presolved
from qualsim.translation.translate import background

ASPECTS = ["rcc8 of boxes", "rcc5 of boxes", "cardinal of boxes", "allen of x"]
RULES = [
    "link P[a, room] = inside",
    "link P[a, z1] = disjoint",
    "link P[a, z2] in {disjoint, meet}",
    "link P[a, z3] != overlap",
    "link P[a, b] = disjoint",
    "link gap(a, z2) >= 1",
    "require eventually gap(a, b) < 1",
    "require eventually left(a) > 3",
]


def problem_of(text):
    clock = Clock()
    return presolved(grounded(solvable(qualsim.parse(text)), True, clock), clock)


def random_map(rng):
    lines = ["objects a, b, room, z1, z2, z3 box room: 0..9 by 0..9 aspect P: rcc8 of boxes"]
    lines += [f"aspect Q: {rng.choice(ASPECTS)}"] * rng.randrange(2)
    lines += [f"box a: 1 by {rng.randint(1, 2)}", f"box b: 2 by {rng.choice(['1', '3..4'])}"]
    for name in ("z1", "z2", "z3"):
        (left, right), (low, high) = (sorted(rng.sample(range(0, 10, 3), 2)) for _ in "xy")
        lines.append(f"box {name}: {left}..{right} by {low}..{high}")
    return "\n".join(lines + rng.sample(RULES, rng.randint(1, 5)))


def own_cell(offsets, grid, cells):
    def on(axis):
        cell = cells.get(grid.lines[axis], 0)
        return next(n for n, mask in enumerate(offsets.cell_masks(grid, axis)) if mask >> cell & 1)

    return on(0), on(1)


def values_in(offsets, grid, cells):
    x, y = own_cell(offsets, grid, cells)
    return grid.table[x][y]


def is_glide(offsets, start, end, like):
    """By the definition."""
    for grid in offsets.grids:
        ends = own_cell(offsets, grid, start), own_cell(offsets, grid, end)
        if not any(
            all(r[axis].holds_move(grid.cuts[axis], *(e[axis] for e in ends)) for axis in (0, 1))
            for r in grid.rectangles(partial(eq, values_in(offsets, grid, like)))
        ):
            return False
    return True


def random_steps(offsets, rng):
    """Between allowed states. Most are short, and move few lines."""
    cells = {line: members(domain) for line, domain in offsets.domains.items()}
    for _ in range(1_500):
        start = {line: rng.choice(own) for line, own in cells.items()}
        end = dict(start)
        for line in rng.sample(sorted(cells), rng.randint(1, 3)):
            reach = rng.choice((1, 1, 2, 9))
            end[line] = rng.choice([c for c in cells[line] if abs(c - start[line]) <= reach])
        if all(values_in(offsets, grid, at) for grid in offsets.grids for at in (start, end)):
            yield start, end


@pytest.mark.parametrize("seed", range(16))
def test_the_clauses_agree_with_the_definition(seed):
    rng = random.Random(seed)
    while (problem := problem_of(random_map(rng))).refuted:
        pass
    template, offsets = (
        Template(problem),
        Offsets(problem.spec.vocabulary, problem.domains, Clock()),
    )
    entering = template.new(Slot("entering"))
    indexes = {
        line: template.new(Slot(str(line), domain, ordered=True))
        for line, domain in offsets.domains.items()
    }
    GlideWriter(template, offsets, indexes, entering).write(Clock())
    unrolling, seen = Unrolling(template, None), Counter()
    network, variable = unrolling.path(2), unrolling.variable
    with Run(Settings(engine="sat"), []).solver() as solver:
        for start, end in random_steps(offsets, rng):
            given = [(variable(indexes[line], 1), 1 << cell) for line, cell in start.items()]
            given += [(variable(indexes[line], 2), 1 << cell) for line, cell in end.items()]
            for way, like in ((ON, start), (OFF, end)):
                asked = solver.solution(network, (), [*given, (variable(entering, 1), way)])
                allowed = finished(asked) is not None
                assert allowed == is_glide(offsets, start, end, like), (start, end, way)
                seen[allowed] += 1
    assert seen[True] and seen[False]


def step_clauses(walls):
    """Of a body among a square of so many pillars."""
    names = [f"w{x}_{y}" for x in range(walls) for y in range(walls)]
    text = f"objects cart objects Walls = {', '.join(names)} box cart: 1 by 1\n"
    for name in names:
        x, y = (4 * int(n) for n in name[1:].split("_"))
        text += f"box {name}: {x}..{x + 1} by {y}..{y + 1}\n"
    text += "aspect Q: rcc8 of boxes link forall w in Walls. Q[cart, w] = disjoint"
    groups = background(problem_of(text), Clock()).groups(When.STEP)
    return sum(len(group.constraints) for group in groups)


def test_a_wall_costs_one_clause_beyond_those_of_its_edges():
    # The edges grow with the side of the square, so the second difference is that of the walls.
    three, four, five = map(step_clauses, (3, 4, 5))
    assert (five - four) - (four - three) == (25 - 16) - (16 - 9)
