"""Once the pages are written: mend the theme's HTML, and make the search index and the slides."""

import os
import re
from pathlib import Path

from bs4 import BeautifulSoup
from bs4.filter import SoupStrainer
from sphinx.application import Sphinx

from sitebuild import execution, search, slides

_MENDS = {
    # A link to a file saves it.
    r'(<a [^>]*href="(?!https?:)[^"]*\.(?:ipynb|zip|pdf|whl)")(?: target="_blank"| download)?': (
        r"\1 download"
    ),
    # Screen readers no longer know the role that Docutils gives the bibliography's entries.
    r'role="doc-biblioentry"': 'role="listitem"',
    r'<div id="pst-skip-link"': r'<div role="navigation" aria-label="Skip" id="pst-skip-link"',
    r'<div id="pst-primary-sidebar"': r'\g<0> role="region" aria-label="The book"',
    r'<button [^>]*id="pst-back-to-top">(?s:.*?)</button>': r'<nav aria-label="Top">\g<0></nav>',
}


def finish(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    site, articles = Path(app.outdir), {}
    pages = execution.pages(Path(app.srcdir), app.config.external_toc_path)
    for page in [*pages, "search", "genindex"]:
        file = site / f"{page}.html"
        text = file.read_text(encoding="utf-8")
        for pattern, replacement in _MENDS.items():
            text = re.sub(pattern, replacement, text)
        file.write_text(text, encoding="utf-8")
        if page in pages:
            articles[page] = BeautifulSoup(text, "html.parser", parse_only=SoupStrainer("article"))
    search.write_index(site, articles)
    if not os.environ.get(execution.PREVIEW):
        slides.write(Path(app.srcdir), site.parent, [p for p in pages if is_lecture(app, p)])


def is_lecture(app: Sphinx, page: str) -> bool:
    return "kernelspec" in app.env.metadata.get(page, {}) and not execution.is_audit(page)
