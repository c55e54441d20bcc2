"""Once the pages are written: give them their final layout, and make the index and the slides."""

import os
import re
from pathlib import Path

from sphinx.application import Sphinx

from sitebuild import execution, search, slides, style_sheet
from sitebuild.formulas import Typesetter

_CORRECTIONS = {
    # A link to a file saves it.
    r'(<a [^>]*href="(?!https?:)[^"]*\.(?:ipynb|zip|pdf|whl)")(?: target="_blank"| download)?': (
        r"\1 download"
    ),
    # Screen readers no longer know the role that Docutils gives the bibliography's entries.
    r'role="doc-biblioentry"': 'role="listitem"',
    r'<div id="pst-skip-link"': r'<div role="navigation" aria-label="Skip" id="pst-skip-link"',
    r'<div id="pst-primary-sidebar"': r'\g<0> role="region" aria-label="The book"',
    r'<button [^>]*id="pst-back-to-top">(?s:.*?)</button>': r'<nav aria-label="Top">\g<0></nav>',
    # With its size as attributes, a picture has its room before it has arrived.
    r'(<img [^>]*)style="width: (\d+)[\d.]*px; height: (\d+)[\d.]*px;"': (
        r'\1width="\2" height="\3"'
    ),
    # The theme's script would set this on one block after another, with a new layout for each.
    r"<pre>": r'<pre tabindex="-1">',
    r'<div class="(?:output |pst-scrollable-table-container)[^"]*"(?=>)': r'\g<0> tabindex="-1"',
    # This script draws the icons again, which the theme's style sheet takes from a font.
    r"<script [^>]*/fontawesome\.js[^>]*></script>": "",
    # Bootstrap's script would only open the menus, which book.js does.
    r"<(?:link|script) [^>]*/bootstrap\.js[^>]*>(?:</script>)?": "",
}
_DROPDOWN = re.compile(
    r'(?s)<div (class="[^"]*\bdropdown\b[^"]*\badmonition\b[^>]*)>\s*'
    r'<p class="admonition-title">(.*?)</p>'
)


def finish(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    site, articles, finished = Path(app.outdir), {}, {}
    pages = execution.pages(Path(app.srcdir), app.config.external_toc_path)
    with Typesetter() as typesetter:
        for page in [*pages, "search", "genindex"]:
            file = site / f"{page}.html"
            text = file.read_text(encoding="utf-8")
            if page in pages:
                articles[page] = text[text.index("<article") : text.rindex("</article>")]
            for pattern, replacement in _CORRECTIONS.items():
                text = re.sub(pattern, replacement, text)
            try:
                finished[file] = typesetter.page(_fold_dropdowns(text))
            except execution.BookError as fault:
                raise execution.BookError(f"{page}.md: {fault}") from None
        typesetter.write_style(site / "_static")
    search.write_index(site, articles)
    for file, text in style_sheet.merge(site / "_static", finished).items():
        file.write_text(text, encoding="utf-8")
    if not os.environ.get(execution.PREVIEW):
        slides.write(Path(app.srcdir), site.parent, [p for p in pages if is_lecture(app, p)])


def _fold_dropdowns(text: str) -> str:
    """Make each dropdown a ``details`` element, which needs no script to fold it."""
    while box := _DROPDOWN.search(text):
        end = _end_of_div(text, box.end())
        title = re.sub(r"</?a\b[^>]*>", "", box[2])  # A click on the title opens the box.
        opening = f'<details {box[1]}><summary class="admonition-title">{title}</summary>'
        rest = text[end:].replace("</div>", "</details>", 1)
        text = text[: box.start()] + opening + text[box.end() : end] + rest
    return text


def _end_of_div(text: str, inside: int) -> int:
    depth = 1
    for tag in re.finditer(r"<(/?)div\b", text[inside:]):
        depth += -1 if tag[1] else 1
        if depth == 0:
            return inside + tag.start()
    raise execution.BookError("a dropdown is not closed")


def is_lecture(app: Sphinx, page: str) -> bool:
    return "kernelspec" in app.env.metadata.get(page, {}) and not execution.is_audit(page)
