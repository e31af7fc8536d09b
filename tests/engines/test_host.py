"""Prolog starts wherever qualsim does, sealed from the user, and leaves the process as it was."""

import json
import os
import subprocess
import sys

import pytest

from helpers import EXAMPLES, QUALSIM, cli

LIFTS = EXAMPLES / "lifts.qs"


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-P", "-c", code],
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done


def test_the_users_prolog_settings_play_no_part(tmp_path):
    noise = ":- writeln(noise), set_prolog_flag(occurs_check, true).\n"
    for name in (
        ".swiplrc",
        ".config/swi-prolog/init.pl",
        ".config/swi-prolog/lib/clpfd.pl",
        ".local/share/swi-prolog/pack/mine/prolog/clpfd.pl",
    ):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(noise)
    for personal in ({"HOME": str(tmp_path)}, {"XDG_CONFIG_HOME": str(tmp_path / ".config")}):
        done = cli("solve", EXAMPLES / "navigation.qs", "--json", env=personal)
        assert (json.loads(done.stdout)["engine"], done.stderr) == ("clpfd", "")


@pytest.mark.parametrize(
    "enter",
    [
        "mkdir Zoë; cd Zoë; export LC_ALL=C",
        "f=$(printf 'caf\\351'); mkdir $f; cd $f",
        "export LC_ALL=xx_XX.UTF-8",
        "unset LC_ALL; export LANG=xx_XX LC_TIME=yy",
        "mkdir gone; cd gone; rmdir ../gone",
    ],
)
def test_prolog_starts_in_any_folder_and_locale(enter, tmp_path):
    command = ["sh", "-c", f'{enter}; exec "$@"', "sh", *QUALSIM, "solve", LIFTS, "--json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    assert (json.loads(done.stdout)["engine"], done.stderr) == ("clpfd", b"")


def test_the_process_is_left_as_it_was():
    code = """if True:
        import locale, os, signal, subprocess, sys, qualsim
        def view():
            handlers = [signal.getsignal(number) for number in range(1, 32)]
            inherited = sorted(subprocess.check_output(["env"]).splitlines())
            return locale.setlocale(locale.LC_ALL), inherited, os.getcwd(), [*sys.path], handlers
        before = view()
        assert qualsim.ltl("G F p", engine="clpfd").status == "found"
        assert view() == before, (view(), before)
    """
    assert python(code, LC_ALL="C.UTF-8").stderr == ""


def test_a_failure_to_start_falls_back_once_or_gives_its_cause():
    code = """if True:
        import qualsim
        from qualsim.engines.clpfd import janus
        def broken(_):
            print("tried")
            raise OSError("the disk is on fire")
        janus._load = broken
        print(*(qualsim.ltl("p").engine for _ in range(3)))
        try:
            qualsim.ltl("p", engine="clpfd")
        except qualsim.EngineError as error:
            print(error)
    """
    done = python(code)
    assert done.stdout == "tried\nsat sat sat\nSWI-Prolog does not start: the disk is on fire\n"
    assert done.stderr.count("using the sat engine") == 1


def test_a_users_own_default_engine():
    def solved(name, *more):
        return cli("solve", LIFTS, "--json", *more, env={"QUALSIM_ENGINE": name})

    assert json.loads(solved("sat").stdout)["engine"] == "sat"
    assert json.loads(solved("sat", "--engine", "clpfd").stdout)["engine"] == "clpfd"
    assert (solved("z3").returncode, "QUALSIM_ENGINE" in solved("z3").stderr) == (2, True)


def test_the_compiled_prolog_is_kept_and_a_damaged_one_is_passed_over(tmp_path):
    code = (
        "import pathlib, qualsim; from qualsim.engines.clpfd import compiled\n"
        f"compiled._KEPT = pathlib.Path({str(tmp_path / 'kept')!r})\n"
        f"print(qualsim.solve({str(EXAMPLES / 'navigation.qs')!r}, engine='clpfd').best.length)"
    )
    assert python(code).stdout == "13\n"  # There is no such folder, so it loads the source.
    (tmp_path / "kept").mkdir()
    assert python(code).stdout == "13\n"
    [kept] = (tmp_path / "kept").iterdir()
    made = kept.stat().st_mtime_ns
    done = python(code)
    assert (done.stdout, done.stderr, kept.stat().st_mtime_ns) == ("13\n", "", made)
    kept.write_bytes(kept.read_bytes()[:5_000])
    assert python(code).stdout == "13\n"


def test_a_plain_solve_loads_nothing_of_boxes_pictures_or_recordings():
    code = (
        "import sys; from qualsim_cli.__main__ import main\n"
        f"sys.argv[1:] = ['solve', {str(EXAMPLES / 'navigation.qs')!r}, '--engine', 'sat']\n"
        "try: main()\n"
        "finally: print(*sys.modules, file=sys.stderr)"
    )
    loaded = python(code).stderr.split()
    assert "qualsim.search.deepening" in loaded
    unneeded = ("boxes", "maps", "motion", "pictures", "recordings", "exports", "workbench")
    assert [name for name in unneeded if f"qualsim.{name}" in loaded] == []
    assert "janus_swi" not in loaded
