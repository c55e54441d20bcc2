"""Every notebook of ``_toc.yml``, as the build has just run it."""

import sys
from pathlib import Path

import nbformat
import pytest

from sitebuild import execution
from sitebuild.sliders import PLOTLY

ROOT = Path(__file__).parent.parent
NOTEBOOKS = execution.notebook_pages(ROOT)
NO_PAGES = {"masters", "slides"}


def executed(build, page):
    return nbformat.read(build / "executed" / f"{page}.ipynb", as_version=4)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def test_every_page_is_in_the_table_of_contents():
    files = [path for path in ROOT.glob("book/**/*.md") if not NO_PAGES & set(path.parts)]
    written = {path.relative_to(ROOT).with_suffix("").as_posix() for path in files}
    listed = set(execution.pages(ROOT))
    assert {page for page in written if ".ipynb_checkpoints" not in page} == listed


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_runs_from_top_to_bottom_in_its_own_kernel_without_a_warning(build, page):
    cells = code_cells(executed(build, page))
    assert [cell.source for cell in cells] == execution.code(
        execution.read_notebooks(ROOT, [page])[page]
    )
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell.outputs]
    assert [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"] == []


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_every_picture_has_alt_text(build, page):
    for cell in code_cells(executed(build, page)):
        for data in (output.get("data", {}) for output in cell.outputs):
            if "image/png" in data and PLOTLY not in data:
                assert cell.metadata.get("mystnb", {}).get("image", {}).get("alt"), cell.source


@pytest.mark.slow
def test_a_failing_cell_names_its_page_and_the_kernel_is_this_python():
    source = "import sys\nraise RuntimeError(sys.prefix)"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    with pytest.raises(execution.BookError, match=r"book/broken\.md failed"):
        execution.run_all({"book/broken": notebook})
    assert notebook.cells[0].outputs[-1].evalue == sys.prefix
