"""The built site as files: its links, its claims and its scorecard."""

import json
import re
from collections import Counter
from functools import cache
from importlib.metadata import version
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

import replib.records
from replib.book import VERDICTS
from sitebuild import execution

ROOT = Path(__file__).parents[2]
PAGES = execution.pages(ROOT)
REQUIRED = json.loads(Path(__file__).with_name("required_claims.json").read_bytes())


@cache
def ids(path):
    return set(re.findall(r' id="([^"]+)"', path.read_text(encoding="utf-8")))


@pytest.fixture(scope="module")
def claims(site):
    return json.loads((site / "claims.json").read_bytes())


@pytest.mark.parametrize("page", [*PAGES, "search", "genindex"])
def test_no_link_is_broken(site, parsed, page):
    here = site / f"{page}.html"
    broken = []
    for tag in parsed(here).find_all(lambda tag: tag.get("href") or tag.get("src")):
        url = urlsplit(tag.get("href") or tag["src"])
        if url.scheme or url.netloc:
            continue
        target = (here.parent / unquote(url.path)).resolve() if url.path else here
        found = target.is_file() and target.is_relative_to(site.resolve())
        if not found or (url.fragment and unquote(url.fragment) not in ids(target)):
            broken.append(url.geturl())
    assert broken == []


@pytest.mark.parametrize("page", PAGES)
def test_every_figure_has_alt_text(site, parsed, page):
    article = parsed(site / f"{page}.html").article
    texts = [image.get("alt", "") for image in article.select("img")]
    texts += [figure["aria-label"] for figure in article.select(".slider-figure")]
    assert [text for text in texts if len(text.split()) < 3] == []


def test_the_footer_says_what_built_the_site(site, parsed):
    footer = parsed(site / "book/index.html").select_one(".colophon").text
    assert f"SciPy {version('scipy')}" in footer
    if (ROOT / ".git").exists():
        assert re.search(r"from commit [0-9a-f]{10}", footer)


def test_every_required_claim_has_a_verdict(claims):
    required = {(paper, ref) for paper, refs in REQUIRED.items() for ref in refs}
    judged = [(claim["paper"], claim["ref"]) for claim in claims]
    assert len(judged) >= 135
    assert required - set(judged) == set()
    assert len(judged) == len(set(judged))


def test_every_claim_leads_to_its_evidence(site, parsed, claims):
    for claim in claims:
        assert list(claim) == ["paper", "ref", "statement", "verdict", "effect", "evidence", "url"]
        assert claim["verdict"] in VERDICTS
        assert all(claim.values())
        path, name = claim["url"].split("#")
        card = parsed(site / path).find(id=name)
        assert Path(path).stem == claim["paper"]
        assert card.strong.text == f"{claim['ref']}: {claim['verdict']}."
        assert card.find_parent("details") is None
        assert "Effect." in card.text
        row = parsed(site / execution.lecture_of(path)).find(id=name)
        assert row.a["href"] == claim["url"].replace("book/", "../")
        assert row.find_parent("tr").td.text == claim["verdict"]


def test_the_scorecard_counts_and_links_every_claim(site, parsed, claims):
    page = parsed(site / "book/reference/scorecard.html").article
    links = {link["href"].replace("../", "book/") for link in page.select("li a")}
    assert {claim["url"] for claim in claims} <= links
    head, *rows = page.select("#the-counts tr")
    papers = [Path(link["href"]).stem for link in head.select("a")]
    assert papers == list(dict.fromkeys(claim["paper"] for claim in claims))
    for column, paper in enumerate(papers, start=1):
        own = [claim for claim in claims if claim["paper"] == paper]
        counts = Counter(claim["verdict"] for claim in own)
        unseen = [c for c in own if c["verdict"] == "undecidable" and "Figure" in c["ref"]]
        extent = "partial" if counts["refuted"] or counts["undecidable"] > len(unseen) else "full"
        shown = [row.select("td")[column].text for row in rows]
        assert shown == [*(str(counts[verdict]) for verdict in VERDICTS), str(len(own)), extent]


@pytest.mark.parametrize("page", PAGES)
def test_a_link_to_a_file_saves_it(site, parsed, page):
    links = parsed(site / f"{page}.html").select("a[href$='.ipynb'], a[href$='.zip']")
    assert links
    assert [link["href"] for link in links if not link.has_attr("download")] == []


def test_the_search_index_holds_no_tex_and_no_solution(site, parsed):
    script = (site / "_static/sections.js").read_text(encoding="utf-8")
    sections = json.loads(script[script.index("[") : script.rindex("]") + 1])
    texts = [text for section in sections for text in [section["title"], *section["passages"]]]
    words = [word for text in texts for word in text.split() if not word.startswith(".venv\\")]
    assert [word for word in words if re.search(r"\\[a-zA-Z]{2}|\\[(\[]|_\{", word)] == []
    solution = parsed(site / "book/foundations.html").select(".solution section > p")[0]
    opening = max(solution.find_all(string=True, recursive=False), key=len)
    assert " ".join(opening.split()) not in " ".join(texts)
    for section in sections:
        assert section["title"]
        assert section["id"] in ids(site / section["path"])


def test_the_api_page_has_every_public_name_and_what_each_call_returns(site, parsed):
    page = site / "book/reference/api.html"
    names = {name.rpartition(".")[2] for name in ids(page)}
    assert {*replib.__all__, *replib.records.__all__} - names == set()
    calls = parsed(page).select("dl:is(.method, .function) > dt")
    assert [call["id"] for call in calls if not call.select(".sig-return")] == []


def test_the_bibliography_gives_every_volume(site, parsed):
    listed = parsed(site / "book/reference/bibliography.html").article.text
    assert "SPOUDAI, 44(1\N{EN DASH}2), 1994" in listed
    assert "Supply Chain Management, 7(1), 2018" in listed
