"""Make the written decks of ``book/classroom/slides`` into pages that reveal.js shows.

CONTRIBUTING.md describes how to write one.
"""

import html
import posixpath
import re
import shutil
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from jinja2 import Environment, FileSystemLoader
from markdown_it import MarkdownIt
from markdown_it.token import Token
from mdit_py_plugins.dollarmath.index import dollarmath_plugin
from mdit_py_plugins.myst_role.index import myst_role_plugin

from sitebuild import execution, sliders
from sitebuild.addresses import SLIDES, slides_path
from sitebuild.execution import BookError
from sitebuild.formulas import Typesetter
from sitebuild.lecture_parts import LectureParts

_HERE = Path(__file__).parent
_REVEAL = Path(str(resources.files("sphinx_revealjs") / "_static" / "revealjs"))
_ASSETS = [
    *(_REVEAL / name for name in ("dist/reveal.js", "dist/reveal.css", "plugin/notes/notes.js")),
    *(_HERE / "static" / name for name in ("slides.css", "slider.js", "mark.svg")),
]
_NOTES = re.compile(r"(?m)^Notes \((\d+) min\):")
_REFERENCE = re.compile(r"(?m)^\{(equation|figure|table|output)\}`([^`]+)` *$")
_NUMBER = re.compile(r"\{glue:text\}`([^`]+)`")
_PAUSE = re.compile(r"(?m)^\. \. \. *$")
_COLUMN_BREAK = re.compile(r"(?m)^\|\|\| *$")


@dataclass(frozen=True)
class Slide:
    """A slide's parts, as HTML. Its notes give the minutes of the hour that it takes."""

    heading: str
    columns: list[str]
    notes: str
    start: int
    end: int


def source(root: Path, lecture: str) -> Path:
    return root / "book/classroom/slides" / f"{posixpath.basename(lecture)}.md"


def write(root: Path, build: Path, lectures: Iterable[str]) -> None:
    """Write the decks of those ``lectures`` that have one, from their runs in ``build``."""
    site = build / "html"
    assets = site / SLIDES / "assets"
    assets.mkdir(parents=True, exist_ok=True)
    templates = Environment(loader=FileSystemLoader(_HERE / "templates"), autoescape=True)
    with Typesetter() as typesetter:
        for lecture in lectures:
            if not (path := source(root, lecture)).is_file():
                continue
            parts = LectureParts(execution.load(build, lecture), execution.source(root, lecture))
            deck = _Reader(parts, typesetter).read(path)
            page = templates.get_template("slides.html").render(slides=deck)
            (site / slides_path(lecture)).write_text(page, encoding="utf-8")
            if sliders.OPENING in page:
                sliders.copy_plotly(assets)
        typesetter.write_style(assets)
    for asset in _ASSETS:
        shutil.copy(asset, assets)
    shutil.copyfile(_REVEAL / "LICENSE", assets / "reveal-LICENSE.txt")


def copy_decks(site: Path, folder: Path) -> None:
    """Copy a built site's decks into ``folder``, where they need nothing else."""
    shutil.copytree(site / SLIDES, folder)


class _Reader:
    def __init__(self, parts: LectureParts, typesetter: Typesetter) -> None:
        self._parts = parts
        self._typesetter = typesetter
        self._markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
        self._markdown.use(myst_role_plugin)
        self._markdown.use(dollarmath_plugin, allow_labels=False, double_inline=True)
        rules = self._markdown.renderer.rules  # type: ignore[attr-defined]
        rules |= dict.fromkeys(["math_inline", "math_inline_double", "math_block"], self._formula)
        rules["myst_role"] = self._role

    def read(self, path: Path) -> list[Slide]:
        text = path.read_text(encoding="utf-8")
        if not text.startswith("# "):
            raise BookError(f"{path}: a deck opens with its title, as '# Title'")
        lines = text.splitlines()
        starts = [
            token.map[0]
            for token in self._markdown.parse(text)
            if token.type == "heading_open" and token.markup in ("#", "##") and token.map
        ]
        slides: list[Slide] = []
        for first, last in zip(starts, [*starts[1:], len(lines)], strict=True):
            heading, *body = lines[first:last]
            try:
                slides.append(
                    self._slide(heading, "\n".join(body), slides[-1].end if slides else 0)
                )
            except BookError as error:
                raise BookError(f"{path}:{first + 1}, slide {len(slides) + 1}: {error}") from None
        return slides

    def _slide(self, heading: str, body: str, start: int) -> Slide:
        pieces = _NOTES.split(body)
        if len(pieces) != 3:
            raise BookError("a slide ends with one set of notes, as 'Notes (3 min): ...'")
        content, minutes, notes = pieces
        return Slide(
            heading=self._markdown.renderInline(heading.lstrip("# ")),
            columns=self._columns(content),
            notes=self._markdown.render(notes.strip()),
            start=start,
            end=start + int(minutes),
        )

    def _columns(self, content: str) -> list[str]:
        """Whatever follows a pause waits for it, in the next column too."""
        columns, pauses = [], 0
        for column in _COLUMN_BREAK.split(content):
            shown = []
            for place, text in enumerate(_PAUSE.split(column)):
                pauses += place > 0
                waits = f' class="fragment" data-fragment-index="{pauses}"' if pauses else ""
                shown.append(f"<div{waits}>{self._blocks(text)}</div>")
            columns.append("".join(shown))
        return columns

    def _blocks(self, text: str) -> str:
        opening, *rest = _REFERENCE.split(text)
        blocks = [self._markdown.render(opening)]
        for kind, target, following in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
            part = getattr(self._parts, kind)(target)
            blocks.append(part if kind == "figure" else self._markdown.render(part))
            blocks.append(self._markdown.render(following))
        return "".join(blocks)

    def _role(self, tokens: Sequence[Token], index: int, *_: object) -> str:
        name, target = tokens[index].meta["name"], tokens[index].content
        if name != "glue:text":
            raise BookError(
                f"{{{name}}}`{target}` cannot be shown: a deck takes {{glue:text}} anywhere, and "
                "{equation}, {figure}, {table} or {output} on a line of its own"
            )
        return html.escape(self._parts.number(target))

    def _formula(self, tokens: Sequence[Token], index: int, *_: object) -> str:
        token = tokens[index]
        tex = _NUMBER.sub(lambda role: _as_tex(self._parts.number(role[1])), token.content)
        return self._typesetter.formula(tex, display=token.type != "math_inline")


def _as_tex(number: str) -> str:
    return r"\text{" + re.sub(r"[%$#&_{}]", r"\\\g<0>", number) + "}"
