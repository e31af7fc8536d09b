"""A signal may come at any moment, during a call into an engine or long after one."""

import ctypes
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import qualsim
from helpers import EXAMPLES

# A timer stands in for the keyboard: Python treats both signals alike.
PRELUDE = """
import random, signal
signal.signal(signal.SIGALRM, signal.default_int_handler)
random.seed(1)

def interrupt(work, within):
    try:
        signal.setitimer(signal.ITIMER_REAL, random.uniform(1e-5, within))
        while True:
            work()
    except KeyboardInterrupt:
        pass
"""


# macOS refuses a size below MINSIGSTKSZ, even to switch the stack off.
MACOS_RULE = """
from qualsim.engines.clpfd import signals
real, new_stack = signals._sigaltstack()
strict = lambda new, old: -1 if new and new[0].size < 32768 else real(new, old)
signals._sigaltstack = lambda: (strict, new_stack)
"""
SYSTEMS = pytest.mark.parametrize("system", ["", MACOS_RULE], ids=["native", "macos"])


def output_of(script):
    """In another process, since the failure to fear is a crash."""
    done = subprocess.run(
        [sys.executable, "-P", "-c", PRELUDE + script],
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def signal_stack():
    description = (ctypes.c_size_t * 3)()
    assert ctypes.CDLL(None).sigaltstack(None, description) == 0
    return list(description)


@pytest.mark.parametrize("in_thread", [False, True])
def test_prolog_leaves_the_signal_stack_as_it_was(in_thread):
    def around_a_search():
        before = signal_stack()
        assert qualsim.solve(EXAMPLES / "lifts.qs", engine="clpfd").status == "found"
        return before, signal_stack()

    with ThreadPoolExecutor(1) as pool:
        before, after = pool.submit(around_a_search).result() if in_thread else around_a_search()
    assert after == before


@SYSTEMS
def test_a_signal_while_data_crosses_janus_is_raised_as_it_is(system):
    script = (
        system
        + """
from qualsim.engines.clpfd import janus
janus.start()
data = [[number, ("text", 1 << 70)] for number in range(200)]
for _ in range(500):
    interrupt(lambda: janus.call("X = Y", X=data), within=0.002)
print(janus.call("X = Y", X=data)["Y"] == data)
"""
    )
    assert output_of(script) == "True\n"


@SYSTEMS
def test_answers_stay_right_after_many_interrupts(engine, system):
    script = f"""{system}
import qualsim
spec = qualsim.load({str(EXAMPLES / "juggling.qs")!r})
solve = lambda: qualsim.solve(spec, engine={engine!r})
first = solve().simulation
for _ in range(40):
    interrupt(solve, within=0.1)
print(first.length, solve().simulation == first)
"""
    assert output_of(script) == "8 True\n"


def test_ctrl_c_while_prolog_starts_waits_until_it_has():
    script = """
import sys
from qualsim.engines.clpfd import janus
signal.signal(signal.SIGINT, signal.default_int_handler)

def press_ctrl_c(_frame, event, function):
    if event == "c_call" and function.__name__ == "initialize":
        signal.raise_signal(signal.SIGINT)

sys.setprofile(press_ctrl_c)
try:
    janus.start()
except KeyboardInterrupt:
    sys.setprofile(None)
    print("janus_swi" in sys.modules, janus.call("X = 1")["X"])
print(signal.getsignal(signal.SIGINT) is signal.default_int_handler)
"""
    assert output_of(script) == "True 1\nTrue\n"
