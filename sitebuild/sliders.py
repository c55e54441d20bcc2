"""Plotly figures on the site. ``static/slider.js`` draws them with one shared copy of plotly.js."""

import html
import json
import shutil
from importlib import resources
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from sphinx.application import Sphinx

PLOTLY = "application/vnd.plotly.v1+json"
OPENING = '<div class="slider-figure"'


def as_html(output: NotebookNode) -> str:
    """A box that holds the figure's data, and its still picture until it is drawn."""
    figure = json.dumps(output.data[PLOTLY], separators=(",", ":")).replace("<", "\\u003c")
    alt = html.escape(output.data["text/plain"])
    still = f'<img src="data:image/png;base64,{output.data["image/png"].strip()}" alt="{alt}">'
    return (
        f'{OPENING} role="img" tabindex="0" aria-label="{alt}">{still}'
        f'<script type="application/json">{figure}</script></div>'
    )


def add_script(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    if OPENING in context.get("body", ""):
        app.add_js_file("slider.js", loading_method="defer")
        copy_plotly(Path(app.outdir, "_static"))


def copy_plotly(folder: Path) -> None:
    """Put plotly.js where ``slider.js`` will look for it: in the same folder."""
    folder.mkdir(exist_ok=True)
    with resources.as_file(resources.files("plotly") / "package_data/plotly.min.js") as script:
        shutil.copyfile(script, folder / script.name)
