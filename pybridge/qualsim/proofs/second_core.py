"""Runs a method of proof in a process of its own, if the first seconds gave no answer.

It gives proofs and never a simulation, so which simulation is found does not depend on it. If it
cannot start, the method stays where it was.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import replace

from qualsim.constraints.problem import Problem
from qualsim.engines.run import Run
from qualsim.proofs.finding import Finding, Method

_AFTER, _MOST_VARIABLES = 2.0, 1_000
_MAIN = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import serve; serve()"
)
_core = threading.Lock()  # One such process at a time.


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class SecondCore:
    def __init__(self, method: Method, problem: Problem, run: Run) -> None:
        self.answer: Finding | None = None
        self._job = (
            method,
            problem,
            replace(run.settings, engine="sat", timeout=None, progress=None, heuristic="weighted"),
        )
        self._clock, self._due = run.clock, run.clock.elapsed + _AFTER
        self._wanted = run.engine == "sat" and len(problem.domains) <= _MOST_VARIABLES
        self._wanted &= _cores() > 1 and bool(sys.executable) and not hasattr(sys, "frozen")
        self._process: subprocess.Popen[bytes] | None = None
        self._talk = threading.Thread()

    def _converse(self, process: subprocess.Popen[bytes], job: bytes) -> None:
        assert process.stdin is not None
        assert process.stdout is not None
        with suppress(OSError, EOFError, ValueError, pickle.PickleError):
            process.stdin.write(job)
            process.stdin.flush()
            self.answer = pickle.load(process.stdout)

    def _start(self) -> None:
        self._wanted = False
        try:
            job = pickle.dumps(sys.path) + pickle.dumps(self._job)
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _MAIN],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
        except (OSError, RecursionError, pickle.PickleError):
            _core.release()
            return
        self._talk = threading.Thread(target=self._converse, args=(self._process, job), daemon=True)
        self._talk.start()

    def is_busy(self) -> bool:
        return self._process is not None

    def has_answered(self) -> bool:
        """Starts the process when that is due."""
        if self._wanted and self._clock.elapsed > self._due and _core.acquire(blocking=False):
            self._start()
        if self._process and not self._talk.is_alive():
            self.close()
        return self.answer is not None

    def close(self) -> None:
        if process := self._process:
            self._process = None
            with suppress(OSError), process:
                process.kill()
                self._talk.join()
            _core.release()


def serve() -> None:
    """The other process. It ends as soon as its input does, so it cannot outlive its parent."""
    method, problem, settings = pickle.load(sys.stdin.buffer)

    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
    task = method(problem, Run(settings, []))
    try:
        while True:
            next(task)
    except StopIteration as stop:
        pickle.dump(stop.value, sys.stdout.buffer)
        sys.stdout.flush()
