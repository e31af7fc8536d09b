"""As a browser lays them out, no two texts of a figure overlap, and none is cut off."""

from itertools import combinations
from pathlib import Path

import pytest

import qualsim
from helpers import EXAMPLES

SPECS = Path(__file__).parent / "specs"
SLOW = ("shuttle", "warehouse", "yard")
FILES = [path for path in sorted(EXAMPLES.glob("*.qs")) if path.stem not in SLOW]
FILES += (SPECS / f"{name}.qs" for name in ("walls", "hall", "labels", "junction"))
TEXTS = """() => [...document.querySelectorAll("text")].filter(t => t.textContent.trim()).map(t => {
  const box = t.getBoundingClientRect(), own = t.ownerSVGElement, view = own.viewBox.baseVal;
  const frame = new DOMPoint(view.x, view.y).matrixTransform(own.getScreenCTM());
  const far = new DOMPoint(view.x + view.width, view.y + view.height);
  const end = far.matrixTransform(own.getScreenCTM());
  // The box of a text has spare room for accents.
  const [left, top, right, bottom] = [box.left + 1, box.top + 2, box.right - 1, box.bottom - 2];
  const cut = left < frame.x || top < frame.y || right > end.x || bottom > end.y;
  return {text: t.textContent, left, top, right, bottom, cut};
})"""


def overlap(a, b):
    across = min(a["right"], b["right"]) > max(a["left"], b["left"])
    return across and min(a["bottom"], b["bottom"]) > max(a["top"], b["top"])


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_texts_are_whole_and_apart(browser, path):
    finite = path.parent == SPECS or "--finite" in path.read_text()
    result = qualsim.solve(path, engine="sat", finite=finite)
    if result.simulation is None:
        pytest.skip("this example has no simulation")
    drawing, page = qualsim.draw(path, result), browser.new_page()
    page.set_content(drawing.to_svg())
    texts = page.evaluate(TEXTS)
    assert [text["text"] for text in texts if text["cut"]] == []
    assert [(a["text"], b["text"]) for a, b in combinations(texts, 2) if overlap(a, b)] == []
    page.set_viewport_size({"width": 375, "height": 667})
    page.set_content(drawing.to_html())
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    page.close()
