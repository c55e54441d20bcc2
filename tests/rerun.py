"""Run a notebook again, in a new process that has the large libraries loaded already.

The build gives each notebook a real kernel. The tests run them a hundred times more, and half of
such a run would go on importing. So each is forked from a server that has run no cell.
"""

import gc
import io
import multiprocessing
import os
import re
import tempfile
from base64 import b64encode
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir, redirect_stderr, redirect_stdout

from IPython.core.displayhook import DisplayHook
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from nbformat import v4
from traitlets.config import Config

#: The large libraries, and the parts that they would load at their first use.
LIBRARIES = [
    "rerun",
    "scipy.stats",
    "pandas",
    "surpyval",
    "sympy.combinatorics",
    "sympy.physics.units",
    "matplotlib.pyplot",
    "matplotlib.backends.backend_agg",
    "plotly.graph_objects",
    "plotly.io._renderers",
]
#: Every figure is still laid out and drawn, but once and with few pixels.
DRAFT = {"figure_formats": {"png"}, "print_figure_kwargs": {"bbox_inches": None, "dpi": 50}}
AS_BUILT = {"figure_formats": {"retina"}}

if "forkserver" in multiprocessing.get_all_start_methods():
    PROCESSES = multiprocessing.get_context("forkserver")
    PROCESSES.set_forkserver_preload([*LIBRARIES, "replib.book", "replib.records"])
else:
    PROCESSES = multiprocessing.get_context("spawn")


def own_numbers(notebook):
    """A notebook of the code that a reader sees under "Your own numbers"."""
    cells, inside = [], False
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and (headings := re.findall(r"(?m)^## (.*)", cell.source)):
            inside = headings[-1] == "Your own numbers"
        elif (
            cell.cell_type == "code"
            and inside
            and "remove-cell" not in cell.metadata.get("tags", [])
        ):
            cells.append(v4.new_code_cell(cell.source))
    return v4.new_notebook(cells=cells)


def edit(notebook, **values):
    """Type other values into the lines ``name = ...``, as a reader would."""
    for name, value in values.items():
        line = re.compile(rf"(?m)^{name} = .*")
        (cell,) = (cell for cell in notebook.cells if line.search(cell.source))
        cell.source = cell.source.replace(line.search(cell.source)[0], f"{name} = {value}")


def rerun(notebook, *, as_built=False):
    """Fill in the outputs, and return them. A cell that fails or warns fails the test.

    The pictures are drafts, unless they are wanted ``as_built``.
    """
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    sources, pictures = [cell.source for cell in cells], AS_BUILT if as_built else DRAFT
    with ProcessPoolExecutor(1, PROCESSES) as process:
        results = process.submit(_run_cells, sources, pictures).result()
    for cell, outputs in zip(cells, results, strict=True):
        cell.outputs = outputs
    return [output for outputs in results for output in outputs]


class _ShowResult(DisplayHook):
    """A cell's last value is shown in every format, as a kernel shows it."""

    def write_output_prompt(self):
        pass

    def write_format_data(self, format_dict, md_dict=None):
        self.shell.display_pub.publish(format_dict, md_dict)


def _run_cells(sources, pictures):
    gc.freeze()  # To search the server's objects for garbage would copy all its memory.
    import matplotlib.pyplot as plt
    from matplotlib_inline.backend_inline import configure_inline_support

    settings = {"HistoryManager": {"enabled": False}, "InlineBackend": pictures}
    shell = InteractiveShell.instance(
        config=Config(settings), colors="nocolor", displayhook_class=_ShowResult
    )
    backend = os.environ["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
    plt.switch_backend(backend)
    plt.ion()
    configure_inline_support(shell, backend)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        return [_run_cell(shell, source) for source in sources]


def _run_cell(shell, source):
    printed, warned = io.StringIO(), io.StringIO()
    with (
        capture_output(stdout=False, stderr=False) as shown,
        redirect_stdout(printed),
        redirect_stderr(warned),
    ):
        result = shell.run_cell(source)
    assert result.success, f"This cell failed:\n{source}\n\n{printed.getvalue()}"
    assert not warned.getvalue(), f"This cell warned:\n{source}\n\n{warned.getvalue()}"
    outputs = [v4.new_output("display_data", data=_as_text(rich.data)) for rich in shown.outputs]
    return [v4.new_output("stream", text=printed.getvalue()), *outputs]


def _as_text(data):
    return {
        kind: b64encode(value).decode() if isinstance(value, bytes) else value
        for kind, value in data.items()
    }
