"""Computed numbers in prose: ``quote()`` in a cell, and the ``glue:text`` role in the text."""

import posixpath

from docutils import nodes
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from sphinx.util.docutils import SphinxRole

from sitebuild.execution import outputs

_logger = logging.getLogger(__name__)


def quoted(notebook: NotebookNode) -> dict[str, str]:
    """The texts that a notebook's run quoted, by name."""
    return {
        output.metadata["scrapbook"]["name"]: next(iter(output.data.values()))
        for output in outputs(notebook)
        if "scrapbook" in output.metadata
    }


def remember(app: Sphinx, notebooks: dict[str, NotebookNode]) -> None:
    vars(app.env)["book_quotes"] = {
        (page, name): text
        for page, notebook in notebooks.items()
        for name, text in quoted(notebook).items()
    }


def look_up(env: BuildEnvironment, page: str, target: str) -> str | None:
    """The text quoted as ``name`` on this page, or as ``path/to/other.md::name``."""
    path, _, name = target.removesuffix(":").rpartition("::")
    if path:
        page = posixpath.normpath(posixpath.join(posixpath.dirname(page), path))
    text: str | None = vars(env)["book_quotes"].get((page.lstrip("/").removesuffix(".md"), name))
    return text


class QuoteRole(SphinxRole):
    """Pastes text as it is. MyST-NB's own role evaluates it: 2.70 to 2.7, and 1,234 to a pair."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        text = look_up(self.env, self.env.docname, self.text)
        if text is None:
            _logger.warning(
                "no cell quotes %r", self.text, location=self.get_location(), type="quote"
            )
        return [nodes.Text(text or "?")], []
