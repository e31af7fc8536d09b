"""The workbench in a browser, and what its server refuses."""

import http.client
import json
import signal
import subprocess
from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import expect

from helpers import EXAMPLES, QUALSIM, counter

SPEC = "flags p, q\nrequire start: not p\nrequire always eventually p\nclaim never: always not p\n"
expect.set_options(timeout=20_000)


class Served:
    def __init__(self, folder):
        self.spec = folder / "inside" / "my.qs"
        self.spec.parent.mkdir()
        self.spec.write_text(SPEC)
        command = [*QUALSIM, "serve", self.spec, "--no-browser"]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().strip()
        self.port, self.token = urlsplit(self.address).port, self.address.partition("token=")[2]

    def post(self, route, message=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        connection.request(
            "POST", f"/{route}", json.dumps(message or {}), {"X-Token": self.token} | headers
        )
        response = connection.getresponse()
        return response.status, response.read().decode()

    def job(self, job, text, **more):
        return json.loads(self.post("job", {"job": job, "text": text, "engine": "sat", **more})[1])


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    server = Served(tmp_path_factory.mktemp("served"))
    with server.process:
        yield server
        server.process.send_signal(signal.SIGINT)
    assert server.process.returncode == 0


@pytest.fixture
def page(browser, served):
    served.spec.write_text(SPEC)
    page, trouble = browser.new_page(), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on(
        "request",
        lambda r: r.url.startswith(f"http://127.0.0.1:{served.port}/") or trouble.append(r.url),
    )
    page.goto(served.address)
    expect(page.locator("#status")).to_contain_text("Found")
    yield page
    page.close()
    assert trouble == []


def press(page, button):
    page.locator(button).focus()
    page.keyboard.press("Enter")


def test_break_an_example_and_mend_it(page, served):
    page.select_option("#specs", "juggling.qs")
    expect(page.locator("#status")).to_contain_text("8 states")
    text = page.input_value("#text")
    page.fill("#text", "require <b>\n" + text)
    expect(page.locator("#marks")).to_contain_text("Line 1:9")
    expect(page.locator("#colours .spot")).to_have_text("<")
    page.fill("#text", text)
    expect(page.locator("#marks li")).to_have_count(0)
    expect(page.frame_locator("#player").locator("#status")).to_have_text("State 1 of 8")
    assert served.spec.read_text() == SPEC


def test_explore_by_keyboard(page):
    player = page.frame_locator("#player")
    page.fill("#formula", "not p")
    press(page, "#formula")
    expect(player.locator("tr.truth td")).to_have_text(["true", "false"])
    page.fill("#at", "1")
    press(page, "#fork")
    expect(page.locator("#report")).to_contain_text("q  false -> true")
    press(page, "#another")
    expect(page.locator("#stop")).to_be_disabled()
    page.select_option("#kind", "json")
    with page.expect_download() as download:
        press(page, "#download")
    assert json.loads(download.value.path().read_text())["length"] == 2
    press(page, "#check")
    expect(page.locator("#colours .broken")).to_contain_text("claim never")
    page.fill("#text", SPEC + "require p")
    expect(page.locator("#status")).to_contain_text("Impossible")
    press(page, "#explain")
    expect(page.locator("#colours .conflict")).to_have_text(["require start: not p", "require p"])


def test_the_map_comes_before_solving_and_a_recording_is_checked(page):
    page.uncheck("#live")
    page.select_option("#specs", "yard.qs")
    page.locator("#plan > svg").hover()
    expect(page.locator("#pointer")).to_contain_text("x = ")
    page.set_input_files("#recording", EXAMPLES / "yard.csv")
    expect(page.locator("#status")).to_contain_text("Invalid")
    expect(page.locator("#marks")).to_contain_text("The recording breaks this")
    page.fill("#formula", "horn")
    press(page, "#formula")
    expect(page.frame_locator("#player").locator(".truth")).to_have_text("horn")


def test_a_long_search_is_stopped(page):
    page.uncheck("#live")
    page.fill("#text", (EXAMPLES / "warehouse.qs").read_text())
    page.keyboard.press("Control+Enter")
    expect(page.locator("#status")).to_contain_text("search nodes")
    page.keyboard.press("Escape")
    expect(page.locator("#stop")).to_be_disabled()
    page.fill("#text", SPEC)
    press(page, "#solve")
    expect(page.locator("#status")).to_contain_text("Found")


def test_neither_sides_edit_is_lost(page, served):
    served.spec.write_text(SPEC + "# theirs\n")
    expect(page.locator("#text")).to_have_value(SPEC + "# theirs\n")
    page.route(
        "**/save",
        lambda route: (served.spec.write_text(SPEC + "# again\n"), route.continue_()),
        times=1,
    )
    page.fill("#text", SPEC + "# mine\n")
    expect(page.locator("#clash")).to_be_visible()
    assert served.spec.read_text().endswith("# again\n")
    press(page, "#keep-mine")
    expect(page.locator("#saved")).to_have_text("my.qs is saved.")
    assert served.spec.read_text().endswith("# mine\n")
    assert page.input_value("#aside textarea").endswith("# again\n")


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"X-Token": ""}, 403),
        ({"X-Token": "wrong"}, 403),
        ({"Host": "other.example"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Content-Length": str(2**30)}, 413),
    ],
)
def test_only_its_own_page_is_answered(served, headers, status):
    assert served.post("poll", **headers)[0] == status
    assert {c.laddr.ip for c in psutil.Process(served.process.pid).net_connections()} == {
        "127.0.0.1"
    }


@pytest.mark.parametrize("statement", ['include "{}"', 'map "{}"', 'aspect Q: "{}"'])
def test_no_file_outside_the_folder_is_read(served, statement):
    outside = served.spec.parent.parent / "outside.qs"
    outside.write_text("flags private")
    (link := served.spec.with_name("link.qs")).unlink(missing_ok=True)
    link.symlink_to(outside)
    for path in ("../outside.qs", "..\\\\outside.qs", outside, "link.qs", "LINK.qs"):
        reply = served.job("inspect", statement.format(path), folder=str(outside.parent))
        assert "outside the spec's folder" in reply["error"]


def test_a_dead_worker_is_replaced(served):
    for child in psutil.Process(served.process.pid).children():
        child.kill()
    served.job("solve", counter(2))
    assert served.job("solve", SPEC)["length"] == 2


@pytest.mark.parametrize("kind", ["svg", "html", "csv", "xosc", "xml"])
def test_a_motion_is_saved_in_each_format(served, kind):
    text = "objects a box a: 4 by 2 speed a: 5 require x(a) = 0 and eventually x(a) = 9"
    result = served.job("solve", text, finite=True)["result"]
    assert served.job("download", text, result=result, kind=kind)["ending"].startswith(kind)
