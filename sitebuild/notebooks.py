"""Run the notebooks before Sphinx reads them, and hand MyST-NB the outputs through its cache."""

import copy
import os
from pathlib import Path

from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.util import logging

from sitebuild import claims, execution, quotes, sliders

_logger = logging.getLogger(__name__)


def executed(app: Sphinx) -> dict[str, NotebookNode]:
    """The notebooks as this build ran them, by page."""
    pages = execution.notebook_pages(Path(app.srcdir), app.config.external_toc_path)
    return {page: execution.load(Path(app.outdir).parent, page) for page in pages}


def _read(app: Sphinx) -> dict[str, NotebookNode]:
    pages = execution.pages(Path(app.srcdir), app.config.external_toc_path)
    return execution.read_notebooks(Path(app.srcdir), pages)


def copy_derivations(app: Sphinx, page: str, text: list[str]) -> None:
    if execution.is_audit(page):
        text[0] = execution.source(Path(app.srcdir), page)


def execute(app: Sphinx) -> None:
    if not os.environ.get(execution.REUSE_OUTPUTS):
        notebooks = _read(app)
        _logger.info("running %d notebooks...", len(notebooks))
        execution.run_all(notebooks)
        execution.save(notebooks, Path(app.outdir).parent)
    notebooks = executed(app)
    claims.remember(app, notebooks)
    quotes.remember(app, notebooks)
    cache = get_cache(Path(app.outdir).parent / ".jupyter_cache")
    cache.clear_cache()
    for page, notebook in notebooks.items():
        bundle = CacheBundleIn(_for_the_site(notebook), page)
        cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)


def every_page(app: Sphinx, *_: object) -> list[str]:
    """Sphinx cannot see that an output changed, so no page counts as up to date."""
    return list(app.env.found_docs)


def _for_the_site(notebook: NotebookNode) -> NotebookNode:
    notebook = copy.deepcopy(notebook)
    for output in execution.outputs(notebook):
        if "claim" in output.metadata:
            output.data = {"text/markdown": claims.as_directive(output)}
        elif sliders.PLOTLY in output.data:
            output.data["text/html"] = sliders.as_html(output)
            del output.data[sliders.PLOTLY]
    return notebook
