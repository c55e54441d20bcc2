"""Search, on one page opened from disk in each browser."""

import pytest

#: The twenty commonest terms of the trade, and the lecture that teaches each.
TERMS = {
    "preventive maintenance": "papers/age-replacement",
    "corrective maintenance": "papers/age-replacement",
    "run to failure": "papers/age-replacement",
    "predictive maintenance": "beyond/condition",
    "condition monitoring": "beyond/condition",
    "remaining useful life": "beyond/condition",
    "MTBF": "foundations",
    "failure rate": "foundations",
    "bathtub curve": "foundations",
    "Weibull": "foundations",
    "availability": "foundations",
    "life cycle cost": "papers/economic-life",
    "P-F interval": "papers/inspection",
    "spare parts": "beyond/spares",
    "proof test": "beyond/hidden-failures",
    "overhaul": "beyond/imperfect-repair",
    "block replacement": "beyond/block-replacement",
    "failure modes": "practice/causes",
    "censored data": "practice/records",
    "CMMS": "practice/history",
}
SEARCH = """(query) => {
  search(query);
  return [...document.querySelectorAll("ul.search li > a")].map((a) => a.getAttribute("href"));
}"""


@pytest.fixture(scope="module")
def tab(open_tab, site):
    with open_tab(site.as_uri(), "search.html") as tab:
        yield tab
        assert tab.problems == []


@pytest.mark.parametrize(
    ("query", "page", "anchor"),
    [
        ("Weibull", "foundations", "the-weibull-distribution"),
        ("weighted mean", "papers/economic-life", ""),
        ("4.12", "audits/age-replacement", "claim-eq-4-12"),
        ("equation 11", "audits/spare-ordering", "claim-eq-11"),
        ("When should I replace my van", "papers/economic-life", ""),
        ("trucks", "papers/economic-life", ""),
        ("spare parts", "papers/spare-ordering", ""),
        ("minimal repair", "papers/minimal-repair", ""),
        ("work orders", "practice/history", ""),
        ("read_records", "reference/api", "replib.records.read_records"),
    ],
)
def test_the_place_is_among_the_first_five(tab, query, page, anchor):
    found = tab.evaluate(SEARCH, query)[:5]
    assert any(url.startswith(f"book/{page}.html") and url.endswith(anchor) for url in found), found


@pytest.mark.parametrize(("term", "lecture"), TERMS.items())
def test_a_term_of_the_trade_leads_first_to_its_lecture(tab, term, lecture):
    assert tab.evaluate(SEARCH, term)[0].startswith(f"book/{lecture}.html")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("Wiebull", "weibull"),
        ("hazzard", "hazard"),
        ("preventive maintenace", "preventive maintenance"),
        ("avaliabilty", "availability"),
    ],
)
def test_a_near_miss_finds_what_was_meant_and_says_so(tab, typed, meant):
    assert tab.evaluate(SEARCH, meant) == tab.evaluate(SEARCH, typed) != []
    summary = tab.locator(".search-summary").text_content()
    assert f"for “{meant}”" in summary
    assert typed in summary


@pytest.mark.parametrize("query", ["Equation 2.3", "eq. (2.3)"])
def test_an_equations_number_leads_first_to_that_equation(tab, site, parsed, query):
    path, anchor = tab.evaluate(SEARCH, query)[0].split("#")
    equation = parsed(site / path.partition("?")[0]).find(id=anchor)
    assert equation.select_one(".eqno").text.startswith("(2.3)")


def test_a_query_is_text(tab):
    tab.evaluate(SEARCH, "<blink>zzzz</blink> constructor")
    assert "<blink>zzzz</blink>" in tab.locator(".search-summary").text_content()
