"""The index that ``static/search.js`` ranks: sections, claims, exercises, equations, the API."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path

from bs4 import BeautifulSoup, Tag
from pylatexenc.latex2text import LatexNodes2Text

from sitebuild.addresses import from_root

_GLOSSARY = "book/reference/glossary"
_ENTRIES = "section[id]:has(> :is(h1, h2, h3, h4)), .verdict, .exercise, dl.py"
#: Code, answers, and lists that only repeat other pages.
_UNSEARCHED = (
    ".cell_input, .solution, .claim-list, .verdict-table, summary, script, style, div.math, "
    ".headerlink, .section-number, figcaption .caption-number, .notebook-link, "
    ".cell_output pre, .sig-param"
)
#: The coloured tokens of the code, which would take most of the time to parse.
_TOKENS = re.compile(r'</?span(?: class="\w{1,3}")?>')
_CODE = re.compile(r"(?s)<pre>.*?</pre>")
#: Teaching comes before reference. A page's own weight comes before its folder's.
_WEIGHTS = {"audits": 0.7, "reference": 0.7, "classroom": 0.8, "bibliography": 0.2}
_TO_TEXT = LatexNodes2Text()


@dataclass(frozen=True)
class _Section:
    path: str
    id: str
    page: str
    title: str
    passages: list[str]
    weight: float
    #: The glossary's terms that link here.
    keywords: list[str] = field(default_factory=list)


def write_index(site: Path, articles: Mapping[str, str]) -> None:
    """A script, not JSON, since a page opened from disk may not fetch."""
    sections: list[_Section] = []
    holders: dict[str, _Section] = {}
    for page, article in articles.items():
        for section, names in _sections(page, _parse(article)):
            sections.append(section)
            holders |= {f"{section.path}#{name}": section for name in names}
    if _GLOSSARY in articles:
        for term in _parse(articles[_GLOSSARY]).select("dt"):
            meaning = term.find_next_sibling("dd")
            if meaning and (link := meaning.select_one("a[href]")):
                path, _, name = str(link["href"]).partition("#")
                holder = holders[f"{from_root(_GLOSSARY, path)}#{name}"]
                holder.keywords.extend(_text(term).split(", "))
    index = json.dumps([asdict(section) for section in sections], separators=(",", ":"))
    (site / "_static/sections.js").write_text(f"const SECTIONS = {index};\n", encoding="utf-8")


def _parse(article: str) -> Tag:
    return BeautifulSoup(_CODE.sub(lambda code: _TOKENS.sub("", code[0]), article), "html.parser")


def _sections(page: str, article: Tag) -> Iterator[tuple[_Section, list[str]]]:
    """Each entry of a page, with the ids that it holds. The page itself has the empty one."""
    equations = _equations(article)
    for part in article.select(_UNSEARCHED):
        part.extract()
    for formula in article.select("span.math"):
        formula.replace_with(_plain(formula.get_text()[2:-2]))
    heading = _text(article.select("h1")[0])
    weight = _WEIGHTS.get(Path(page).name, _WEIGHTS.get(Path(page).parent.name, 1))
    for anchor, name, plain in equations:
        yield _Section(f"{page}.html", anchor, heading, name, [plain], weight), []
    entries = article.select(_ENTRIES)
    for entry in reversed(entries):  # Inner ones leave first, so that no text counts twice.
        entry.extract()
        title = entry.select("h1, h2, h3, h4, dt, .admonition-title, strong")[0].extract()
        names = [str(tag["id"]) for tag in (entry, title, *entry.select("[id]")) if tag.get("id")]
        passages = _passages(entry)
        if names and passages:
            name = (
                _text(title).rstrip(".").partition("(")[0] if title.name == "dt" else _text(title)
            )
            section = _Section(f"{page}.html", names[0], heading, name, passages, weight)
            yield section, [*names, ""] if entry is entries[0] else names


def _equations(article: Tag) -> list[tuple[str, str, str]]:
    """The anchor, the name and the plain text of each numbered equation."""
    equations = []
    for number in article.find_all("span", class_="eqno"):
        if (box := number.parent) and not box.find_parent(class_="solution"):
            formula = " ".join(_plain(str(box.contents[-1]).strip()[2:-2]).split())
            equations.append((str(box["id"]), f"Equation {_text(number).strip('()#')}", formula))
    return equations


def _passages(entry: Tag) -> list[str]:
    passages: list[str] = []
    for block in entry.select("p:not(tr p), tr, dt, pre"):
        text = _text(block)
        # A sentence that goes on after a displayed formula.
        if passages and block.name == "p" and text[:1].islower() and not block.find_parent("li"):
            passages[-1] += f" … {text}"
        elif text:
            passages.append(text)
    return passages


def _text(tag: Tag) -> str:
    if tag.name == "tr":
        return " · ".join(filter(None, map(_text, tag.select("th, td"))))
    return " ".join(tag.get_text().split())


@cache
def _plain(tex: str) -> str:
    text = _TO_TEXT.latex_to_text(re.sub(r"\\[td]frac", r"\\frac", tex))
    return str(text).replace("^*", "*")
