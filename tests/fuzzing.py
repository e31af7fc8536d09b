"""Mutates good input for every reader. For a long run: python tests/fuzzing.py SECONDS"""

import contextlib
import logging
import random
import re
import sys
import tempfile
import time
from pathlib import Path

import qualsim
from helpers import EXAMPLES, parse_ltl

SYMBOLS = (
    "( ) [ ] { } , . .. : :: = != < > <-> -> \" ' \\ # \n \r \0 \ufeff é \u0301 □ ∀ [] {} * ² ٣"
)
NAMES = "G F X U R W not in forall define link flags objects aspect Objects true null base"
WORDS = f"{SYMBOLS} {NAMES} 0 -1 1e999 99999999999".split(" ")
LIFTS = qualsim.load(EXAMPLES / "lifts.qs")
YARD = qualsim.load(EXAMPLES / "yard.qs", as_set="People")
TRACE = """{"format": 1, "loop_start": 1, "states": [{"flags": [], "relations": {"Height": [
["left", "right", "level"], ["left", "landing", "level"], ["landing", "right", "level"]]}}]}"""
GQR = {
    "c.spec": b"comp_table_file c.comp\nconverse_file c.conv\nidentity =\ncalculus_size 2\n",
    "c.conv": b"= :: =\nn :: n\n",
    "c.comp": b"= : = :: (=)\n= : n :: (n)\nn : = :: (n)\nn : n :: ( = n )\n",
}


def mutated(data, rng):
    tokens = re.findall(rb"\w+|\s+|.", data, re.S)
    for _ in range(rng.choice((1, 1, 1, 2, 5))):
        at = rng.randrange(len(tokens))
        new = rng.choice(
            [
                b"",
                rng.choice(tokens),
                rng.choice(WORDS).encode(),
                b" %s " % rng.choice(WORDS).encode(),
                rng.randbytes(1),
            ]
        )
        tokens[at] = rng.choice([new, new + tokens[at]])
    return b"".join(tokens[: rng.randrange(len(tokens))] if rng.random() < 0.05 else tokens)


def saved(name, use, beside=None):
    def read(data, folder):
        for other, content in {**(beside or {}), name: data}.items():
            (folder / other).write_bytes(content)
        use(folder / name)

    return read


def use_spec(path):
    spec = qualsim.load(path)
    qualsim.warnings(spec, timeout=0.2)
    str(qualsim.solve(spec, engine="sat", max_length=1, timeout=0.02))


def use_tracks(path):
    str(qualsim.verify(YARD, path, as_set="People"))
    qualsim.qualify(YARD, path, as_set="People", merge=True).to_json()
    qualsim.draw(YARD, path, as_set="People").to_html()


def samples(pattern):
    return [path.read_bytes() for path in sorted(EXAMPLES.glob(pattern))]


def gqr_reader(name):
    return [GQR[name]], saved(name, lambda path: qualsim.calculi(path.with_name("c.spec")), GQR)


READERS = {
    "spec": (samples("*.qs"), saved("s.qs", use_spec, {"heights.toml": samples("*.toml")[0]})),
    "ltl": (samples("*.ltl"), lambda data, _: parse_ltl(data.decode("utf-8", "replace"))),
    "toml": (samples("*.toml"), saved("c.toml", qualsim.calculi)),
    "csp": (
        samples("*.csp"),
        saved("n.csp", lambda path: qualsim.network("rcc8", path, engine="sat", timeout=0.1)),
    ),
    "json": ([TRACE.encode()], saved("r.json", lambda path: str(qualsim.verify(LIFTS, path)))),
    "tracks": ([(EXAMPLES / "yard.csv").read_bytes()[:400]], saved("t.csv", use_tracks)),
    **{name: gqr_reader(name) for name in GQR},
}


def main(seconds):
    logging.disable(logging.WARNING)
    rng, end, runs = random.Random(), time.monotonic() + seconds, 0
    with tempfile.TemporaryDirectory() as folder:
        while time.monotonic() < end:
            inputs, read = rng.choice(list(READERS.values()))
            data, runs = mutated(rng.choice(inputs), rng), runs + 1
            try:
                with contextlib.suppress(qualsim.InputError):
                    read(data, Path(folder))
            except Exception as error:
                print(repr(error), data, flush=True)
    print(runs, "inputs")


if __name__ == "__main__":
    main(float(sys.argv[1]))
