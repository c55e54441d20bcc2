"""The commands behind the Makefile: see ``python -m sitebuild --help``."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat

from sitebuild.addresses import BUNDLE, PDF, notebook_path
from sitebuild.execution import REUSE_OUTPUTS, BookError, is_audit, pages, read_notebooks

_ROOT = Path(__file__).resolve().parent.parent
# Sphinx keeps every page's tree, and Python would search them for garbage again and again.
_JUPYTER_BOOK = (
    "-c",
    "import gc; gc.set_threshold(100_000); from jupyter_book.cli.main import main; main()",
)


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


def page(files: list[str], changes: list[str]) -> None:
    """Run and build only these pages, into _build/page."""
    from sitebuild import preview

    parameters = dict(change.partition("=")[::2] for change in changes)
    print(*preview.build(_ROOT, _page_names(files), parameters), sep="\n")


def slides(file: str) -> None:
    """Build a lecture's deck from the last run of its page, and a picture of all its slides."""
    from sitebuild import preview, slide_sheet

    (deck,) = preview.decks(_ROOT, _page_names([file]))
    picture = _ROOT / "_build" / "page" / f"{deck.stem}-slides.png"
    too_full = slide_sheet.photograph(deck, picture)
    print(deck, picture, sep="\n")
    if too_full:
        sys.exit(f"These slides overflow: {', '.join(map(str, too_full))}.")


def faults(files: list[str], claim: str | None, save: bool) -> None:
    """Plant faults in each claim of the audits in turn, and report any that survive."""
    from sitebuild.faults import Fault, plant, report

    if save and (files or claim):
        sys.exit("--save records a run of every claim of every audit.")
    os.environ["MPLBACKEND"] = "agg"
    found: dict[str, list[Fault]] = {}
    for audit in _page_names(files) or filter(is_audit, pages(_ROOT)):
        for fault in plant(_ROOT, audit, lambda ref: claim in (None, ref)):
            found.setdefault(audit, []).append(fault)
            if fault.fate in ("survived", "stopped"):
                print(f"{fault.fate}: {audit}, {fault.ref}, {fault.kind}. {fault.planted}")
    fates = {fault.fate for own in found.values() for fault in own}
    if fates <= {"not run"}:
        sys.exit("No fault was planted: is there such a claim?")
    print(report(found))
    if save:
        (_ROOT / "book/reference/planted-faults.txt").write_text(report(found) + "\n", "utf-8")
    sys.exit("survived" in fates)


def _page_names(files: list[str]) -> list[str]:
    paths = [Path(file).resolve() for file in files]
    if outside := [str(path) for path in paths if not path.is_relative_to(_ROOT)]:
        sys.exit(f"Not in the book: {', '.join(outside)}")
    return [path.relative_to(_ROOT).with_suffix("").as_posix() for path in paths]


def lab() -> None:
    """Open the notebooks in JupyterLab, from a folder of the reader's own."""
    built = (_ROOT / "_build" / "html" / BUNDLE).with_suffix("")
    if not built.is_dir():
        html(_ROOT)
    own = _ROOT / "notebooks"
    own.mkdir(exist_ok=True)
    for notebook in built.glob("*.ipynb"):
        if not (own / notebook.name).exists():  # The reader may have changed it.
            shutil.copyfile(notebook, own / notebook.name)
    print(f"Your notebooks are in {own}. Delete one to get the last build's copy.")
    _python("-m", "jupyterlab", str(own))


def edit() -> None:
    """Open the sources in JupyterLab, set to open a page as a notebook."""
    folders = [os.environ.get("JUPYTER_CONFIG_PATH"), str(_ROOT / "sitebuild" / "jupyter")]
    _python("-m", "jupyterlab", JUPYTER_CONFIG_PATH=os.pathsep.join(filter(None, folders)))


def lint() -> None:
    """Check the style of all code, the chapters' included, and the types of the source."""
    _python("-m", "ruff", "check")
    _python("-m", "ruff", "format", "--check")
    with tempfile.TemporaryDirectory() as folder:
        for name, notebook in read_notebooks(_ROOT).items():
            nbformat.write(notebook, Path(folder, Path(notebook_path(name)).name))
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
    for command in (html, page, slides, pdf, lab, edit, lint, faults):
        options = commands.add_parser(command.__name__, help=command.__doc__)
        options.set_defaults(command=command)
        if command in (html, pdf):
            options.add_argument(
                "--out",
                type=lambda folder: Path(folder).resolve(),
                default=_ROOT,
                help="the folder in which to replace _build (default: the repository)",
            )
        if command is page:
            options.add_argument("files", nargs="+", metavar="PAGE.md")
            options.add_argument(
                "--set",
                dest="changes",
                nargs="+",
                action="extend",
                default=[],
                metavar="NAME=VALUE",
                help="change the first page's parameters",
            )
        if command is slides:
            options.add_argument("file", metavar="LECTURE.md")
        if command is faults:
            options.add_argument("files", nargs="*", metavar="AUDIT.md")
            options.add_argument("--claim", help="only this claim, such as 'eq. 3'")
            options.add_argument("--save", action="store_true", help="update the book's table")
    arguments = vars(parser.parse_args())
    try:
        arguments.pop("command")(**arguments)
    except BookError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
