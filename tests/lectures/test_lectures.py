"""The lectures have one shape, and a reader can change them."""

import ast
import json
import re
from pathlib import Path

import nbformat
import pytest
from rerun import own_numbers, rerun

from sitebuild import addresses, execution
from sitebuild.sliders import PLOTLY

ROOT = Path(__file__).parents[2]
NOTEBOOKS = execution.notebook_pages(ROOT)
LECTURES = {Path(page).name: page for page in NOTEBOOKS if not execution.is_audit(page)}
PAPERS = [name for name, page in LECTURES.items() if "/papers/" in page]
MODELS = [name for name, page in LECTURES.items() if "/papers/" in page or "/beyond/" in page]
LABELS = "item", "time_unit", "money"
CHANGES = {
    file.stem: json.loads(file.read_bytes())
    for file in sorted(Path(__file__).with_name("changes").glob("*.json"))
}


def download(build, name):
    return nbformat.read(build / "html" / addresses.notebook_path(LECTURES[name]), as_version=4)


def pictures(notebook):
    return [out.data["image/png"] for out in execution.outputs(notebook) if "image/png" in out.data]


def words(outputs):
    shown = [out.get("text") or out.get("data", {}).get("text/markdown", "") for out in outputs]
    return "\n".join(shown)


def parameters(notebook):
    (cell,) = [cell for cell in notebook.cells if "parameters" in execution.tags(cell)]
    return {
        line.targets[0].id: ast.literal_eval(line.value) for line in ast.parse(cell.source).body
    }


@pytest.mark.parametrize("name", MODELS)
def test_the_parameters_are_plain_numbers_and_survive_in_the_download(build, name):
    notebook = download(build, name)
    given = parameters(notebook)
    (source,) = execution.read_notebooks(ROOT, [LECTURES[name]]).values()
    assert given == parameters(source)
    labels = {*LABELS, *(name for name in given if name.endswith("_unit"))}
    assert all(isinstance(given.pop(label), str) for label in labels)
    for value in given.values():
        assert all(isinstance(x, int | float) for x in (value if type(value) is list else [value]))
    assert any("example as shipped" in cell.source for cell in notebook.cells)
    assert len(CHANGES[name]) >= 3
    assert any("time_unit" in change for change in CHANGES[name])


@pytest.mark.parametrize(
    ("name", "change"),
    [(name, change) for name, changes in CHANGES.items() for change in changes],
    ids=str,
)
def test_a_download_runs_with_other_numbers(build, name, change):
    notebook = download(build, name)
    shipped = pictures(notebook)
    execution.set_parameters(notebook, {name: repr(value) for name, value in change.items()})
    shown = words(rerun(notebook, as_built=True))
    assert not re.search(r"\bnan\b", shown, re.IGNORECASE)
    assert pictures(notebook) != shipped
    assert change.get("time_unit", "") in shown


def test_the_same_numbers_give_the_same_pictures(build):
    notebook = download(build, "economic-life")
    shipped = pictures(notebook)
    rerun(notebook, as_built=True)
    assert pictures(notebook) == shipped


@pytest.mark.parametrize("name", [name for name in LECTURES if name != "foundations"])
def test_your_own_numbers_runs_alone(build, name):
    notebook = own_numbers(download(build, name))
    assert words(rerun(notebook)).strip()
    assert pictures(notebook)


@pytest.mark.parametrize("name", PAPERS)
def test_the_slider_starts_at_the_example_and_keeps_each_optimum_in_view(build, name):
    notebook = download(build, name)
    figures = [out.data[PLOTLY] for out in execution.outputs(notebook) if PLOTLY in out.data]
    assert figures
    example = [value for value in parameters(notebook).values() if type(value) is not list]
    for layout in (figure["layout"] for figure in figures):
        (control,) = layout["sliders"]
        start = float(control["steps"][control["active"]]["label"].replace(",", ""))
        assert start in example or start / 100 in example
        for step in control["steps"]:
            for axis in "xy":
                (best,), (low, high) = step["args"][0][axis][-1], layout[f"{axis}axis"]["range"]
                assert best is None or low <= best <= high


@pytest.mark.parametrize("name", [*MODELS, "history", "causes", "policies", "planning", "study"])
def test_five_titled_exercises_with_folded_solutions(name):
    text = (ROOT / f"{LECTURES[name]}.md").read_text(encoding="utf-8")
    exercises = re.findall(r"\{exercise(?:-start)?\}(.*)\n(?::.*\n)*?:label: *(\S+)", text)
    solutions = re.findall(r"\{solution(?:-start)?\} *(\S+)\n(?::.*\n)*?:class: dropdown", text)
    assert len(exercises) >= 5
    assert all(title.strip() for title, _ in exercises)
    assert solutions == [label for _, label in exercises]
    assert "\n## What to remember\n" in text


@pytest.mark.parametrize("name", LECTURES)
def test_a_reader_meets_a_handful_of_helpers(build, name):
    cells = [cell for cell in download(build, name).cells if cell.cell_type == "code"]
    nodes = [node for cell in cells for node in ast.walk(ast.parse(cell.source))]
    imports = [node for node in nodes if getattr(node, "module", "") == "replib.book"]
    assert len({alias.name for node in imports for alias in node.names}) <= 7
