"""The built site in Chromium."""

import json
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from sitebuild.execution import pages

PAGES = pages(Path(__file__).parents[2])
PAPERS = [page for page in PAGES if page.startswith("book/papers/")]

# Axe would fetch the style sheets again, and fail to from disk.
AXE_OPTIONS = {"resultTypes": ["violations"], "preload": False}
# Folded code is styled as the rest is, and its thousands of tokens would take most of the time.
AXE_SCOPE = {"include": ["article.bd-article"], "exclude": ["details.hide .cell_input"]}
UNFOLD = """() => {
  document.querySelectorAll("article details").forEach((fold) => (fold.open = true));
  document.querySelectorAll(".toggle-hidden").forEach((s) => s.classList.remove("toggle-hidden"));
  layOut();
  document.getAnimations().forEach((fade) => fade.finish());
}"""
# MathJax shows an unknown command in red, and a dollar with no price is a formula that MyST missed.
NOT_TYPESET = r"""() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const prose = document.querySelector("article").cloneNode(true);
  prose.querySelectorAll("pre, code, script, style, .math").forEach((node) => node.remove());
  return [
    ...all("article .math:not(:has(mjx-container))").map((node) => node.textContent),
    ...all("mjx-merror, mjx-mtext[style*='red']").map((node) => node.closest(".math").textContent),
    ...(prose.textContent.match(/\$[^$\s\d][^$\n]*\$|\\[a-zA-Z]{3,}/g) ?? []),
  ];
}"""
# Whatever passes the edge of the screen must lie in a box that the reader can scroll.
CUT_OFF = """() => [...document.querySelectorAll("article :is(mjx-math, img, table, pre)")]
  .filter((node) => {
    for (let box = node; box.tagName !== "ARTICLE"; box = box.parentElement) {
      const { left, right } = box.getBoundingClientRect();
      if (left >= -1 && right <= innerWidth + 1)
        return box !== node && !/auto|scroll/.test(getComputedStyle(box).overflowX);
    }
    return true;
  }).map((node) => node.textContent.slice(0, 80))"""
DRAWN = """(figure) => ({
  curve: [...figure.querySelectorAll(".js-line")].map((line) => line.getAttribute("d")).join(),
  optimum: JSON.stringify([figure.data.at(-1).x, figure.data.at(-1).y]),
})"""


@pytest.mark.parametrize("view", ["phone-dark-served", "desktop-light-file"])
@pytest.mark.parametrize("page", PAGES)
def test_page(visit, site, served, page, view):
    if view == "phone-dark-served":
        tab = visit(served, f"{page}.html", width=390, scheme="dark")
    else:
        tab = visit(site.as_uri(), f"{page}.html")
    assert tab.locator("html").get_attribute("data-theme") in view
    tab.evaluate(UNFOLD)
    findings = Axe().run(tab, AXE_SCOPE, AXE_OPTIONS).response["violations"]
    faults = {
        "errors": tab.problems,
        "not typeset": tab.evaluate(NOT_TYPESET),
        "cut off": tab.evaluate(CUT_OFF),
        "sideways scroll": tab.evaluate("document.documentElement.scrollWidth > innerWidth"),
        "accessibility": [
            (finding["id"], len(finding["nodes"]), finding["nodes"][0]["html"][:200])
            for finding in findings
            if finding["impact"] in ("serious", "critical")
        ],
    }
    assert not any(faults.values()), json.dumps(faults, indent=1)


@pytest.mark.parametrize("page", PAPERS)
def test_moving_a_slider_changes_its_figure(visit, site, page):
    tab = visit(site.as_uri(), f"{page}.html", width=390)
    figure = tab.locator(".slider-figure").first
    rail = figure.locator(".slider-rail-touch-rect")
    size = rail.bounding_box()
    last = figure.evaluate("(figure) => figure.layout.sliders[0].steps.length - 1")

    def drawn_at(step):
        moved = "([figure, step]) => figure.layout.sliders[0].active === step"
        tab.wait_for_function(moved, arg=[figure.element_handle(), step])
        tab.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
        return figure.evaluate(DRAWN)

    rail.click(position={"x": 2, "y": size["height"] / 2}, force=True)
    left = drawn_at(0)
    rail.click(position={"x": size["width"] - 2, "y": size["height"] / 2}, force=True)
    right = drawn_at(last)
    assert left["curve"] != right["curve"]
    assert left["optimum"] != right["optimum"]
    figure.press("ArrowLeft")
    assert drawn_at(last - 1)["curve"] != right["curve"]
    assert tab.problems == []


@pytest.mark.parametrize("from_disk", [True, False])
def test_search_finds_minimal_repair(visit, site, served, from_disk):
    tab = visit(site.as_uri() if from_disk else served, "search.html?q=minimal+repair")
    tab.wait_for_selector("#search-results a[href*='papers/minimal-repair.html']")
    assert tab.problems == []


def test_the_top_of_the_site_leads_to_the_front_page(visit, served):
    assert visit(served, "index.html").url == f"{served}/book/index.html"


def test_a_link_to_a_claim_opens_the_fold_that_holds_it(visit, site):
    tab = visit(site.as_uri(), f"{PAPERS[0]}.html")
    name = tab.locator("details .verdict").last.get_attribute("id")
    card = tab.locator(f"#{name}")
    expect(card).to_be_hidden()
    tab.locator(f"article a[href='#{name}']").last.click()
    expect(card).to_be_in_viewport(timeout=30_000)

    url = f"{PAPERS[0]}.html#{name}"
    assert url in [claim["url"] for claim in json.loads((site / "claims.json").read_bytes())]
    expect(visit(site.as_uri(), url).locator(f"#{name}")).to_be_in_viewport(timeout=30_000)
