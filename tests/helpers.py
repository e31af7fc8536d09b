import os
import shutil
import subprocess
import sys
from pathlib import Path

import qualsim
from qualsim.base.reading import given
from qualsim.base.tasks import Timed
from qualsim.engines.clpfd.home import private_swipl
from qualsim.language.ltl import plain_spec

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"
SPECS = ROOT / "tests" / "specs"
QUALSIM = [sys.executable, "-P", "-m", "qualsim_cli"]
IN_CI = os.environ.get("CI") == "true"
HOSTILE = [
    "it's",
    "a),halt,(b",
    "<script>alert(1)</script>",
    "=1+1",
    'q"\\N&amp;\n:- halt.',
    "Ωμέγα",
]


def parse_ltl(text, dialect=None):
    return plain_spec(given(text, "<formula>", 2**21), dialect)


def cli(*arguments, stdin=None, env=None, cwd=None):
    done = subprocess.run(
        [*QUALSIM, *map(str, arguments)],
        input=stdin,
        capture_output=True,
        encoding="utf-8",
        env={**os.environ, **(env or {})},
        cwd=cwd,
        check=False,
    )
    assert "Traceback" not in done.stderr
    assert "internal error" not in done.stderr
    return done


def swipl(*arguments):
    program = str(private_swipl()) if private_swipl().exists() else shutil.which("swipl")
    return subprocess.run(
        [program, *map(str, arguments)],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        env={**os.environ, "LC_ALL": "C.UTF-8"},
        check=False,
    )


def counter(bits):
    """A binary counter from zero that must fill up: its shortest lasso has 2 ** bits states."""
    rules = [
        f"flags b1..b{bits}",
        f"require {' and '.join(f'not b{i}' for i in range(1, bits + 1))}",
    ]
    for i in range(1, bits + 1):
        carry = " and ".join(["true", *(f"b{j}" for j in range(1, i))])
        rules.append(f"require always (next b{i} <-> not (b{i} <-> {carry}))")
    return "\n".join(rules) + "\n"


def hostile_spec(calculus="rcc8"):
    builder = qualsim.SpecBuilder("</title><script>\n:- halt.")
    names = builder.objects(HOSTILE)
    aspect = builder.aspect("Q'\n:- halt. <b>", calculus)
    flag = builder.flag("@SUM(1)<i>")
    first, second = aspect.calculus.relations[:2]
    builder.require(
        qualsim.always(qualsim.eventually(aspect[names[0], names[1]] == first)), "*/ x\nhalt."
    )
    builder.require(
        qualsim.always(qualsim.eventually((aspect[names[0], names[1]] == second) & flag))
    )
    builder.claim(qualsim.always(~flag), "</pre><script>alert(2)</script>")
    return builder.build()


def finished(task):
    timed = Timed(task)
    while not timed.done:
        timed.advance()
    return timed.answer
