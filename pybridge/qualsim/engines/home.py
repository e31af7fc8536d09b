"""Finds SWI-Prolog's home folder before janus is imported: a wrong one aborts the process."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from qualsim.base.errors import EngineError

REMEDY = "run `qualsim setup` to get it"
HOME_VARIABLE = "SWI_HOME_DIR"


def data_folder() -> Path:
    """Where set-up keeps what it installs: inside the virtual environment, if there is one."""
    if sys.prefix != sys.base_prefix:
        return Path(sys.prefix, "share", "qualsim")
    shared = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    return shared / "qualsim" / sys.implementation.cache_tag


def home_record() -> Path:
    """The file in which set-up notes the home that it has seen janus start with."""
    return data_folder() / "prolog-home"


def private_swipl() -> Path:
    return data_folder() / "swipl" / "bin" / "swipl"


def with_home(home: str | None) -> dict[str, str]:
    """This process's environment, with this home or with none."""
    environment = {k: v for k, v in os.environ.items() if k not in (HOME_VARIABLE, "SWIPL")}
    return environment | ({HOME_VARIABLE: home} if home else {})


def output_of(command: list[str], environment: dict[str, str]) -> str | None:
    """What a command prints; None if it does not run or fails."""
    try:
        done = subprocess.run(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=60,
            check=True,
        )
    except (OSError, subprocess.SubprocessError):
        return None
    return os.fsdecode(done.stdout)


def swipl_facts(swipl: str | None) -> dict[str, str]:
    """What a `swipl` says of itself, such as PLBASE and PLVERSION; empty if it does not run."""
    dump = output_of([swipl, "--dump-runtime-variables"], with_home(None)) if swipl else None
    return dict(re.findall(r'(?m)^(\w+)="(.*)";', dump or ""))


def version_text(number: int) -> str:
    """90209 becomes 9.2.9."""
    return f"{number // 10000}.{number // 100 % 100}.{number % 100}"


def janus_starts(home: str | None) -> bool:
    """Tries it in another process, where an abort does no harm."""
    code = "import janus_swi; assert janus_swi.query_once('exists_source(library(clpfd))')['truth']"
    return output_of([sys.executable, "-P", "-c", code], with_home(home)) is not None


def _recorded_home() -> str | None:
    try:
        home = os.fsdecode(home_record().read_bytes())
    except OSError:
        return None
    return home if any(Path(home).glob("boot*.prc")) else None


def point_to_home() -> None:
    """Sets the environment so that importing janus is safe, or raises `EngineError`."""
    if "janus_swi" in sys.modules:
        return
    given = os.environ.get(HOME_VARIABLE)
    home = _recorded_home()
    if home is None and janus_starts(given):
        return
    if home is None:
        home = swipl_facts(shutil.which("swipl")).get("PLBASE")
        if not janus_starts(home):
            cause = f" with {HOME_VARIABLE}={given}" if given else ""
            raise EngineError(f"the clpfd engine's SWI-Prolog does not start{cause}; {REMEDY}")
    if home:
        os.environ[HOME_VARIABLE] = home
    else:
        os.environ.pop(HOME_VARIABLE, None)
