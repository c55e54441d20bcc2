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

# With no fades, each change of the page is drawn once.
UNFOLD = """() => {
  const still = "*, ::before, ::after { transition: none !important; animation: none !important }";
  document.head.append(element("style", { textContent: still }));
  document.querySelectorAll("article details").forEach((fold) => (fold.open = true));
}"""
# These rules are slow, so they judge one text of each look: its type, colour and backgrounds.
COLOUR_RULES = ["color-contrast", "link-in-text-block"]
MARK_SAMPLES = r"""() => {
  const backgrounds = new Map([[null, ""]]);
  function behind(node) {
    if (!backgrounds.has(node)) {
      const own = getComputedStyle(node).backgroundColor.replace("rgba(0, 0, 0, 0)", "");
      backgrounds.set(node, behind(node.parentElement) + own);
    }
    return backgrounds.get(node);
  }
  const hasWords = (node) => node.nodeType === Node.TEXT_NODE && /\w\w/.test(node.data);
  const samples = new Map();
  for (const node of document.body.querySelectorAll(":not(mjx-container *)")) {
    if (![...node.childNodes].some(hasWords) || !node.checkVisibility()) continue;
    const { color, fontSize, fontWeight, opacity, textDecorationLine } = getComputedStyle(node);
    const type = [node.tagName, fontSize, fontWeight, textDecorationLine];
    const look = [...type, color, opacity, behind(node)].join();
    if (!samples.has(look)) samples.set(look, node);
  }
  for (const node of [...samples.values(), ...document.querySelectorAll(".scrolls")]) {
    node.dataset.sample = "";
  }
}"""
# Axe spends its time by the element, and has no rule for a formula's parts or a token of code.
THIN_OUT = """() => {
  for (const formula of document.querySelectorAll("article mjx-math")) {
    formula.innerHTML = '<i style="display: inline-block; width: calc(var(--ems, 1) * 1em)"></i>';
    formula.nextSibling.firstChild.replaceChildren();
  }
  for (const token of document.querySelectorAll("article pre > span:not([data-sample])")) {
    if (!token.querySelector("[data-sample]")) token.replaceWith(token.textContent);
  }
  document.querySelectorAll("article pre").forEach((code) => code.normalize());
}"""
# The article's markup is the same on both screens, so they differ only in the samples.
KEEP_SAMPLES = """() => {
  const kept = "[data-sample], h1, h2, h3, h4";
  for (const block of document.querySelectorAll("article section > *")) {
    if (!block.matches(kept) && !block.querySelector(kept)) block.remove();
  }
}"""
# Axe would fetch the style sheets again, and fail to from disk.
VIOLATIONS = """async (chosen) => {
  axe.configure({ rules: [{ id: "color-contrast", selector: "[data-sample]" }] });
  const { violations } = await axe.run({ ...chosen, resultTypes: ["violations"], preload: false });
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
    with_axe = browser.browser_type.name == "chromium"
    for screen in (DESKTOP, PHONE):
        show_on(tab, *screen)
        faults |= {f"{kind} at {screen}": found for kind, found in layout_faults(tab).items()}
        if with_axe:
            tab.evaluate(MARK_SAMPLES)
    if "/papers/" in page:
        check_the_slider(tab)
    if with_axe:
        faults |= accessibility_faults(tab)
    faults["errors"] = tab.problems
    assert not any(faults.values()), json.dumps(faults, indent=1)


def show_on(tab, width, theme):
    tab.set_viewport_size({"width": width, "height": 850})
    tab.evaluate("(theme) => (document.documentElement.dataset.theme = theme)", theme)
    tab.evaluate(NEXT_FRAME)
    tab.evaluate(NEXT_FRAME)  # The first frame marks what scrolls, and the second draws its sign.


def layout_faults(tab):
    return {
        "cut off": tab.evaluate(CUT_OFF),
        "scrolls with no sign": tab.evaluate(UNSIGNED),
        "shrunken": tab.evaluate(SHRUNKEN),
        "sideways scroll": tab.evaluate("document.documentElement.scrollWidth > innerWidth"),
    }


def accessibility_faults(tab):
    tab.evaluate(THIN_OUT)
    tab.evaluate(Axe().axe_script)
    without_colours = {"rules": {rule: {"enabled": False} for rule in COLOUR_RULES}}
    faults = {"accessibility on a phone": tab.evaluate(VIOLATIONS, without_colours)}
    tab.evaluate(KEEP_SAMPLES)
    faults["colours on a phone"] = tab.evaluate(VIOLATIONS, {"runOnly": COLOUR_RULES})
    show_on(tab, *DESKTOP)
    return faults | {"accessibility on a desktop": tab.evaluate(VIOLATIONS, {})}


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
