"""One style sheet for the site, without the rules that no page or script can use.

The theme and its extensions bring a dozen sheets, and four fifths of their rules are for parts that
the book does not have. A browser would fetch and parse them all before it showed a page.
"""

import posixpath
import re
from collections.abc import Iterable, Iterator, Mapping
from hashlib import sha256
from itertools import groupby, pairwise
from pathlib import Path

import tinycss2
from tinycss2.ast import Node

_NAME = "site.css"
_LINK = re.compile(r'<link (?=[^>]*rel="stylesheet")[^>]*href="([./]*_static/)([^"?]+)[^>]*>\s*')
_SCRIPT = re.compile(r'<script [^>]*src="[./]*_static/([^"?]+)')
_FILE = re.compile(r"""url\((["']?)([\w./-]+)\1\)""")
_WORD = re.compile(r"[\w-]+")


def merge(static: Path, pages: Mapping[Path, str]) -> dict[Path, str]:
    """Write the one sheet, and return the pages with a link to it in place of their own."""
    everything = "\n".join(pages.values())
    scripts = [(static / name).read_text("utf-8") for name in set(_SCRIPT.findall(everything))]
    words = {word for text in [everything, *scripts] for word in _WORD.findall(text)}
    sheets = dict.fromkeys(name for _, name in _LINK.findall(everything))
    style = "\n".join(rule for name in sheets for rule in _sheet(static, name, words))
    (static / _NAME).write_text(style, encoding="utf-8")
    address = f"{_NAME}?v={sha256(style.encode()).hexdigest()[:8]}"
    return {file: _linked(text, address) for file, text in pages.items()}


def _linked(page: str, address: str) -> str:
    if not (first := _LINK.search(page)):
        return page
    link = f'<link rel="stylesheet" href="{first[1]}{address}">\n'
    return page[: first.start()] + link + _LINK.sub("", page[first.end() :])


def _sheet(static: Path, name: str, words: set[str]) -> Iterator[str]:
    """The rules of a sheet and of those that it imports, as they would read in ``static``."""

    def from_static(path: str) -> str:
        return posixpath.normpath(posixpath.join(posixpath.dirname(name), path))

    rules = tinycss2.parse_stylesheet((static / name).read_text("utf-8"), skip_whitespace=True)
    for rule in rules:
        if _keyword(rule) == "import":
            path = next(token.value for token in rule.prelude if token.type in ("string", "url"))
            yield from _sheet(static, from_static(path), words)
        elif text := _used_part(rule, words):
            yield _FILE.sub(lambda url: f'url("{from_static(url[2])}")', text)


def _used_part(rule: Node, words: set[str]) -> str:
    if rule.type == "comment":
        return str(rule.serialize()) if rule.value.startswith("!") else ""  # A licence.
    if rule.type == "qualified-rule":
        used = [tinycss2.serialize(s) for s in _selectors(rule.prelude) if _names(s) <= words]
        return _block(",".join(used), tinycss2.serialize(rule.content))
    if _keyword(rule) in ("media", "supports"):
        inner = tinycss2.parse_rule_list(rule.content, skip_whitespace=True)
        condition = f"@{rule.at_keyword}{tinycss2.serialize(rule.prelude)}"
        return _block(condition, "".join(_used_part(each, words) for each in inner))
    return str(rule.serialize()) if _keyword(rule) not in ("", "charset") else ""


def _keyword(rule: Node) -> str:
    return getattr(rule, "lower_at_keyword", "")


def _block(head: str, body: str) -> str:
    return f"{head}{{{body}}}" if head and body else ""


def _selectors(tokens: Iterable[Node]) -> list[list[Node]]:
    return [list(run) for comma, run in groupby(tokens, lambda token: token == ",") if not comma]


def _names(selector: list[Node]) -> set[str]:
    """The classes and ids without which it matches nothing, which are those outside brackets."""
    ids = {token.value for token in selector if token.type == "hash"}
    return ids | {token.value for before, token in pairwise(selector) if before == "."}
