"""The scorecard page, written from the verdicts of the executed chapters."""

import re
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from docutils import nodes
from docutils.statemachine import StringList
from sphinx.util.docutils import SphinxDirective

from replib.book._audit import VERDICTS, anchor, reading_order
from sitebuild.claims import Claim, recall

_SHORTFALLS = ("refuted", "undecidable")


def reproduction(claims: Sequence[Claim]) -> str:
    """The rule that the scorecard page states in words."""
    return "partial" if any(claim.verdict in _SHORTFALLS for claim in claims) else "full"


def as_markdown(claims: Sequence[Claim], root: Path) -> str:
    """A table of the counts, then a section for each paper."""
    papers = {page: list(group) for page, group in groupby(claims, lambda claim: claim.page)}
    groups = [*papers.values(), claims]
    lines = [
        "## The counts",
        "",
        _row("Verdict", *(f"[{_title(own)}](/{page}.md)" for page, own in papers.items()), "All"),
        _row(":--", *["--:"] * len(groups)),
    ]
    for verdict in VERDICTS:
        counts = [sum(claim.verdict == verdict for claim in group) for group in groups]
        lines.append(_row(f"{{badge}}`{verdict}`", *map(str, counts)))
    lines.append(_row("Reproduction", *map(reproduction, papers.values()), ""))
    for page, own in papers.items():
        own.sort(key=lambda claim: reading_order(claim.ref))
        source = _source((root / f"{page}.md").read_text(encoding="utf-8"))
        lines += ["", f"## {_title(own)}", "", _summary(page, own, source), ""]
        lines += [f"- {_link(c)}: {{badge}}`{c.verdict}` {c.statement}" for c in own]
    return "\n".join(lines)


def _title(claims: Sequence[Claim]) -> str:
    return claims[0].paper.replace("-", " ").capitalize()


def _summary(page: str, claims: Sequence[Claim], source: str) -> str:
    text = f"[The chapter](/{page}.md) judges {len(claims)} claims of {source}."
    text += f" The reproduction is **{reproduction(claims)}**."
    for verdict in _SHORTFALLS:
        if links := [_link(claim) for claim in claims if claim.verdict == verdict]:
            text += f" {verdict.capitalize()}: {', '.join(links)}."
    return text


def _source(chapter: str) -> str:
    """A chapter's paper is the first work that it cites by name."""
    citation = re.search(r"\{cite:t\}`[^`]+`", chapter)
    return citation[0] if citation else "its paper"


def _link(claim: Claim) -> str:
    return f"[{claim.ref}](/{claim.page}.md#{anchor(claim.ref)})"


def _row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def badge(
    name: str, raw: str, verdict: str, *_: object, **__: object
) -> tuple[list[nodes.Node], list[nodes.system_message]]:
    """The role that shows a verdict's name in its colour."""
    return [nodes.strong(raw, verdict, classes=["verdict-badge", f"verdict-{verdict}"])], []


class Scorecard(SphinxDirective):
    """Must end its page, since it adds sections."""

    def run(self) -> list[nodes.Node]:
        page = nodes.Element()
        lines = StringList(as_markdown(recall(self.env), Path(self.env.srcdir)).splitlines())
        self.state.nested_parse(lines, self.content_offset, page, match_titles=True)
        return list(page.children)
