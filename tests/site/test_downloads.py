"""What a reader takes away: the notebooks, their bundle and the sample assignments."""

import copy
import os
import re
import shutil
import subprocess
import sys
import venv
import zipfile
from importlib.util import find_spec
from pathlib import Path

import nbformat
import pytest

from sitebuild import execution
from sitebuild.addresses import TEACHING_KIT, notebook_path

ROOT = Path(__file__).parents[2]
NOTEBOOKS = execution.notebook_pages(ROOT)
MYST = re.compile(r"\{[\w:]+\}`|(?:```|:::) *\{|^\(\S+\)=|^:\w+:|\$\$ *\(\S+\)$|\.md[)#]", re.M)
MASTERS = list(ROOT.glob("book/classroom/masters/*.md"))
# Only other libraries are loaded in advance, so a notebook must import all that it needs of ours.
RUN_ALL = """
import sys, nbformat, rerun
rerun.PROCESSES.set_forkserver_preload(rerun.LIBRARIES)
for name in sys.argv[1:]:
    print(name, "must need no solution and no removed cell", file=sys.stderr)
    rerun.rerun(nbformat.read(name, as_version=4))
"""


def download(site, page):
    return nbformat.read(site / notebook_path(page), as_version=4)


def text(notebook, kind):
    return "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == kind)


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_a_notebook_holds_no_myst(site, page):
    notebook = download(site, page)
    nbformat.validate(notebook)
    assert MYST.findall(text(notebook, "markdown")) == []


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_a_notebook_has_the_numbers_and_citations_of_its_page(site, parsed, page):
    shown = copy.copy(parsed(site / f"{page}.html").article)
    for part in shown.select(
        ".solution, .cell_input, summary, .section-number, .math, .headerlink"
    ):
        part.decompose()
    for output in shown.select(".cell_output"):
        output.replace_with(*output.select("figcaption"), "")
    prose = text(download(site, page), "markdown")
    numbers = re.compile(r"\d+(?:[.,]\d+)*")
    assert set(numbers.findall(shown.get_text(" "))) - set(numbers.findall(prose)) == set()
    works = {link["href"] for link in shown.select("a[href*='bibliography.html#id']")}
    assert prose.partition("**Works cited**")[2].count("\n- ") == len(works)


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_a_notebook_has_the_exercises_and_not_their_solutions(site, parsed, page):
    shown, notebook = parsed(site / f"{page}.html").article, download(site, page)
    assert text(notebook, "markdown").count("**Exercise ") == len(shown.select(".exercise"))
    cells = {cell.source.strip() for cell in notebook.cells}
    assert [code for code in shown.select(".solution pre") if code.text.strip() in cells] == []


def test_no_download_for_students_holds_an_assignment_master(site):
    wheels = list(site.glob("downloads/notebooks/*.whl"))
    assert len(wheels) >= 2
    for wheel in wheels:
        with zipfile.ZipFile(wheel) as archive:
            assert [name for name in archive.namelist() if "/masters/" in name] == []
    assert [path for path in site.rglob("*") if "masters" in path.relative_to(site).parts] == []
    samples = list(site.glob("downloads/assignments/*.ipynb"))
    assert len(samples) == len(MASTERS) >= 7
    for sample in samples:
        assert not re.search("BEGIN (SOLUTION|HIDDEN)", sample.read_text(encoding="utf-8"))


def test_the_teaching_kit_has_the_masters_and_only_teachers_pages_link_to_it(site):
    with zipfile.ZipFile(site / TEACHING_KIT) as kit:
        (wheel,) = [name for name in kit.namelist() if name.endswith(".whl")]
        assert f"./{wheel}[classroom]" in kit.read("requirements.txt").decode()
        with zipfile.ZipFile(kit.open(wheel)) as package:
            assert sum("/masters/" in name for name in package.namelist()) == len(MASTERS)
    linking = [page for page in site.rglob("*.html") if TEACHING_KIT in page.read_text("utf-8")]
    assert {page.parent.name for page in linking} == {"classroom"}


def test_the_bundle_installs_and_runs_away_from_the_repository(site, tmp_path):
    with zipfile.ZipFile(site / "downloads/notebooks.zip") as archive:
        archive.extractall(tmp_path)
    notebooks = sorted(path.name for path in tmp_path.glob("*.ipynb"))
    assert notebooks == sorted(Path(notebook_path(page)).name for page in NOTEBOOKS)

    venv.create(tmp_path / ".venv", symlinks=os.name != "nt")
    scripts = tmp_path / ".venv" / ("Scripts" if os.name == "nt" else "bin")
    python = scripts / Path(sys.executable).name
    unset = "PYTHONPATH", "MPLBACKEND", "PYTHONDONTWRITEBYTECODE"
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    environment |= {"JUPYTER_DATA_DIR": str(tmp_path / "jupyter"), "OPENBLAS_NUM_THREADS": "1"}

    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr.decode(errors="replace")[-3000:]
        return done.stdout.decode()

    if find_spec("uv"):
        run(sys.executable, "-m", "uv", "pip", "install", "-p", python, "-r", "requirements.txt")
    else:
        run(sys.executable, "-m", "pip", "--python", python, "install", "-r", "requirements.txt")
    assert tmp_path.name in run(python, "-c", "import replib; print(replib.__file__)")
    in_a_kernel, *forked = notebooks
    run(scripts / "jupyter-execute", in_a_kernel)
    shutil.copy(ROOT / "tests/rerun.py", tmp_path)
    run(python, "-c", RUN_ALL, *forked)
