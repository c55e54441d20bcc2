"""Find the book's notebooks and run each in a new kernel of this environment's Python."""

import asyncio
import os
import re
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import zmq
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from myst_nb.core.read import is_myst_markdown_notebook, read_myst_markdown_notebook
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from sphinx.errors import SphinxError
from sphinx.util import logging
from sphinx_external_toc.parsing import parse_toc_yaml

#: Set for the second of two builds in one command, which shares the outputs of the first.
REUSE_OUTPUTS = "BOOK_REUSE_OUTPUTS"
#: Set for a build of a few pages, which makes no downloads.
PREVIEW = "BOOK_PREVIEW"

_CELL_SECONDS = 180
_KERNELS = 2
_DERIVATIONS = re.compile(r"(?m)^% derivations *$")
_COPY = "````{{code-cell}} ipython3\n:tags: [derivation, remove-input, remove-output]\n\n{}\n````\n"

_logger = logging.getLogger(__name__)


class BookError(SphinxError):
    """A fault in the book's sources, which stops the build."""

    category = "Book error"


def pages(root: Path, toc: str = "_toc.yml") -> list[str]:
    """The pages of ``_toc.yml``, as paths without a suffix."""
    return [name.removesuffix(".md") for name in parse_toc_yaml(root / toc)]


def notebook_pages(root: Path, toc: str = "_toc.yml") -> list[str]:
    """Those pages that are notebooks, which their first lines tell."""
    return [
        page
        for page in pages(root, toc)
        if is_myst_markdown_notebook((root / f"{page}.md").read_text(encoding="utf-8"))
    ]


def source(root: Path, page: str) -> str:
    """A page's text. An audit's holds the derivations of its lecture."""
    path = root / f"{page}.md"
    if not path.is_file():
        raise BookError(f"there is no page {page}.md")
    text = path.read_text(encoding="utf-8")
    if not _DERIVATIONS.search(text):
        return text
    lecture = lecture_of(page)
    cells = read_notebooks(root, [lecture])[lecture].cells
    copies = [_COPY.format(cell.source) for cell in cells if "derivation" in tags(cell)]
    if not copies:
        raise BookError(f"{lecture}.md has no cell tagged 'derivation' for {page}.md")
    return _DERIVATIONS.sub(lambda _: "\n".join(copies), text, count=1)


def lecture_of(audit: str) -> str:
    return audit.replace("/audits/", "/papers/")


def audit_of(lecture: str) -> str:
    return lecture.replace("/papers/", "/audits/")


def is_audit(page: str) -> bool:
    return "/audits/" in page


def tags(cell: NotebookNode) -> list[str]:
    return list(cell.metadata.get("tags", []))


def read_notebooks(root: Path, among: Iterable[str] | None = None) -> dict[str, NotebookNode]:
    """Those pages that are notebooks, not yet run: of the whole book, or ``among`` those given."""
    texts = {page: source(root, page) for page in (pages(root) if among is None else among)}
    return {
        page: read_myst_markdown_notebook(text, path=root / f"{page}.md")
        for page, text in texts.items()
        if is_myst_markdown_notebook(text)
    }


def set_parameters(notebook: NotebookNode, values: Mapping[str, object]) -> None:
    """Change lines of the cell tagged ``parameters``, as a reader would."""
    cells = [cell for cell in notebook.cells if "parameters" in tags(cell)]
    if len(cells) != 1:
        raise BookError(f"a lecture has one cell tagged 'parameters', not {len(cells)}")
    for name, value in values.items():
        line = re.compile(rf"(?m)^{re.escape(name)} *= *(\[[^\]]*\]|[^#\n]*[^#\s])")
        cells[0].source, found = line.subn(f"{name} = {value}", cells[0].source)
        if not found:
            raise BookError(f"the 'parameters' cell has no line for {name!r}")


def run(page: str, notebook: NotebookNode) -> None:
    """Fill in a notebook's outputs. It runs in an empty folder, as a downloaded copy would."""
    # With no folders to search, the only kernel is this interpreter, whatever else is installed.
    specs = KernelSpecManager(kernel_dirs=[])
    manager = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=specs)
    if zmq.has("curve"):
        manager.transport_encryption = "auto"
    client = NotebookClient(notebook, km=manager, timeout=_CELL_SECONDS, record_timing=False)
    # Twice the pixels, for projectors and fine screens.
    client.extra_arguments = ["--InlineBackend.figure_formats=retina"]
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    environment |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    started = time.monotonic()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            asyncio.run(client.async_execute(cwd=folder, env=environment, cleanup_kc=True))
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            raise BookError(f"{page}.md failed.\n{error}") from None
    _logger.info("ran %s in %.0f s", page, time.monotonic() - started)


def run_all(notebooks: dict[str, NotebookNode]) -> None:
    """Run the notebooks two at a time, and report every one that fails."""
    with ThreadPoolExecutor(_KERNELS) as pool:
        runs = [pool.submit(run, page, notebook) for page, notebook in notebooks.items()]
    if failures := [str(error) for job in runs if (error := job.exception())]:
        raise BookError("\n\n".join(failures))


def saved(build: Path, page: str) -> Path:
    return build / "executed" / f"{page}.ipynb"


def save(notebooks: dict[str, NotebookNode], build: Path) -> None:
    for page, notebook in notebooks.items():
        saved(build, page).parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, saved(build, page))


def load(build: Path, page: str) -> NotebookNode:
    notebook: NotebookNode = nbformat.read(saved(build, page), as_version=4)
    return notebook


def code(notebook: NotebookNode) -> list[str]:
    return [cell.source for cell in notebook.cells if cell.cell_type == "code"]


def outputs(notebook: NotebookNode) -> Iterator[NotebookNode]:
    """Every rich output of a notebook, in order."""
    for cell in notebook.cells:
        yield from (output for output in cell.get("outputs", []) if "data" in output)
