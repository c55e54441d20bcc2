"""The scorecard page, written from the verdicts of the executed chapters."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from docutils import nodes
from docutils.statemachine import StringList
from sphinx.util.docutils import SphinxDirective

from replib.book._audit import VERDICTS, anchor, reading_order
from sitebuild.claims import Claim, recall

_SHORTFALLS = ("refuted", "undecidable")


def reproduction(claims: Sequence[Claim]) -> str:
    """The rule that the scorecard page states in words."""
    return "partial" if any(claim.verdict in _SHORTFALLS for claim in claims) else "full"


def as_markdown(claims: Sequence[Claim]) -> str:
    """A table of the counts, then a section for each paper."""
    papers = {page: list(group) for page, group in groupby(claims, lambda claim: claim.page)}
    lines = [
        _row("Paper", "Reproduction", *(verdict.capitalize() for verdict in VERDICTS)),
        _row(":--", ":--", *["--:"] * len(VERDICTS)),
        *(
            _row(f"[](/{page}.md)", reproduction(own), *_counts(own))
            for page, own in papers.items()
        ),
        _row("All papers", "", *_counts(claims)),
    ]
    for page, own in papers.items():
        own.sort(key=lambda claim: reading_order(claim.ref))
        title = own[0].paper.replace("-", " ").capitalize()
        lines += ["", f"## {title}", "", _summary(page, own), ""]
        lines += [f"- {_link(c)}: {{badge}}`{c.verdict}` {c.statement}" for c in own]
    return "\n".join(lines)


def _summary(page: str, claims: Sequence[Claim]) -> str:
    text = f"[The chapter](/{page}.md) judges {len(claims)} claims."
    text += f" The reproduction is **{reproduction(claims)}**."
    for verdict in _SHORTFALLS:
        if links := [_link(claim) for claim in claims if claim.verdict == verdict]:
            text += f" {verdict.capitalize()}: {', '.join(links)}."
    return text


def _counts(claims: Sequence[Claim]) -> list[str]:
    counts = Counter(claim.verdict for claim in claims)
    return [str(counts[verdict]) for verdict in VERDICTS]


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
        lines = StringList(as_markdown(recall(self.env)).splitlines())
        self.state.nested_parse(lines, self.content_offset, page, match_titles=True)
        return list(page.children)
