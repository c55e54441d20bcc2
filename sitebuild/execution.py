"""Find the book's notebooks and run each in a new kernel of this environment's Python."""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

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

_CELL_SECONDS = 180
_KERNELS = 2

_logger = logging.getLogger(__name__)


class BookError(SphinxError):
    """A fault in the book's sources, which stops the build."""

    category = "Book error"


def pages(root: Path) -> list[str]:
    """The pages of ``_toc.yml``, as paths without a suffix."""
    return [name.removesuffix(".md") for name in parse_toc_yaml(root / "_toc.yml")]


def read_notebooks(root: Path) -> dict[str, NotebookNode]:
    """Those pages that are notebooks, not yet run."""
    if missing := [page for page in pages(root) if not (root / f"{page}.md").is_file()]:
        raise BookError(f"_toc.yml lists pages that have no .md file: {', '.join(missing)}")
    texts = {page: (root / f"{page}.md").read_text(encoding="utf-8") for page in pages(root)}
    return {
        page: read_myst_markdown_notebook(text, path=root / f"{page}.md")
        for page, text in texts.items()
        if is_myst_markdown_notebook(text)
    }


def run(page: str, notebook: NotebookNode) -> None:
    """Fill in a notebook's outputs. It runs in an empty folder, as a downloaded copy would."""
    # With no folders to search, the only kernel is this interpreter, whatever else is installed.
    specs = KernelSpecManager(kernel_dirs=[])
    manager = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=specs)
    if zmq.has("curve"):
        manager.transport_encryption = "auto"
    client = NotebookClient(notebook, km=manager, timeout=_CELL_SECONDS, record_timing=False)
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    environment |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    started = time.monotonic()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            client.execute(cwd=folder, env=environment, cleanup_kc=True)
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            raise BookError(f"{page}.md failed.\n{error}") from None
    _logger.info("ran %s in %.0f s", page, time.monotonic() - started)


def run_all(notebooks: dict[str, NotebookNode]) -> None:
    """Run the notebooks two at a time, and report every one that fails."""
    with ThreadPoolExecutor(_KERNELS) as pool:
        runs = [pool.submit(run, page, notebook) for page, notebook in notebooks.items()]
    if failures := [str(error) for job in runs if (error := job.exception())]:
        raise BookError("\n\n".join(failures))


def outputs(notebook: NotebookNode) -> Iterator[NotebookNode]:
    """Every rich output of a notebook, in order."""
    for cell in notebook.cells:
        yield from (output for output in cell.get("outputs", []) if "data" in output)
