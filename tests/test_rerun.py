"""The tests' own runner of notebooks sees what a kernel would show, and what goes wrong."""

import pytest
from nbformat import v4
from rerun import rerun

pytestmark = pytest.mark.slow


def notebook(source):
    return v4.new_notebook(cells=[v4.new_code_cell(source)])


def test_a_table_at_the_end_of_a_cell_is_shown():
    *_, shown = rerun(notebook("from replib.book import table\ntable({'Cost': [1.5]})"))
    assert "| 1.5 |" in shown.data["text/markdown"]


@pytest.mark.parametrize("source", ["1 / 0", "import warnings\nwarnings.warn('look')"])
def test_a_cell_that_fails_or_warns_fails_the_test(source):
    with pytest.raises(AssertionError, match="This cell"):
        rerun(notebook(source))
