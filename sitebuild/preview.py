"""Build a few pages in seconds, for an author. Their links to other pages lead nowhere."""

import json
import os
import re
import shutil
from collections.abc import Mapping
from pathlib import Path

from jupyter_book.sphinx import build_sphinx
from nbformat import NotebookNode

from sitebuild import execution, slides
from sitebuild.addresses import slides_path

_LEADS_NOWHERE = ["myst.domains", "myst.xref_missing", "etoc", "ref", "bibtex"]


def build(root: Path, pages: list[str], parameters: Mapping[str, str]) -> list[Path]:
    """Run and build ``pages``, the first with its ``parameters`` changed. Returns their files."""
    out = root / "_build" / "page"
    out.mkdir(parents=True, exist_ok=True)
    execution.save(_run(root, pages, parameters), out)
    # A lecture's table of verdicts is filled if its audit has been built here before.
    audits = [execution.audit_of(page) for page in pages]
    audits = [page for page in audits if page not in pages and _is_current(root, out, page)]
    first, *others = pages + audits
    entries = {"entries": [{"file": page} for page in others]} if others else {}
    toc = out / "toc.yml"
    toc.write_text(json.dumps({"root": first, **entries}), encoding="utf-8")
    shutil.rmtree(out / ".doctrees", ignore_errors=True)
    os.environ.update({execution.REUSE_OUTPUTS: "1", execution.PREVIEW: "1"})
    settings = {
        "external_toc_path": str(toc),
        "latex_individualpages": False,
        "nb_execution_cache_path": str(out / ".jupyter_cache"),
        "suppress_warnings": _LEADS_NOWHERE + ["quote"] * bool(parameters),
    }
    failure = build_sphinx(
        root,
        out / "html",
        doctreedir=out / ".doctrees",
        noconfig=True,
        path_config=str(root / "_config.yml"),
        confoverrides=settings,
        quiet=True,
    )
    if failure:
        raise execution.BookError(f"the preview failed: {failure}")
    built = [out / "html" / f"{page}.html" for page in pages]
    # With other parameters, the cells that quote a deck's numbers are not run.
    lectures = [] if parameters else [page for page in pages if _has_deck(root, page)]
    return built + decks(root, lectures)


def decks(root: Path, lectures: list[str]) -> list[Path]:
    """Build only the lectures' decks, from their last runs here. Returns their files."""
    out = root / "_build" / "page"
    for lecture in lectures:
        if not _has_deck(root, lecture):
            raise execution.BookError(f"{lecture}.md has no deck in book/classroom/slides")
        if not execution.saved(out, lecture).is_file():
            raise execution.BookError(f"{lecture}.md has not been run: build its page first")
    slides.write(root, out, lectures)
    return [out / "html" / slides_path(lecture) for lecture in lectures]


def _has_deck(root: Path, page: str) -> bool:
    return not execution.is_audit(page) and slides.source(root, page).is_file()


def _run(root: Path, pages: list[str], parameters: Mapping[str, str]) -> dict[str, NotebookNode]:
    notebooks = execution.read_notebooks(root, pages)
    written = [(cell, cell.source) for notebook in notebooks.values() for cell in notebook.cells]
    if parameters:
        if pages[0] not in notebooks:
            raise execution.BookError(f"{pages[0]}.md is not a notebook, so it has no parameters")
        execution.set_parameters(notebooks[pages[0]], parameters)
        _keep_to_the_download(notebooks[pages[0]])
    execution.run_all(notebooks)
    # MyST-NB finds a page's outputs by its code, so that must be the file's again.
    for cell, source in written:
        cell.source = source
    return notebooks


def _keep_to_the_download(notebook: NotebookNode) -> None:
    """Empty the solutions and the hidden checks, which belong to the example as shipped."""
    in_solution = False
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            if edges := re.findall(r"\{solution-(start|end)\}", cell.source):
                in_solution = edges[-1] == "start"
        elif in_solution or "remove-cell" in execution.tags(cell):
            cell.source = ""


def _is_current(root: Path, out: Path, page: str) -> bool:
    """Whether the last run of a page had the code that the page has now."""
    if not (root / f"{page}.md").is_file() or not execution.saved(out, page).is_file():
        return False
    runs = execution.load(out, page), execution.read_notebooks(root, [page])[page]
    then, now = (execution.code(notebook) for notebook in runs)
    return then == now
