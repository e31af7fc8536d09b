"""A process that does one job at a time, so that a crash or a stop leaves the server working."""

from __future__ import annotations

import json
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

_SECONDS_TO_STOP = 2.0  # after which a job that was asked to stop is ended by force


class Worker:
    """Jobs and answers are lines of JSON. The process stays, as its start is most of a short
    job.
    """

    def __init__(self, *arguments: str) -> None:
        self._command = [sys.executable, "-P", "-m", "qualsim.workbench.jobs", *arguments]
        self._turn = threading.Lock()
        self._job: object = None
        self._newest: object = None
        self._is_closed = False
        self.progress = ""
        self._process = self._started()

    def _started(self) -> subprocess.Popen[str]:
        pipe = subprocess.PIPE
        return subprocess.Popen(
            self._command, stdin=pipe, stdout=pipe, text=True, start_new_session=True
        )

    def _answer(self, job: Mapping[str, Any]) -> dict[str, Any] | None:
        """None if the process ended first."""
        assert self._process.stdin and self._process.stdout
        with suppress(OSError, ValueError):
            self._process.stdin.write(json.dumps(job) + "\n")
            self._process.stdin.flush()
            for message in map(json.loads, self._process.stdout):
                if "progress" not in message:
                    return dict(message)
                self.progress = message["progress"]
        return None

    def _restart(self) -> None:
        self._process.kill()
        self._process.communicate()
        if not self._is_closed:
            self._process = self._started()

    def run(self, job: Mapping[str, Any], replaces: bool = False) -> dict[str, Any]:
        """A job that `replaces` stops the one under way, and those that wait."""
        self._newest = job
        if replaces:
            self.stop()
        with self._turn:
            if self._is_closed or (replaces and self._newest is not job):
                return {"error": "Stopped."}
            if self._process.poll() is not None:
                self._restart()
            self._job = job
            answer = self._answer(job)
            self._job, self.progress = None, ""
            if answer is None:
                self._restart()
            return answer or {"error": "The work was stopped, or its process died. Try again."}

    def stop(self) -> None:
        """As Ctrl-C does, so that the job can still say what it knows."""
        job, process = self._job, self._process
        if job is not None:
            process.send_signal(signal.SIGINT)
            timer = threading.Timer(_SECONDS_TO_STOP, self._end_if_still_at, [job])
            timer.daemon = True
            timer.start()

    def _end_if_still_at(self, job: object) -> None:
        if self._job is job:
            self._process.kill()

    def close(self) -> None:
        self._is_closed = True
        self._process.kill()
