"""The numbers, equations, figures and tables that a deck takes from its lecture's run."""

import copy
import html
import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import TypeVar

from nbformat import NotebookNode

from sitebuild import quotes, sliders
from sitebuild.execution import BookError

_LABELLED_EQUATION = re.compile(r"(?s)\$\$(.+?)\$\$(?: *\(([\w-]+)\))?")
_CLOSING_PUNCTUATION = re.compile(r"(?<!\\)(?<!\\right)[.,;](?=\s*(\\end\{\w+\})?\s*$)")
_CELL_BORDER = re.compile(r"(?<!\\)\|")
_PROJECTED_FONT = 18

_Part = TypeVar("_Part")


class LectureParts:
    """Finds a part by its name, and gives it as Markdown or, for a figure, as HTML."""

    def __init__(self, run: NotebookNode, text: str) -> None:
        self._numbers = quotes.quoted(run)
        self._equations = {label: tex for tex, label in _LABELLED_EQUATION.findall(text) if label}
        self._cells = {}
        for cell in run.cells:
            figure = cell.metadata.get("mystnb", {}).get("figure", {})
            for name in filter(None, [cell.metadata.get("name"), figure.get("name")]):
                self._cells[name] = cell

    def number(self, name: str) -> str:
        return _find(self._numbers, name, "quoted number")

    def equation(self, label: str) -> str:
        tex = _find(self._equations, label, "equation labelled")
        return f"$$\n{_CLOSING_PUNCTUATION.sub('', tex).strip()}\n$$"

    def figure(self, name: str) -> str:
        output = self._only_output(name, "image/png", "figure")
        if sliders.PLOTLY in output.data:
            return sliders.as_html(_for_a_projector(output))
        alt = self._cells[name].metadata.get("mystnb", {}).get("image", {}).get("alt")
        if not alt:
            raise BookError(f"the figure {name!r} has no alt text")
        picture = "".join(output.data["image/png"].split())
        return f'<img src="data:image/png;base64,{picture}" alt="{html.escape(alt)}">'

    def table(self, target: str) -> str:
        """The table of ``name``, or some of its columns, as in ``name: Age; Cost``."""
        name, _, chosen = target.partition(":")
        table: str = self._only_output(name, "text/markdown", "table").data["text/markdown"]
        if not chosen:
            return table
        rows = [_CELL_BORDER.split(line)[1:-1] for line in table.splitlines()]
        places = {_unescaped(heading): place for place, heading in enumerate(rows[0])}
        columns = [_find(places, _unescaped(heading), "column") for heading in chosen.split(";")]
        return "\n".join(f"|{'|'.join(row[column] for column in columns)}|" for row in rows)

    def output(self, name: str) -> str:
        """What a cell prints, and the formulas and Markdown that it displays."""
        shown = []
        for output in _find(self._cells, name, "cell named").get("outputs", []):
            data = output.get("data", {})
            if output.get("name") == "stdout":
                shown.append(f"```\n{output.text.rstrip()}\n```")
            elif "text/latex" in data:
                shown.append(f"$$\n{data['text/latex'].strip().strip('$')}\n$$")
            elif "text/markdown" in data:
                shown.append(data["text/markdown"])
        if not shown:
            raise BookError(f"the cell {name!r} shows no text and no formula")
        return "\n\n".join(shown)

    def _only_output(self, name: str, mime_type: str, kind: str) -> NotebookNode:
        outputs = _find(self._cells, name, "cell named").get("outputs", [])
        found: list[NotebookNode] = [out for out in outputs if mime_type in out.get("data", {})]
        if len(found) != 1:
            raise BookError(f"the cell {name!r} must show one {kind}, and shows {len(found)}")
        return found[0]


def _find(parts: Mapping[str, _Part], name: str, kind: str) -> _Part:
    if name not in parts:
        nearest = ", ".join(map(repr, get_close_matches(name, parts, cutoff=0))) or "none"
        raise BookError(f"the lecture has no {kind} {name!r} (nearest: {nearest})")
    return parts[name]


def _unescaped(heading: str) -> str:
    return re.sub(r"\\(\W)", r"\1", heading).strip()


def _for_a_projector(slider: NotebookNode) -> NotebookNode:
    slider = copy.deepcopy(slider)
    layout = slider.data[sliders.PLOTLY]["layout"]
    layout["font"]["size"] = layout["title"]["font"]["size"] = _PROJECTED_FONT
    layout["margin"]["t"] += _PROJECTED_FONT
    del layout["height"]  # The style sheet sets it.
    return slider
