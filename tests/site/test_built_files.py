"""The built site as files: its links, its claims and its scorecard."""

import json
import re
from collections import Counter
from functools import cache
from importlib.metadata import version
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup

from replib.book._audit import VERDICTS
from sitebuild import execution

ROOT = Path(__file__).parents[2]
PAGES = execution.pages(ROOT)
REQUIRED = json.loads(Path(__file__).with_name("required_claims.json").read_bytes())


@cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@cache
def ids(path):
    return {tag["id"] for tag in parsed(path).select("[id]")}


@pytest.fixture(scope="module")
def claims(site):
    return json.loads((site / "claims.json").read_bytes())


@pytest.mark.parametrize("page", [*PAGES, "search", "genindex"])
def test_no_link_is_broken(site, page):
    here = site / f"{page}.html"
    broken = []
    for tag in parsed(here).select("[href], [src]"):
        url = urlsplit(tag.get("href") or tag["src"])
        if url.scheme or url.netloc:
            continue
        target = (here.parent / unquote(url.path)).resolve() if url.path else here
        found = target.is_file() and target.is_relative_to(site.resolve())
        if not found or (url.fragment and unquote(url.fragment) not in ids(target)):
            broken.append(url.geturl())
    assert broken == []


@pytest.mark.parametrize("page", PAGES)
def test_every_figure_has_alt_text(site, page):
    article = parsed(site / f"{page}.html").article
    texts = [image.get("alt", "") for image in article.select("img")]
    texts += [figure["aria-label"] for figure in article.select(".slider-figure")]
    assert [text for text in texts if len(text.split()) < 3] == []


def test_the_footer_says_what_built_the_site(site):
    footer = parsed(site / "book/index.html").select_one(".colophon").text
    assert f"SciPy {version('scipy')}" in footer
    if (ROOT / ".git").exists():
        assert re.search(r"from commit [0-9a-f]{10}", footer)


def test_every_required_claim_has_a_verdict(claims):
    required = {(paper, ref) for paper, refs in REQUIRED.items() for ref in refs}
    judged = [(claim["paper"], claim["ref"]) for claim in claims]
    assert len(required) == 120
    assert required - set(judged) == set()
    assert len(judged) == len(set(judged))


def test_every_claim_leads_to_its_evidence(site, claims):
    for claim in claims:
        assert list(claim) == ["paper", "ref", "verdict", "evidence", "url"]
        assert claim["verdict"] in VERDICTS
        assert claim["evidence"]
        path, name = claim["url"].split("#")
        card = parsed(site / path).find(id=name)
        assert Path(path).stem == claim["paper"]
        assert card.strong.text == f"{claim['ref']}: {claim['verdict']}."


def test_the_scorecard_counts_and_links_every_claim(site, claims):
    page = parsed(site / "book/reference/scorecard.html").article
    links = {link["href"].replace("../", "book/") for link in page.select("li a")}
    assert {claim["url"] for claim in claims} <= links
    head, *rows = page.select("#the-counts tr")
    papers = [Path(link["href"]).stem for link in head.select("a")]
    assert papers == list(dict.fromkeys(claim["paper"] for claim in claims))
    for column, paper in enumerate(papers, start=1):
        counts = Counter(claim["verdict"] for claim in claims if claim["paper"] == paper)
        extent = "partial" if counts["refuted"] or counts["undecidable"] else "full"
        shown = [row.select("td")[column].text for row in rows]
        assert shown == [*(str(counts[verdict]) for verdict in VERDICTS), extent]
