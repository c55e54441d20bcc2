"""What the book adds to its theme: style, buttons, and the footer that says what built it."""

import platform
import re
import subprocess
from importlib.metadata import version
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

from sitebuild import addresses, slides
from sitebuild.built_pages import is_lecture

_HERE = Path(__file__).parent
_LIBRARIES = ("replib", "NumPy", "SciPy", "SymPy", "SurPyval", "Matplotlib", "Jupyter-Book")
_UNUSED = re.compile("thebe|mathjax|toggle|design-tabs|sphinx_highlight", re.IGNORECASE)


def configure(app: Sphinx, config: Config) -> None:
    config.html_static_path.append(str(_HERE / "static"))
    config.templates_path.append(str(_HERE / "templates"))
    config.html_context["built_with"] = built_with(Path(app.srcdir))
    app.add_css_file("formulas.css", priority=900)
    app.add_css_file("book.css", priority=900)
    app.add_js_file("book.js", priority=900)


def commit(root: Path) -> str:
    """The commit that is checked out, or nothing in a copy without its history."""
    return _git(root, "rev-parse", "HEAD")


def built_with(root: Path) -> str:
    source = f" from commit {found[:10]}" if (found := commit(root)) else ""
    if found and _git(root, "status", "--porcelain", "--untracked-files=no"):
        source += " and local changes"
    libraries = ", ".join(f"{name.replace('-', ' ')} {version(name)}" for name in _LIBRARIES)
    return f"Built{source} with Python {platform.python_version()}, {libraries}."


def _git(root: Path, *arguments: str) -> str:
    if not (root / ".git").exists():
        return ""
    try:
        return subprocess.check_output(["git", *arguments], cwd=root, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        return ""


def add_buttons(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    def link(text: str, icon: str, url: str) -> dict[str, str]:
        return {"type": "link", "text": text, "icon": f"fas fa-{icon}", "url": url}

    def menu(label: str, icon: str, links: list[dict[str, str]]) -> dict[str, Any]:
        name = f"{label.lower()}-buttons"
        group = {"tooltip": label, "label": name, "icon": f"fas fa-{icon}", "buttons": links}
        return {"type": "group", **group}

    files = [("All notebooks (.zip)", "file-zipper", addresses.BUNDLE)]
    if addresses.has_pdf(app):
        files.append(("The book (.pdf)", "file-pdf", addresses.PDF))
    if "kernelspec" in app.env.metadata.get(page, {}):
        files.insert(0, ("This page (.ipynb)", "file-code", addresses.notebook_path(page)))
        if urls := addresses.launch_urls(app.config, page):
            launchers = [link(name, "play", url) for name, url in urls.items()]
            context["header_buttons"].append(menu("Launch", "rocket", launchers))
    if is_lecture(app, page) and slides.source(Path(app.srcdir), page).is_file():
        files.append(("Slides of this page", "chalkboard", addresses.slides_path(page)))
    downloads = [link(text, icon, context["pathto"](path, 1)) for text, icon, path in files]
    context["header_buttons"].append(menu("Download", "download", downloads))
    context["downloads"] = downloads


def drop_unused(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    """Leave out the scripts and styles that Jupyter Book adds and our pages do without."""
    for files in (context["script_files"], context["css_files"]):
        files[:] = [
            file
            for file in files
            if not _UNUSED.search(f"{file.filename} {file.attributes.get('body')}")
        ]
