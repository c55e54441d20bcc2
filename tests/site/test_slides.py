"""The written decks: what they take from a lecture's run, and how they look in a browser."""

import re
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from nbformat import v4
from playwright.sync_api import expect

from sitebuild import execution, slides
from sitebuild.addresses import SLIDES, TEACHING_KIT, slides_path
from sitebuild.slide_sheet import overflowing

ROOT = Path(__file__).parents[2]
LECTURES = [page for page in execution.notebook_pages(ROOT) if not execution.is_audit(page)]
DECK = """# Pump
Notes (2 min): Welcome.

## It costs {glue:text}`cost`
{equation}`pump-rate`
{table}`pump-table: Cost (a year); Age`
. . .
So $c = {glue:text}`cost`$.
|||
{figure}`pump-curve`
{output}`pump-table`

Notes (3 min): Ask first.
"""
BLURRED = """() => [...document.querySelectorAll(".column img:not(.slider-figure img)")]
  .filter((picture) => picture.naturalWidth < 1000).map((picture) => picture.alt)"""


def build_deck(root, text):
    def shown(data, **metadata):
        return v4.new_output("display_data", data=data, metadata=metadata)

    table = "| Age | Left out | Cost \\(a year\\) |\n| --: | --: | --: |\n| 1 | 2 | 3 |"
    picture = {"figure": {"name": "pump-curve"}, "image": {"alt": "A falling curve"}}
    cells = [
        v4.new_code_cell(outputs=[shown({"text/plain": "1,234%"}, scrapbook={"name": "cost"})]),
        v4.new_code_cell(
            outputs=[shown({"text/markdown": table})], metadata={"name": "pump-table"}
        ),
        v4.new_code_cell(outputs=[shown({"image/png": "AAAA"})], metadata={"mystnb": picture}),
    ]
    execution.save({"book/pump": v4.new_notebook(cells=cells)}, root)
    deck = slides.source(root, "book/pump")
    deck.parent.mkdir(parents=True)
    deck.write_text(text, encoding="utf-8")
    (root / "book/pump.md").write_text("$$x$$ and\n\n$$\ng = N.\n$$ (pump-rate)", encoding="utf-8")
    with ThreadPoolExecutor() as apart:  # The typesetter cannot share Playwright's event loop.
        apart.submit(slides.write, root, root, ["book/pump"]).result()
    return root / "html" / slides_path("book/pump")


@pytest.mark.slow
def test_a_deck_takes_its_parts_from_the_run(tmp_path):
    deck = BeautifulSoup(build_deck(tmp_path, DECK).read_bytes(), "html.parser")
    left, right = deck.select("section")[1].select(".column")
    assert deck.h2.text == "It costs 1,234%"
    assert [formula.text for formula in left.select("math")] == ["g=N", "c=1,234%"]
    assert [cell.text for cell in left.select("th, td")] == ["Cost (a year)", "Age", "3", "1"]
    assert left.select_one(".fragment").text.startswith("So")
    assert right.select_one(".fragment img")["alt"] == "A falling curve"
    assert "Left out" in right.text
    assert deck.select(".notes")[1].text.strip() == "Minutes 2 to 5.Ask first."


@pytest.mark.slow
@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("`cost`", "`cots`", "no quoted number 'cots' .nearest: 'cost'"),
        ("`pump-rate`", "`rate`", "no equation labelled 'rate'"),
        ("; Age", "; Aeg", "no column 'Aeg'"),
        ("`pump-curve`", "`pump-table`", "must show one figure, and shows 0"),
        ("So ", "By {eq}`pump-rate` ", "cannot be shown"),
        ("$c =", r"$\cost =", "Undefined control sequence"),
        ("Notes (3 min):", "Notes:", "one set of notes"),
    ],
)
def test_a_fault_in_a_deck_stops_the_build_and_names_the_slide(tmp_path, right, wrong, message):
    with pytest.raises(execution.BookError, match=rf"pump\.md:4, slide 2: .*{message}"):
        build_deck(tmp_path, DECK.replace(right, wrong))


def test_an_overflowing_slide_is_found(visit, tmp_path):
    deck = build_deck(tmp_path, DECK + "## Full\n" + "Line.\n\n" * 20 + "Notes (1 min): Oh.")
    assert overflowing(visit(deck.parent.as_uri(), deck.name)) == [3]


@pytest.mark.parametrize("lecture", LECTURES)
def test_each_lecture_has_a_deck_that_fills_an_hour(lecture):
    text = slides.source(ROOT, lecture).read_text(encoding="utf-8")
    minutes = [int(number) for number in re.findall(r"(?m)^Notes \((\d+) min\)", text)]
    assert 12 <= len(minutes) <= 20
    assert 45 <= sum(minutes) <= 50
    assert text.count("{figure}`") >= 2


@pytest.fixture(scope="module")
def kit(site, tmp_path_factory):
    """The address of the decks in an unzipped teaching kit, far from the site."""
    folder = tmp_path_factory.mktemp("kit")
    with zipfile.ZipFile(site / TEACHING_KIT) as archive:
        archive.extractall(folder, [name for name in archive.namelist() if "slides/" in name])
    return (folder / "slides").as_uri()


@pytest.fixture(scope="module")
def tab(browser, open_tab, kit, served):
    """One tab for all the decks: Chromium has the kit's, and Firefox the site's."""
    with open_tab(kit if browser.browser_type.name == "chromium" else f"{served}/{SLIDES}") as tab:
        yield tab


@pytest.mark.parametrize("lecture", LECTURES)
def test_slides_fit_and_turn(tab, lecture):
    tab.problems.clear()
    tab.goto(f"{tab.root}/{Path(slides_path(lecture)).name}#2")
    expect(tab.locator("section").nth(1)).to_be_in_viewport(ratio=0.95)
    tab.keyboard.press("ArrowLeft")
    expect(tab.locator("h1")).to_be_in_viewport()
    expect(tab.locator(".notes").first).to_be_hidden()
    assert overflowing(tab) == []
    assert tab.evaluate(BLURRED) == []
    assert tab.problems == []
