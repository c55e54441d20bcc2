"""The scorecard page, written from the verdicts of the executed chapters."""

import re
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from docutils import nodes
from docutils.statemachine import StringList
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.docutils import SphinxDirective

from replib.book import VERDICTS
from sitebuild import quotes
from sitebuild.claims import Claim, link, recall
from sitebuild.execution import lecture_of


def as_markdown(env: BuildEnvironment) -> str:
    """A table of the counts, then a section for each paper. ``scorecard.js`` adds the filters."""
    claims = recall(env)
    papers = {page: list(group) for page, group in groupby(claims, lambda claim: claim.page)}
    groups = [*papers.values(), claims]
    extents = {page: quotes.look_up(env, page, "reproduction") or "?" for page in papers}
    lines = [
        "## The counts",
        "",
        _row("Verdict", *(f"[{_title(own)}](/{page}.md)" for page, own in papers.items()), "All"),
        _row(":--", *["--:"] * len(groups)),
    ]
    for verdict in VERDICTS:
        counts = [sum(claim.verdict == verdict for claim in group) for group in groups]
        lines.append(_row(f"{{badge}}`{verdict}`", *map(str, counts)))
    lines.append(_row("All claims", *(str(len(group)) for group in groups)))
    lines.append(_row("Reproduction", *extents.values(), ""))
    for page, own in papers.items():
        source = _source(Path(env.srcdir, f"{page}.md").read_text(encoding="utf-8"))
        summary = (
            f"[The audit](/{page}.md) judges {len(own)} claims of {source}, and "
            f"[the lecture](/{lecture_of(page)}.md) teaches its model. "
            f"The reproduction is **{extents[page]}**."
        )
        lines += ["", f"## {_title(own)}", "", summary, "", ":::{container} claim-list"]
        lines += [
            f"- {link(claim)}: {{badge}}`{claim.verdict}` {claim.statement}\n\n"
            f"  **Effect.** {claim.effect}"
            for claim in own
        ]
        lines.append(":::")
    return "\n".join(lines)


def _title(claims: Sequence[Claim]) -> str:
    return claims[0].paper.replace("-", " ").capitalize()


def _source(audit: str) -> str:
    """An audit's paper is the first work that it cites by name."""
    citation = re.search(r"\{cite:t\}`[^`]+`", audit)
    return citation[0] if citation else "its paper"


def _row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def add_script(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    if "claim-list" in context.get("body", ""):
        app.add_js_file("scorecard.js", loading_method="defer", blocking="render")


def badge(
    name: str, raw: str, verdict: str, *_: object, **__: object
) -> tuple[list[nodes.Node], list[nodes.system_message]]:
    """The role that shows a verdict's name in its colour."""
    return [nodes.strong(raw, verdict, classes=["verdict-badge", f"verdict-{verdict}"])], []


class Scorecard(SphinxDirective):
    """Adds sections, so it stands before the page's own."""

    def run(self) -> list[nodes.Node]:
        page = nodes.Element()
        lines = StringList(as_markdown(self.env).splitlines())
        self.state.nested_parse(lines, self.content_offset, page, match_titles=True)
        return list(page.children)
