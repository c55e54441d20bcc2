"""The built site in Chromium and Firefox. Each loads a page once, and sees it on two screens."""

import json
import re
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from sitebuild.execution import pages

PAGES = pages(Path(__file__).parents[2])
DESKTOP, PHONE = (1280, "light"), (390, "dark")
MOST_SCRIPT_BYTES = 1_600_000

UNFOLD = "document.querySelectorAll('article details').forEach((fold) => (fold.open = true))"
# Axe spends its time by the element, and has no rule for what is inside a formula. One token of
# code in each colour, on each background, speaks for the others.
THIN_OUT = r"""() => {
  for (const formula of document.querySelectorAll("article mjx-math")) {
    formula.innerHTML = '<i style="display: inline-block; width: calc(var(--ems, 1) * 1em)"></i>';
    formula.nextSibling.firstChild.replaceChildren();
  }
  const seen = new Set();
  for (const token of document.querySelectorAll("article pre > span")) {
    const kind = token.className + token.closest(".cell_output, .admonition")?.className;
    if (seen.has(kind) || !/\w\w/.test(token.textContent)) token.replaceWith(token.textContent);
    else seen.add(kind);
  }
  document.querySelectorAll("article pre").forEach((code) => code.normalize());
}"""
# Contrast is judged on one text of each look: its colour and size, and the backgrounds behind it.
# The article's markup is the same on both screens, so the second needs only those and what scrolls.
# Axe would fetch the style sheets again, and fail to from disk.
VIOLATIONS = r"""async (wholeArticle) => {
  const behind = (node) => !node ? "" : behind(node.parentElement)
    + getComputedStyle(node).backgroundColor.replace("rgba(0, 0, 0, 0)", "");
  const hasWords = (node) => node.nodeType === Node.TEXT_NODE && /\w\w/.test(node.data);
  const looks = new Set();
  for (const node of document.body.querySelectorAll("*")) {
    node.removeAttribute("data-sample");
    if (![...node.childNodes].some(hasWords) || !node.checkVisibility()) continue;
    const { color, fontSize, fontWeight, opacity } = getComputedStyle(node);
    const look = [node.tagName, color, fontSize, fontWeight, opacity, behind(node)].join();
    node.toggleAttribute("data-sample", !looks.has(look));
    looks.add(look);
  }
  axe.configure({ rules: [{ id: "color-contrast", selector: "[data-sample]" }] });
  const part = { include: ["html", "h1, [data-sample], .scrolls"], exclude: ["article > *"] };
  const options = { resultTypes: ["violations"], preload: false };
  const { violations } = await axe.run(wholeArticle ? document : part, options);
  return violations.map(({ id, nodes }) => [id, nodes.length, nodes[0].html.slice(0, 200)]);
}"""
# A dollar with no price is a formula that MyST missed.
NOT_TYPESET = r"""() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const prose = document.querySelector("article").cloneNode(true);
  prose.querySelectorAll("pre, code, script, style, .math").forEach((node) => node.remove());
  return [
    ...all(".math:not(:has(mjx-math + mjx-assistive-mml > math))").map((node) => node.textContent),
    ...all("mjx-merror, mjx-mtext[style*='red']").map((node) => node.closest(".math").textContent),
    ...all("msub, msup, mfrac").filter((two) => two.children.length !== 2).map((p) => p.outerHTML),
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
  }).map((node) => node.parentElement.textContent.slice(0, 80))"""
UNSIGNED = """() => [...document.querySelectorAll("article :is(pre, div, span, mjx-container)")]
  .filter((box) => box.scrollWidth > box.clientWidth + 1 && box.clientWidth > 1
    && /auto|scroll/.test(getComputedStyle(box).overflowX)
    && !getComputedStyle(box, "::after").content.includes("Scroll sideways"))
  .map((box) => box.className + box.textContent.slice(0, 80))"""
SHRUNKEN = """() => [...document.querySelectorAll("article .wide > mjx-math")].filter((formula) => {
  const size = (node) => parseFloat(getComputedStyle(node).fontSize);
  const shrunk = size(formula) < 1.1 * size(formula.closest(".math"));
  return shrunk && formula.getBoundingClientRect().width < 100;
}).map((formula) => formula.parentElement.textContent)"""
WITHOUT_SIZE = """() => [...document.querySelectorAll("article img:not(.slider-figure img)")]
  .filter((picture) => !picture.hasAttribute("width") || !picture.hasAttribute("height"))
  .map((picture) => picture.alt)"""
DRAWN = """(figure) => ({
  curve: [...figure.querySelectorAll(".js-line")].map((line) => line.getAttribute("d")).join(),
  optimum: JSON.stringify([figure.data.at(-1).x, figure.data.at(-1).y]),
})"""
NEXT_FRAME = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"


@pytest.fixture(scope="module")
def tab(browser, open_tab, site, served):
    """One tab for all the pages: Chromium reads them from disk, and Firefox from a server."""
    with open_tab(site.as_uri() if browser.browser_type.name == "chromium" else served) as tab:
        yield tab


@pytest.mark.parametrize("page", [*(f"{page}.html" for page in PAGES), "search.html?q=hazard"])
def test_page(browser, tab, site, page):
    tab.goto("about:blank")
    tab.set_viewport_size({"width": DESKTOP[0], "height": 850})
    tab.problems.clear()
    tab.goto(f"{tab.root}/{page}")
    scripts = tab.evaluate("[...document.scripts].map((s) => s.src.split('?')[0]).filter(Boolean)")
    weight = sum((site / url.removeprefix(f"{tab.root}/")).stat().st_size for url in scripts)
    assert weight < MOST_SCRIPT_BYTES or page.startswith("search")
    faults = {"not typeset": tab.evaluate(NOT_TYPESET), "no size": tab.evaluate(WITHOUT_SIZE)}
    tab.evaluate(UNFOLD)
    for screen in (DESKTOP, PHONE):
        show_on(tab, *screen)
        faults |= {f"{kind} at {screen}": found for kind, found in layout_faults(tab).items()}
    if "/papers/" in page:
        check_the_slider(tab)
    if browser.browser_type.name == "chromium":
        tab.evaluate(THIN_OUT)
        tab.evaluate(Axe().axe_script)
        faults["accessibility on a phone"] = tab.evaluate(VIOLATIONS, True)
        show_on(tab, *DESKTOP)
        faults["accessibility on a desktop"] = tab.evaluate(VIOLATIONS, False)
    faults["errors"] = tab.problems
    assert not any(faults.values()), json.dumps(faults, indent=1)


def show_on(tab, width, theme):
    tab.set_viewport_size({"width": width, "height": 850})
    tab.evaluate("(theme) => (document.documentElement.dataset.theme = theme)", theme)
    tab.evaluate(NEXT_FRAME)
    tab.evaluate("document.getAnimations().forEach((fade) => fade.finish())")
    tab.evaluate(NEXT_FRAME)


def layout_faults(tab):
    return {
        "cut off": tab.evaluate(CUT_OFF),
        "scrolls with no sign": tab.evaluate(UNSIGNED),
        "shrunken": tab.evaluate(SHRUNKEN),
        "sideways scroll": tab.evaluate("document.documentElement.scrollWidth > innerWidth"),
    }


def check_the_slider(tab):
    figure = tab.locator(".slider-figure").first
    figure.scroll_into_view_if_needed()
    rail = figure.locator(".slider-rail-touch-rect")
    size = rail.bounding_box()
    last = figure.evaluate("(figure) => figure.layout.sliders[0].steps.length - 1")

    def drawn_at(step):
        moved = "([figure, step]) => figure.layout.sliders[0].active === step"
        tab.wait_for_function(moved, arg=[figure.element_handle(), step])
        tab.evaluate(NEXT_FRAME)
        return figure.evaluate(DRAWN)

    rail.click(position={"x": 2, "y": size["height"] / 2}, force=True)
    left = drawn_at(0)
    rail.click(position={"x": size["width"] - 2, "y": size["height"] / 2}, force=True)
    right = drawn_at(last)
    assert left["curve"] != right["curve"]
    assert left["optimum"] != right["optimum"]
    figure.press("ArrowLeft")
    assert drawn_at(last - 1)["curve"] != right["curve"]
    label = figure.evaluate(f"(figure) => figure.layout.sliders[0].steps[{last - 1}].label")
    expect(figure).to_have_attribute("role", "slider")
    expect(figure).to_have_attribute("aria-valuetext", re.compile(f": {re.escape(label)}\\. "))
    expect(figure).to_have_css("outline-style", "solid")
    expect(figure.locator("..")).to_have_css("background-color", "rgba(0, 0, 0, 0)")


def test_the_top_of_the_site_leads_to_the_front_page_in_the_readers_colours(visit, served):
    tab = visit(served, "index.html", scheme="dark")
    tab.wait_for_url(f"{served}/book/index.html")
    expect(tab.locator("html")).to_have_attribute("data-theme", "dark")
