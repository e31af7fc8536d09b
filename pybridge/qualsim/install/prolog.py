"""`qualsim setup`: SWI-Prolog and janus-swi for the running Python. `./run` calls it too.

Each step can be run again, and the record of the home is written last, so an interrupted set-up
is finished by the next one.
"""

from __future__ import annotations

import importlib
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from qualsim.base.errors import EngineError
from qualsim.engines.clpfd import home, janus

JANUS = "janus-swi==1.5.3"
_OLDEST_SWIPL = (
    9_02_00  # janus does not compile before 9.1.19, and crashes in threads before 9.1.22.
)
_INSTALL_PROLOG = """\
the clpfd engine needs SWI-Prolog 9.2 or later as `swipl` on PATH{found}.
Install it, and then run this again:
  Debian 13 or later:  sudo apt-get install swi-prolog-core-packages
  Ubuntu:              sudo add-apt-repository ppa:swi-prolog/stable
                       sudo apt-get install swi-prolog
  Fedora:              sudo dnf install pl pl-devel
  Arch:                sudo pacman -S swi-prolog
  macOS:               brew install swi-prolog
  Windows, others:     https://www.swi-prolog.org/download/stable"""


def _say(message: str) -> None:
    print(f"qualsim: {message}", file=sys.stderr, flush=True)


def _step(doing: str, command: list[str], environment: dict[str, str]) -> None:
    """Runs a command quietly, and shows the end of its output if it fails."""
    _say(doing)
    done = subprocess.run(
        command,
        env=environment,
        cwd=home.data_folder(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        check=False,
    )
    if done.returncode:
        tail = "\n".join(done.stdout.decode(errors="replace").splitlines()[-15:])
        raise EngineError(f"set-up failed while {doing}:\n{tail}")


def _is_debian_12() -> bool:
    import platform

    try:
        release = platform.freedesktop_os_release()
    except OSError:
        return False
    return (release.get("ID"), release.get("VERSION_ID")) == ("debian", "12")


def _check_build_tools() -> None:
    import sysconfig

    compiler = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc").split()[0]
    if not shutil.which(compiler) or not Path(sysconfig.get_path("include"), "Python.h").exists():
        advice = "on Debian and Ubuntu: sudo apt-get install gcc python3-dev"
        raise EngineError(
            "janus-swi is built from source, which needs a C compiler and Python's headers; "
            + ("run: xcode-select --install" if sys.platform == "darwin" else advice)
        )


def _unpack_private() -> None:
    swipl = home.private_swipl()
    prefix = swipl.parent.parent
    finished = prefix / "finished"
    if finished.exists() and home.swipl_facts(str(swipl)):
        return
    shutil.rmtree(prefix, ignore_errors=True)
    script = Path(__file__).with_name("swipl-prefix.sh")
    _step(
        "unpacking a private SWI-Prolog", ["sh", str(script), str(prefix)], home.tool_environment()
    )
    finished.touch()
    link = Path(sys.prefix, "bin", "swipl")
    if sys.prefix != sys.base_prefix and not os.path.lexists(link):
        link.symlink_to(swipl)


def _swipl() -> str:
    """The machine's `swipl` if it is new enough; on Debian 12, else a private one."""
    found = shutil.which("swipl")
    version = int(home.swipl_facts(found).get("PLVERSION", 0))
    if (
        found
        and version >= _OLDEST_SWIPL
        and Path(found).resolve() != home.private_swipl().resolve()
    ):
        return found
    if not _is_debian_12():
        seen = f", but this one is {home.version_text(version)}"
        raise EngineError(_INSTALL_PROLOG.format(found=seen if version else ""))
    _unpack_private()
    return str(home.private_swipl())


def _without_commas(facts: dict[str, str], folder: Path) -> Path:
    """A stand-in for `swipl` that names its folders by links: a comma breaks `-Wl,-rpath`."""
    for key in ("PLBASE", "PLLIBDIR"):
        (folder / key).symlink_to(facts[key])
        facts = facts | {key: str(folder / key)}
    dump = "".join(f'{key}="{value}";\n' for key, value in facts.items() if "," not in value)
    swipl = folder / "swipl"
    swipl.write_bytes(os.fsencode(f"#!/bin/sh\nprintf %s {shlex.quote(dump)}\n"))
    swipl.chmod(0o755)
    return swipl


def _install_janus(swipl: Path, facts: dict[str, str]) -> None:
    import tempfile

    flags = ["--ignore-installed", "--no-deps"]
    if sys.platform != "win32":  # There, janus comes as a wheel that looks for Prolog as it starts.
        _check_build_tools()
        # A wheel holds the path of the SWI-Prolog that built it, so a cached one may be wrong.
        flags += ["--no-cache-dir", "--no-binary", "janus-swi"]
    environment, pip = home.tool_environment(), [sys.executable, "-m", "pip"]
    if not home.outcome_of([*pip, "--version"], environment)[0]:
        _step("adding pip", [sys.executable, "-m", "ensurepip"], environment)
    with tempfile.TemporaryDirectory(dir="/tmp" if "," in tempfile.gettempdir() else None) as links:
        if "," in facts.get("PLLIBDIR", "") and sys.platform != "win32":
            swipl = _without_commas(facts, Path(links))
        environment["PATH"] = f"{swipl.parent}{os.pathsep}{environment.get('PATH', '')}"
        _step("installing janus-swi", [*pip, "install", *flags, JANUS], environment)
    importlib.invalidate_caches()


def setup() -> None:
    """Installs whatever the clpfd engine lacks. It reports on standard error."""
    try:
        home.data_folder().mkdir(parents=True, exist_ok=True)
        swipl = _swipl()
        facts = home.swipl_facts(swipl)
        found = home.home_of(facts)
        if found.folder is None:
            raise EngineError(f"{swipl} does not run")
        if home.fault_with(found):
            _install_janus(Path(swipl).absolute(), facts)
            if fault := home.fault_with(found):
                raise EngineError(f"janus-swi was installed, but fails with {swipl}: {fault}")
        home.record(found)
    except OSError as error:
        raise EngineError(f"set-up failed: {error}") from None
    janus.attempt.cache_clear()
    _say("the clpfd engine is ready")
