"""Finds SWI-Prolog's home folder before janus is imported: a wrong one aborts the process."""

from __future__ import annotations

import importlib.util
import json
import os
import re
import sys
import zlib
from pathlib import Path
from typing import NamedTuple

from qualsim.base.errors import EngineError

REMEDY = "run `qualsim setup` to get it"
HOME_VARIABLE = "SWI_HOME_DIR"


class Home(NamedTuple):
    """SWI-Prolog's folder and its shared library; None leaves either to janus."""

    folder: str | None = None
    library: str | None = None


def data_folder() -> Path:
    """Where set-up keeps what it installs: inside the virtual environment, if there is one."""
    if sys.prefix != sys.base_prefix:
        return Path(sys.prefix, "share", "qualsim")
    shared = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    return shared / "qualsim" / sys.implementation.cache_tag


def private_swipl() -> Path:
    return data_folder() / "swipl" / "bin" / "swipl"


def janus_build() -> str | None:
    """What tells the installed janus from any other build of it; None if there is none."""
    spec = importlib.util.find_spec("janus_swi")
    if spec is None or spec.origin is None:
        return None
    return f"{spec.origin} {os.stat(spec.origin).st_mtime_ns}"


def _record() -> Path:
    """Environments that are not virtual, such as conda's, share a folder but not a record."""
    return data_folder() / f"prolog-{zlib.crc32(os.fsencode(sys.prefix)):08x}.json"


def record(home: Home) -> None:
    """Notes that the installed janus has been seen to start with this home."""
    _record().write_text(json.dumps([janus_build(), *home]), encoding="ascii")


def recorded() -> Home | None:
    try:
        build, folder, library = json.loads(_record().read_bytes())
        whole = any(Path(folder).glob("boot*.prc")) and (not library or os.path.exists(library))
    except (OSError, ValueError, TypeError, RuntimeError):
        return None
    return Home(folder, library) if whole and build == janus_build() else None


def utf8_locale() -> str:
    """A locale in which Prolog can spell any path."""
    return "en_US.UTF-8" if sys.platform == "darwin" else "C.UTF-8"


def tool_environment() -> dict[str, str]:
    """The environment for running `swipl`: this process's, less what could mislead it."""
    environment = {k: v for k, v in os.environ.items() if k not in (HOME_VARIABLE, "SWIPL")}
    return environment | {"LC_ALL": utf8_locale()}


def outcome_of(command: list[str], environment: dict[str, str]) -> tuple[bool, str]:
    """Whether a command succeeds, and what it prints; if it fails, its last complaint."""
    import subprocess

    try:
        done = subprocess.run(
            command,
            env=environment,
            cwd=os.path.abspath(os.sep),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=60,
            check=False,
        )
    except (OSError, subprocess.SubprocessError) as error:
        return False, str(error)
    if done.returncode == 0:
        return True, os.fsdecode(done.stdout)
    complaints = [line.strip() for line in os.fsdecode(done.stderr).splitlines()]
    return False, next(
        (line for line in reversed(complaints) if re.search(r"\w", line)),
        f"it ends with status {done.returncode}",
    )


def swipl_facts(swipl: str | None) -> dict[str, str]:
    """What a `swipl` says of itself, such as PLBASE and PLVERSION; empty if it does not run."""
    if not swipl:
        return {}
    _, dump = outcome_of([os.path.abspath(swipl), "--dump-runtime-variables"], tool_environment())
    return dict(re.findall(r'(?m)^(\w+)="(.*)";', dump))


def home_of(facts: dict[str, str]) -> Home:
    """The home that `swipl_facts` describe. A Prolog that was moved still names its old library."""
    library = facts.get("PLLIBSWIPL", "")
    beside = os.path.join(facts.get("PLLIBDIR", ""), os.path.basename(library))
    return Home(facts.get("PLBASE"), next(filter(os.path.isfile, (beside, library)), None))


def version_text(number: int) -> str:
    """90209 becomes 9.2.9."""
    return f"{number // 10000}.{number // 100 % 100}.{number % 100}"


def fault_with(home: Home) -> str | None:
    """Why janus does not start with this home. Tried in another process, which may abort."""
    code = (
        "import sys, json; from qualsim.engines.clpfd import home, janus; "
        "janus.started_in(home.Home(*json.loads(sys.argv[1])))"
    )
    worked, said = outcome_of(
        [sys.executable, "-P", "-c", code, json.dumps(home)], dict(os.environ)
    )
    return None if worked else said.removeprefix("qualsim.base.errors.EngineError: ")


def working_home() -> Home:
    """A home with which importing janus is safe, or an `EngineError`."""
    if home := recorded():
        return home
    import shutil

    given = Home(os.environ.get(HOME_VARIABLE))
    others = (
        home_of(swipl_facts(swipl)) for swipl in (shutil.which("swipl"), str(private_swipl()))
    )
    if (fault := fault_with(given)) is None:
        return given
    for home in others:
        if home.folder and fault_with(home) is None:
            return home
    setting = f" with {HOME_VARIABLE}={given.folder}" if given.folder else ""
    raise EngineError(f"the clpfd engine's SWI-Prolog does not start{setting} ({fault}); {REMEDY}")
