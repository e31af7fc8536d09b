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
from qualsim.engines import home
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
    venv = tmp_path / "my env"
    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "SWI_HOME_DIR")}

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
    assert fake_swipl(tmp_path, 90112) == prolog._swipl()
    fake_swipl(tmp_path, 90004)
    with pytest.raises(
        qualsim.EngineError, match=r"(?s)this one is 9\.0\.4.*brew install swi-prolog"
    ):
        prolog._swipl()


def test_without_a_working_home_janus_is_not_imported(tmp_path, monkeypatch):
    monkeypatch.delitem(sys.modules, "janus_swi", raising=False)
    monkeypatch.setattr(home, "data_folder", lambda: tmp_path)
    monkeypatch.setattr(shutil, "which", lambda _: None)
    monkeypatch.setattr(home, "janus_starts", lambda _: False)
    monkeypatch.setenv("SWI_HOME_DIR", str(tmp_path))
    with pytest.raises(
        qualsim.EngineError, match=r"does not start with SWI_HOME_DIR.*qualsim setup"
    ):
        home.point_to_home()
