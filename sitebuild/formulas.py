"""Typeset TeX during the build, with MathJax running in an embedded JavaScript engine.

A browser then has no formula to set, so a page has its final layout when it is first shown.
"""

import html
import re
import shutil
from importlib import resources
from pathlib import Path
from types import TracebackType
from typing import Self

from py_mini_racer import MiniRacer

from sitebuild.execution import BookError

_MATHJAX = Path(str(resources.files("sphinx-mathjax-offline") / "static" / "mathjax"))
_COMPONENTS = [
    "startup.js",
    "core.js",
    "adaptors/liteDOM.js",
    "input/tex-full.js",
    "output/chtml.js",
    "output/chtml/fonts/tex.js",
    "a11y/assistive-mml.js",
]
_CONFIGURE = """
var global = globalThis;
var MathJax = {
  loader: { load: [], require() {} },
  startup: { typeset: false, adaptor: "liteAdaptor" },
  chtml: { fontURL: "formula-fonts" },
};
"""
# Without the two packages that hide errors, an unknown command is reported and not shown in red.
_START = """
const { config, startup } = MathJax;
config.tex.packages = config.tex.packages.filter((name) => !/^no(errors|undefined)$/.test(name));
config.tex.formatError = (_, error) => { throw error; };
Object.assign(config.startup, { input: ["tex"], output: "chtml" });
startup.defaultReady();

// The style sheet fits a formula to the screen by its width in ems.
startup.output.postFilters.add(({ math, document, data }) => {
  const width = startup.output.getBBox(math, document).w;
  if (!math.display && width < 10) return;
  startup.adaptor.addClass(data, "wide");
  startup.adaptor.setAttribute(data, "style", `--ems: ${width.toFixed(2)}`);
});

function typeset(tex, display) {
  try {
    return { html: startup.adaptor.outerHTML(MathJax.tex2chtml(tex, { display })) };
  } catch (error) {
    return { error: error.message };
  }
}
"""
# As Sphinx writes a formula: inline, or displayed after its number.
_ON_A_PAGE = re.compile(
    r'(?P<opening><(?P<tag>span|div) class="[^"]*\bmath notranslate[^>]*>\s*'
    r'(?:<span class="eqno">.*?</span>)?)(?P<tex>[^<]*)(?=</(?P=tag)>)'
)
_DELIMITED = re.compile(r"(?s)\s*\\[(\[](.*)\\[)\]]\s*")


class Typesetter:
    """Turns TeX into HTML, with MathML beside it for screen readers. Use it in a ``with``."""

    def __init__(self) -> None:
        self._done: dict[tuple[str, bool], str] = {}
        self._engine = MiniRacer()
        components = [(_MATHJAX / name).read_text(encoding="utf-8") for name in _COMPONENTS]
        for script in [_CONFIGURE, *components, _START]:
            self._engine.eval(f"{script}\n;null")

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._engine.close()

    def formula(self, tex: str, *, display: bool = False) -> str:
        if (tex, display) not in self._done:
            result = self._engine.call("typeset", tex, display)
            if "error" in result:
                raise BookError(f"{result['error']}, in the formula {tex.strip()}")
            self._done[tex, display] = result["html"]
        return self._done[tex, display]

    def page(self, text: str) -> str:
        """A page from Sphinx, with all its formulas set."""

        def set_formula(found: re.Match[str]) -> str:
            tex = html.unescape(found["tex"])
            if delimited := _DELIMITED.fullmatch(tex):
                tex = delimited[1]
            return found["opening"] + self.formula(tex, display=found["tag"] == "div")

        return _ON_A_PAGE.sub(set_formula, text)

    def write_style(self, folder: Path) -> None:
        """Write ``formulas.css``, for the symbols set so far, and the fonts that it loads."""
        style = self._engine.eval("startup.adaptor.textContent(MathJax.chtmlStylesheet())")
        fonts = _MATHJAX / "output/chtml/fonts/woff-v2"
        shutil.copytree(fonts, folder / "formula-fonts", dirs_exist_ok=True)
        (folder / "formulas.css").write_text(str(style), encoding="utf-8")
