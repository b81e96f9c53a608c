"""The reports as a browser shows them."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

from pso_nba_bench.cli import run

CHROMIUM = shutil.which("chromium")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
RIVALS = "auto,LB/NL/2.0,CMA-ES,DE,GA,COBYQA"
COMPARE = f"compare --problem TP7 --algorithms {RIVALS} --runs 6 --budget 100 --workers 1"
# The cells and paragraphs whose text leaves the screen or its box, and numbers that are broken.
HIDDEN = """() => [...document.querySelectorAll("td, p")].filter(element => {
    const range = document.createRange();
    range.selectNodeContents(element);
    const text = range.getBoundingClientRect(), box = element.getBoundingClientRect();
    const isNumber = element.tagName == "TD" && !isNaN(element.textContent);
    return !text.width || text.right > Math.min(box.right + 1, innerWidth)
        || (isNumber && range.getClientRects().length > 1);
}).map(element => element.textContent)"""


@pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on the path")
@pytest.mark.parametrize("report", ["compare", "reproduce"])
def test_a_report_can_be_read_on_a_desktop_and_a_phone(report, tmp_path, request):
    if report == "compare":
        folder = tmp_path / "out"
        assert run([*COMPARE.split(), "--out", str(folder)]) == 0
    else:
        folder, _ = request.getfixturevalue("reproduction")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
        for width in (1280, 375):
            page = browser.new_page(viewport={"width": width, "height": 800})
            page.goto((folder / "report.html").as_uri())
            page.screenshot(path=tmp_path / f"{width}.png", full_page=True)
            conclusion = page.locator("h2:text('Conclusion') + p")
            assert (
                "median of" if report == "compare" else "factor of 2"
            ) in conclusion.inner_text()
            assert conclusion.bounding_box()["y"] < 400
            assert page.evaluate(HIDDEN) == []
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            verdicts = page.locator("td[data-label=verdict], td[data-label=wins]")
            assert verdicts.count() == (6 + 15 if report == "compare" else 24)
