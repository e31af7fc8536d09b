import json
import os
import shutil
import subprocess
import sys
import tarfile
import zipfile

import pytest

import qualsim
from helpers import IN_CI, ROOT
from qualsim.engines.clpfd import home
from qualsim.install import prolog


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The sdist, and the wheel that is built from it."""
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "-o", folder, ROOT],
        check=True,
        capture_output=True,
    )
    return next(folder.glob("*.tar.gz")), next(folder.glob("*.whl"))


def test_the_packages_hold_what_is_not_python(built):
    with tarfile.open(built[0]) as sdist, zipfile.ZipFile(built[1]) as wheel:
        for names in (sdist.getnames(), wheel.namelist()):
            for wanted in (
                "prolog/session.pl",
                "grammar.lark",
                "examples/juggling.qs",
                "py.typed",
                "page.js",
                "LICENSE",
            ):
                assert any(name.endswith(wanted) for name in names)
        tops = {name.partition("/")[0] for name in wheel.namelist() if "dist-info" not in name}
    assert tops == {"qualsim", "qualsim_cli"}


@pytest.mark.skipif(not IN_CI, reason="downloads and builds for a minute; set CI=true to run it")
def test_an_installed_wheel_runs_on_sat_and_after_setup_on_clpfd(built, tmp_path):
    venv = tmp_path / "Smith, Zoë's env"
    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "SWI_HOME_DIR")}
    environment["LC_ALL"] = "C"

    def run(program, *arguments):
        done = subprocess.run(
            [program, *arguments],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    run(sys.executable, "-m", "venv", venv)
    run(
        venv / "bin/python",
        "-m",
        "pip",
        "install",
        "--constraint",
        ROOT / "requirements.lock",
        built[1],
    )
    installed = venv / "bin/qualsim"
    run(installed, "examples", "--copy", ".")
    assert "qualsim setup" in run(installed, "doctor")
    assert json.loads(run(installed, "solve", "juggling.qs", "--json"))["engine"] == "sat"
    assert run(installed, "setup") == ""
    result = json.loads(run(installed, "solve", "juggling.qs", "--json"))
    assert (result["engine"], result["length"]) == ("clpfd", 8)


def fake_swipl(folder, version):
    (folder / "swipl").write_text(f"#!/bin/sh\necho 'PLVERSION=\"{version}\";'\n")
    (folder / "swipl").chmod(0o755)
    return str(folder / "swipl")


def test_the_machines_swipl_is_used_if_it_is_new_enough(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(prolog, "_is_debian_12", lambda: False)
    assert fake_swipl(tmp_path, 90200) == prolog._swipl()
    fake_swipl(tmp_path, 90118)
    with pytest.raises(
        qualsim.EngineError, match=r"(?s)this one is 9\.1\.18.*brew install swi-prolog"
    ):
        prolog._swipl()


def test_without_a_working_home_the_cause_is_given(tmp_path, monkeypatch):
    monkeypatch.setattr(home, "data_folder", lambda: tmp_path)
    monkeypatch.setattr(shutil, "which", lambda _: None)
    monkeypatch.setenv("SWI_HOME_DIR", str(tmp_path))
    with pytest.raises(
        qualsim.EngineError, match=r"with SWI_HOME_DIR.* \(.+\); run `qualsim setup"
    ):
        home.working_home()


def test_a_record_serves_one_environment_and_one_build_of_janus(tmp_path, monkeypatch):
    mine = home.working_home()
    monkeypatch.setattr(home, "data_folder", lambda: tmp_path)
    home.record(mine)
    assert home.recorded() == mine
    with monkeypatch.context() as other:
        other.setattr(sys, "prefix", "/another/environment")
        assert home.recorded() is None
    monkeypatch.setattr(home, "janus_build", lambda: "rebuilt")
    assert home.recorded() is None


def test_on_windows_the_wheel_is_taken_and_no_compiler_is_sought(monkeypatch, tmp_path):
    commands = []
    monkeypatch.setattr(home, "outcome_of", lambda *_: (True, ""))
    monkeypatch.setattr(prolog, "_check_build_tools", pytest.fail)
    monkeypatch.setattr(prolog, "_step", lambda _, command, __: commands.append(command))
    monkeypatch.setattr(sys, "platform", "win32")
    prolog._install_janus(tmp_path / "swipl.exe", {"PLLIBDIR": "C:/a,b"})
    assert commands[0][-1] == prolog.JANUS
    assert "--no-binary" not in commands[0]
