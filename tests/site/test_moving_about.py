"""A reader follows links and keeps their place, in each browser."""

import json

import pytest
from playwright.sync_api import expect

LECTURE = "book/papers/minimal-repair.html"
RULES = "#the-rules-for-verdicts"
SETTLED = """() => new Promise((done) => {
  let last;
  const watch = setInterval(() => {
    if (scrollY === last) { clearInterval(watch); done(scrollY); }
    last = scrollY;
  }, 200);
})"""
# In Firefox, Playwright's locators wait for ever on a page that Back has restored.
LAST = "(selector) => [...document.querySelectorAll(selector)].at(-1)"


def arrive(tab, address):
    there = "(address) => location.href.includes(address) && document.readyState === 'complete'"
    tab.wait_for_function(there, arg=address)


def on_last(tab, selector, action):
    return tab.evaluate(f"{LAST}.{action}", selector)


def height_of(tab, selector):
    return on_last(tab, selector, "getBoundingClientRect().top")


def follow(tab, link):
    """Follow the last such link from the middle of the screen, and return its height there."""
    on_last(tab, link, "scrollIntoView({ block: 'center' })")
    tab.evaluate(SETTLED)
    height, address = height_of(tab, link), on_last(tab, link, "href")
    on_last(tab, link, "click()")
    arrive(tab, address)
    return height


def go_back(tab, address):
    tab.evaluate("history.back()")
    arrive(tab, address)
    tab.evaluate(SETTLED)


def test_search_marks_the_words_in_the_excerpt_and_on_arrival(visit, served):
    tab = visit(served, "search.html?q=weighted+means")
    first = tab.locator("ul.search li").first
    assert "weighted" in first.locator("mark").all_text_contents()
    first.locator("a").click()
    arrive(tab, "?words=")
    expect(tab.locator(":target")).to_be_in_viewport()
    assert "weighted" in tab.locator(":target mark").all_text_contents()
    assert tab.problems == []


def test_a_solution_opens_by_its_title_or_its_address(visit, served):
    tab = visit(served, LECTURE)
    solutions = tab.locator(".solution")
    expect(solutions.first.locator("p").first).to_be_hidden()
    solutions.nth(0).locator("summary").first.click()
    solutions.nth(2).evaluate("(solution) => (location.hash = solution.id)")
    expect(solutions.nth(2).locator("p").first).to_be_visible()
    is_open = solutions.evaluate_all("(all) => all.map((solution) => solution.open)")
    assert [index for index, shown in enumerate(is_open) if shown] == [0, 2]
    assert tab.problems == []


def test_the_place_is_kept_below_an_open_solution(visit, served):
    tab = visit(served, f"{LECTURE}#the-model")
    assert tab.evaluate(SETTLED) > 0
    tab.evaluate("document.querySelector('.solution summary').click()")
    exercise = ".exercise"
    on_last(tab, exercise, "scrollIntoView()")
    place, height = tab.evaluate(SETTLED), height_of(tab, exercise)
    for away in ("reload", "../foundations.html", "#your-own-numbers"):
        if away == "reload":
            tab.reload()
        else:
            tab.evaluate("(href) => element('a', { href }).click()", away)
            arrive(tab, away.lstrip("."))
            assert tab.evaluate(SETTLED) != place
            go_back(tab, "#the-model")
        assert tab.evaluate(SETTLED) == pytest.approx(place, abs=5), away
        assert height_of(tab, exercise) == pytest.approx(height, abs=5), away


def test_back_twice_from_a_second_visit_to_the_same_lecture(visit, served):
    tab = visit(served, "book/papers/economic-life.html")
    to_audit = "article a[href$='audits/economic-life.html']"
    height = follow(tab, to_audit)
    follow(tab, "article a[href$='papers/economic-life.html']")
    go_back(tab, "audits/economic-life.html")
    go_back(tab, "papers/economic-life.html")
    assert height_of(tab, to_audit) == pytest.approx(height, abs=5)


def test_back_from_an_equation_after_opening_a_cell_above(visit, served):
    tab = visit(served, "book/papers/economic-life.html")
    to_equation = ".exercise a[href^='#equation']"
    height = follow(tab, to_equation)
    tab.locator("details.hide > summary").first.click()
    tab.evaluate(SETTLED)
    go_back(tab, "economic-life.html")
    assert height_of(tab, to_equation) == pytest.approx(height, abs=5)


def test_back_from_the_next_page_on_a_phone_with_the_last_solution_open(visit, site):
    tab = visit(site.as_uri(), LECTURE, width=390)
    tab.locator(".solution > summary").last.click()
    onward = "a.right-next"
    height = follow(tab, onward)
    go_back(tab, LECTURE)
    assert height_of(tab, onward) == pytest.approx(height, abs=5)


def test_the_drawer_closes_on_a_tap(visit, served):
    tab = visit(served, LECTURE, width=390)
    tab.locator(".secondary-toggle").click()
    tab.locator("dialog[open] a[href='#exercises']").click()
    expect(tab.locator("dialog[open]")).to_have_count(0)
    tab.evaluate(SETTLED)
    expect(tab.locator("#exercises > h2")).to_be_in_viewport()


def test_the_buttons_of_the_header(visit, served):
    tab = visit(served, "book/reference/glossary.html")
    menu, files = tab.locator(".dropdown-toggle").last, tab.locator(".dropdown-menu").last
    expect(files).to_be_hidden()
    menu.press("Enter")
    expect(menu).to_have_attribute("aria-expanded", "true")
    tab.keyboard.press("Tab")
    expect(files.locator("a").first).to_be_focused()
    tab.keyboard.press("Escape")
    expect(files).to_be_hidden()
    expect(menu).to_be_focused()
    menu.click()
    expect(files).to_be_visible()
    tab.locator(".theme-switch-button").click()
    expect(files).to_be_hidden()
    expect(tab.locator("html")).to_have_attribute("data-theme", "dark")
    tab.keyboard.press("Control+k")
    expect(tab.locator("dialog[open] input")).to_be_focused()
    assert tab.problems == []


def test_a_released_link_to_a_claim_leads_on_to_its_card(visit, site):
    tab = visit(site.as_uri(), "book/papers/age-replacement.html#claim-theorem-3-2")
    expect(tab.locator(":target")).to_be_in_viewport()
    tab.locator(":target a").click()
    arrive(tab, "audits/age-replacement.html#claim-theorem-3-2")
    expect(tab.locator(".verdict:target")).to_be_in_viewport()


def test_the_scorecard_filters_by_paper_and_verdict(visit, site, served):
    claims = json.loads((site / "claims.json").read_bytes())
    tab = visit(served, "book/reference/scorecard.html")
    top = [height_of(tab, part) for part in ("form.claim-filters", RULES)]
    assert top == sorted(top)
    tab.select_option("#filter-verdict", "misprint")
    claims = [claim for claim in claims if claim["verdict"] == "misprint"]
    expect(tab.locator(".claim-list li:visible")).to_have_count(len(claims))
    tab.select_option("#filter-paper", "inspection")
    claims = [claim for claim in claims if claim["paper"] == "inspection"]
    tab.reload()
    expect(tab.locator(".claim-list li:visible")).to_have_count(len(claims))


def test_a_download_link_downloads(visit, served):
    tab = visit(served, LECTURE)
    with tab.expect_download() as saved:
        tab.locator("#your-own-numbers a[href$='.ipynb']").first.click()
    assert saved.value.suggested_filename == "minimal-repair.ipynb"
