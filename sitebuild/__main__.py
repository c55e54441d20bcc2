"""``python -m sitebuild html``, ``pdf``, ``lab`` or ``lint``, from the top of the repository."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat

from sitebuild.addresses import PDF
from sitebuild.execution import REUSE_OUTPUTS, read_notebooks

_ROOT = Path(__file__).resolve().parent.parent
_JUPYTER_BOOK = ("-c", "from jupyter_book.cli.main import main; main()")


def html(out: Path) -> None:
    """Run every notebook and build the site."""
    _empty(out)
    _build("html", out)


def pdf(out: Path) -> None:
    """Build the PDF, and the site with a link to it."""
    if missing := [tool for tool in ("latexmk", "xelatex") if not shutil.which(tool)]:
        sys.exit(f"The PDF needs {' and '.join(missing)}: see CONTRIBUTING.md.")
    _empty(out)
    _build("latex", out)
    printed = out / "_build" / "latex" / Path(PDF).name
    options = ["-pdfxe", "-silent", "-halt-on-error"]
    if subprocess.call(["latexmk", *options, printed.stem], cwd=printed.parent):
        sys.exit(f"LaTeX failed: see {printed.with_suffix('.log')}")
    published = out / "_build" / "html" / PDF
    published.parent.mkdir(parents=True)
    shutil.copyfile(printed, published)
    _build("html", out, **{REUSE_OUTPUTS: "1"})
    print(f"The PDF is {published}")


def lab() -> None:
    """Open JupyterLab, set to open a chapter as a notebook."""
    folders = [os.environ.get("JUPYTER_CONFIG_PATH"), str(_ROOT / "sitebuild" / "jupyter")]
    _python("-m", "jupyterlab", JUPYTER_CONFIG_PATH=os.pathsep.join(filter(None, folders)))


def lint() -> None:
    """Check the style of all code, the chapters' included, and the types of the source."""
    _python("-m", "ruff", "check")
    _python("-m", "ruff", "format", "--check")
    with tempfile.TemporaryDirectory() as folder:
        for page, notebook in read_notebooks(_ROOT).items():
            nbformat.write(notebook, Path(folder, f"{Path(page).name}.ipynb"))
        _python("-m", "ruff", "check", "--no-cache", "--config", "pyproject.toml", folder)
    _python("-m", "mypy", "--strict", "replib", "sitebuild")


def _empty(out: Path) -> None:
    if (out / "_build").exists():
        shutil.rmtree(out / "_build")


def _build(builder: str, out: Path, **environment: str) -> None:
    strictly = ["--all", "--warningiserror", "--keep-going"]
    where = ["--builder", builder, "--path-output", str(out)]
    _python(*_JUPYTER_BOOK, "build", ".", *strictly, *where, **{REUSE_OUTPUTS: "", **environment})


def _python(*arguments: str, **environment: str) -> None:
    if status := subprocess.call(
        [sys.executable, *arguments], cwd=_ROOT, env=os.environ | environment
    ):
        sys.exit(status)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m sitebuild")
    commands = parser.add_subparsers(required=True)
    for command in (html, pdf, lab, lint):
        options = commands.add_parser(command.__name__, help=command.__doc__)
        options.set_defaults(command=command)
        if command in (html, pdf):
            options.add_argument(
                "--out",
                type=lambda folder: Path(folder).resolve(),
                default=_ROOT,
                help="the folder in which to replace _build (default: the repository)",
            )
    arguments = vars(parser.parse_args())
    try:
        arguments.pop("command")(**arguments)
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
