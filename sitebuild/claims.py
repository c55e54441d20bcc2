"""The verdicts of the executed chapters: their cards, their anchors and ``claims.json``."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from docutils import nodes
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.transforms import SphinxTransform
from sphinx.util.docutils import SphinxDirective

from replib.book._audit import anchor
from sitebuild.execution import BookError, outputs


@dataclass(frozen=True)
class Claim:
    """One verdict, and the page that shows it."""

    page: str
    paper: str
    ref: str
    verdict: str
    statement: str
    evidence: str


def collect(notebooks: dict[str, NotebookNode]) -> list[Claim]:
    """The verdicts that these notebooks displayed. Each claim may be judged only once."""
    found: dict[tuple[str, str], Claim] = {}
    for page, notebook in notebooks.items():
        for output in outputs(notebook):
            if "claim" not in output.metadata:
                continue
            claim = Claim(page=page, **output.metadata["claim"])
            if claim.paper != Path(page).name:
                raise BookError(f"{page}.md gives a verdict as {claim.paper!r}, not as itself")
            if found.setdefault((page, anchor(claim.ref)), claim) is not claim:
                raise BookError(f"{page}.md judges {claim.ref!r} twice")
    return list(found.values())


def remember(app: Sphinx, notebooks: dict[str, NotebookNode]) -> None:
    vars(app.env)["book_claims"] = collect(notebooks)


def recall(env: BuildEnvironment) -> list[Claim]:
    return list(vars(env)["book_claims"])


def as_directive(output: NotebookNode) -> str:
    """A verdict's output, which is a block quote in a plain notebook, as a ``verdict`` card."""
    claim = output.metadata["claim"]
    body = re.sub(r"(?m)^> ?", "", output.data["text/markdown"])
    return f"`````{{verdict}} {claim['verdict']} {anchor(claim['ref'])}\n\n{body}\n`````"


class VerdictCard(SphinxDirective):
    """A box coloured by its first argument, with the second as its id."""

    required_arguments = 2
    has_content = True

    def run(self) -> list[nodes.Node]:
        verdict, name = self.arguments
        card = nodes.container(classes=["verdict", f"verdict-{verdict}"])
        self.state.nested_parse(self.content, self.content_offset, card)
        # An id without a name is no global label, so each chapter can have its own "eq. 1".
        return [nodes.target(ids=[name]), card]


class ClaimAnchors(SphinxTransform):
    """Let ``#claim-eq-3`` and ``page.md#claim-eq-3`` resolve as links to headings do."""

    default_priority = 870  # MyST resolves anchors at 879.

    def apply(self, **kwargs: Any) -> None:
        page = self.env.docname
        shown = {name for card in self.document.findall(nodes.container) for name in card["ids"]}
        for claim in recall(self.env):
            if claim.page != page:
                continue
            if (name := anchor(claim.ref)) not in shown:
                raise BookError(f"{page}.md removes the output that shows {claim.ref!r}")
            self.env.metadata[page]["myst_slugs"][name] = (0, name, claim.ref)


def write_json(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    rows = [
        {
            "paper": claim.paper,
            "ref": claim.ref,
            "verdict": claim.verdict,
            "evidence": claim.evidence,
            "url": f"{claim.page}.html#{anchor(claim.ref)}",
        }
        for claim in recall(app.env)
    ]
    text = json.dumps(rows, indent=1, ensure_ascii=False)
    Path(app.outdir, "claims.json").write_text(text + "\n", encoding="utf-8")
