import random
from itertools import combinations, product

import pytest

import qualsim
from qualsim.constraints import translate
from qualsim.questions import static


def random_networks(name, seed, nodes=7):
    rng, relations = random.Random(seed), qualsim.calculi(name)[name].relations
    lines = []
    for _ in range(25):
        lines.append(str(nodes - 1))
        for a, b in rng.sample(list(combinations(range(nodes), 2)), rng.randint(nodes, 2 * nodes)):
            names = rng.sample(relations, rng.randint(1, max(2, len(relations) // 2)))
            lines.append(
                f"{a} {b} ( {' '.join(names)} )"
                if rng.random() < 0.5
                else f"{b} {a} ( {' '.join(names)} )"
            )
        lines.append(".")
    return "\n".join(lines)


def as_spec(name, network):
    highest, *lines = network.strip().splitlines()
    rules = [
        "link Q[n{}, n{}] in {{{}}}".format(*line.split()[:2], ", ".join(line.split()[3:-1]))
        for line in lines
    ]
    return qualsim.parse(f"objects n0..n{highest} aspect Q: {name}\n" + "\n".join(rules))


@pytest.mark.parametrize("name", ["rcc8", "rcc5", "allen", "cardinal", "size"])
def test_every_way_to_decide_a_network_agrees_with_solving_it(name, tmp_path, monkeypatch):
    text = random_networks(name, 1)
    (path := tmp_path / "n.csp").write_text(text)
    specs = (as_spec(name, network) for network in text.split(".")[:-1])
    expected = [qualsim.solve(s, engine="sat", finite=True).status == "found" for s in specs]
    assert len(set(expected)) == 2
    for engine, scenario, eager in product(("clpfd", "sat"), (False, True), (0, 1000)):
        monkeypatch.setitem(static._MOST_EAGER, engine, eager)
        answer = qualsim.network(name, path, engine=engine, scenario=scenario)
        assert [network.consistent for network in answer.networks] == expected


def test_a_ring_of_a_thousand_intervals(tmp_path, engine):
    chain = "".join(f"{n} {n + 1} ( < m )\n" for n in range(999))
    (path := tmp_path / "n.csp").write_text(f"999\n{chain}.\n999\n{chain}999 0 ( < o )\n.\n")
    answer = qualsim.network("allen", path, engine=engine)
    assert [network.consistent for network in answer.networks] == [True, False]


@pytest.mark.parametrize("seed", range(10))
def test_lazy_triangles_keep_the_length(seed, engine, monkeypatch):
    rng = random.Random(seed)
    name = rng.choice(["rcc8", "cardinal", "allen"])
    relations = qualsim.calculi(name)[name].relations

    def goal():
        pairs = rng.sample(list(combinations("abcde", 2)), 5)
        return " and ".join(
            f"Q[{a}, {b}] in {{{', '.join(rng.sample(relations, 2))}}}" for a, b in pairs
        )

    spec = qualsim.parse(
        f"objects a, b, c, d, e aspect Q: {name} require G F ({goal()}) and G F ({goal()})"
    )
    expected = qualsim.solve(spec, engine="sat").to_dict()["length"]
    monkeypatch.setattr(translate, "_MOST_EAGER", 0)
    assert qualsim.solve(spec, engine=engine).to_dict()["length"] == expected
