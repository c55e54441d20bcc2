"""Where the book lives, if that is configured, and links to the files beside its pages."""

import os
import posixpath
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.transforms import SphinxTransform
from sphinx.transforms.post_transforms import SphinxPostTransform

from sitebuild.execution import BookError, is_audit

PDF = "downloads/replace-inspect-order.pdf"
BUNDLE = "downloads/notebooks.zip"
SLIDES = "downloads/slides"
TEACHING_KIT = "teachers/teaching-kit.zip"

# Colab and Binder open only what a repository holds, so publishing unpacks the bundle here.
_NOTEBOOK_BRANCH = "notebooks"


def configure(app: Sphinx, config: Config) -> None:
    options = config.html_theme_options
    given = os.environ.get("BOOK_REPOSITORY_URL") or options.get("repository_url") or ""
    url = given.rstrip("/").removesuffix(".git")
    if url and not re.fullmatch(r"https://github\.com/[\w.-]+/[\w.-]+", url):
        raise BookError(f"the repository must be https://github.com/OWNER/NAME, got {given!r}")
    options.update(repository_url=url, use_repository_button=bool(url), launch_buttons={})
    if site := os.environ.get("BOOK_SITE_URL") or config.html_baseurl:
        config.html_baseurl = site.rstrip("/") + "/"


def repository(config: Config) -> str:
    return str(config.html_theme_options["repository_url"])


def notebook_path(page: str) -> str:
    suffix = "-audit" if is_audit(page) else ""
    return f"downloads/notebooks/{posixpath.basename(page)}{suffix}.ipynb"


def slides_path(page: str) -> str:
    return f"{SLIDES}/{posixpath.basename(page)}.html"


def launch_urls(config: Config, page: str) -> dict[str, str]:
    """Where a notebook runs online: nowhere, until the book has a repository."""
    if not (name := repository(config).removeprefix("https://github.com/")):
        return {}
    file = posixpath.basename(notebook_path(page))
    return {
        "Colab": f"https://colab.research.google.com/github/{name}/blob/{_NOTEBOOK_BRANCH}/{file}",
        "Binder": f"https://mybinder.org/v2/gh/{name}/{_NOTEBOOK_BRANCH}?urlpath=lab/tree/{file}",
    }


def has_pdf(app: Sphinx) -> bool:
    return Path(app.outdir, PDF).exists()


def from_root(page: str, link: str) -> str:
    """A link on a page, as a path from the root of the site."""
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), link)).lstrip("/")


class FormerAnchors(SphinxTransform):
    """The comment ``% anchor: the-model`` keeps an address alive whose heading has gone."""

    default_priority = 200  # Docutils hands a target's ids to what follows it at 260.

    def apply(self, **kwargs: Any) -> None:
        for comment in list(self.document.findall(nodes.comment)):
            if names := " ".join(re.findall(r"(?m)^ *anchor:(.*)", comment.astext())).split():
                comment.replace_self([nodes.target(ids=[name]) for name in names])


class DownloadLinks(SphinxPostTransform):
    """Resolve Markdown links to the files that the build writes after the pages."""

    default_priority = 8  # MyST resolves links at 9.

    def run(self, **kwargs: Any) -> None:
        for link in list(self.document.findall(addnodes.pending_xref)):
            path = from_root(link.get("refdoc", ""), link["reftarget"])
            if link["reftype"] != "myst" or not path.startswith(("downloads/", "teachers/")):
                continue
            if self.app.builder.format == "html":
                url = link["reftarget"] if path != PDF or has_pdf(self.app) else ""
            else:
                url = self.config.html_baseurl and self.config.html_baseurl + path
            text = link[0].children
            link.replace_self(nodes.reference("", "", *text, refuri=url) if url else text)
