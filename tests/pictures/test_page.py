from itertools import islice

import pytest
from playwright.sync_api import expect

import qualsim
from helpers import EXAMPLES, hostile_spec


@pytest.fixture
def show(browser, tmp_path):
    """Opens a drawing, and afterwards checks that the page logged nothing and loaded nothing."""
    context, trouble, path = browser.new_context(), [], tmp_path / "page.html"
    page = context.new_page()
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: trouble.append(what))
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))

    def opened(drawing):
        drawing.save(path)
        page.goto(path.as_uri())
        return page

    yield opened
    context.close()
    assert trouble == []


@pytest.fixture(scope="module")
def juggling():
    return qualsim.draw(EXAMPLES / "juggling.qs")


def assert_at(page, state, length=8):
    expect(page.locator("#status")).to_have_text(f"State {state} of {length}")
    assert page.locator("#slider").input_value() == str(state)
    assert page.locator("#timeline th.current").get_attribute("data-state") == str(state)


def test_stepping_and_the_jump_at_the_end_of_the_loop(show, juggling):
    page = show(juggling)
    assert page.locator("#timeline tbody tr").count() == 7
    for state in (2, 3, 4, 5, 6, 7, 8, 3):
        page.click("#step")
        assert_at(page, state)
    page.click("#back")
    assert_at(page, 2)


def test_keyboard_slider_and_timeline(show, juggling):
    page = show(juggling)
    for key, state in (
        ("ArrowRight", 2),
        ("End", 8),
        ("ArrowRight", 3),
        ("ArrowLeft", 2),
        ("Home", 1),
    ):
        page.keyboard.press(key)
        assert_at(page, state)
    page.locator("#slider").fill("6")
    assert_at(page, 6)
    page.click("#timeline th[data-state='4']")
    assert_at(page, 4)


def test_playing_moves_smoothly_and_loops(show, juggling):
    page = show(juggling)
    page.clock.install(time=0)
    page.clock.pause_at(10_000)
    ball, places = page.locator("[data-shape='2']"), set()
    page.keyboard.press(" ")
    for _ in range(77):
        page.clock.run_for(100)
        places.add(ball.get_attribute("cx"))
    assert_at(page, 3)
    assert len(places) > 16
    page.click("#play")
    page.clock.run_for(5_000)
    assert_at(page, 3)


def test_a_finite_path_stops_at_its_end(show):
    page = show(qualsim.draw(qualsim.ltl("p & X ~p").spec, finite=True))
    page.click("#play")
    expect(page.locator("#play")).to_have_text("Play")
    page.click("#step")
    assert_at(page, 2, length=2)


def test_a_counterexample_is_marked_and_names_stay_text(show):
    spec = hostile_spec()
    page = show(qualsim.draw(spec, claim=spec.claims[0].name))
    page.click("#timeline th.broken")
    expect(page.locator(".flag.broken")).to_be_visible()
    assert page.locator("script").count() == 2
    assert "<script>alert(1)</script>" in page.locator("#scene").text_content()


@pytest.mark.parametrize("name", ["juggling", "lifts", "overtaking"])
def test_the_page_fits_a_phone_in_light_and_dark(show, name):
    page, backgrounds = show(qualsim.draw(EXAMPLES / f"{name}.qs")), set()
    page.set_viewport_size({"width": 360, "height": 700})
    for scheme in ("light", "dark"):
        page.emulate_media(color_scheme=scheme)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        backgrounds.add(page.evaluate("getComputedStyle(document.body).backgroundColor"))
    assert len(backgrounds) == 2


def test_a_key_jumps_to_a_recordings_next_violation(show):
    page = show(qualsim.draw(EXAMPLES / "yard.qs", EXAMPLES / "yard.csv", as_set="People"))
    for key, time in (("n", "6"), ("n", "8.5"), ("p", "6")):
        page.keyboard.press(key)
        expect(page.locator("#status")).to_have_text(f"Time {time}")
    expect(page.locator(".flag.broken:visible")).to_contain_text("give_way with p = ann")


def test_a_gallery_plays_each_simulation_by_itself(show):
    spec = EXAMPLES / "patrol.qs"
    page = show(
        qualsim.draw(spec, list(islice(qualsim.simulations(spec, on="Q[robot, vault]"), 2)))
    )
    first, second = page.locator("section").all()
    page.keyboard.press("Home")
    second.get_by_role("button", name="Step").click()
    expect(first.locator("output")).to_contain_text("State 1 ")
    expect(second.locator("output")).to_contain_text("State 2 ")
