"""The files that a reader takes away: the notebooks and their bundle, and a teacher's kit."""

import io
import os
import shutil
import tempfile
import tomllib
from contextlib import chdir, redirect_stderr, redirect_stdout
from importlib.metadata import entry_points
from pathlib import Path

import nbformat
from hatchling.builders.wheel import WheelBuilder
from sphinx.application import Sphinx

from sitebuild import addresses, notebooks, plain_notebook, slides
from sitebuild.execution import PREVIEW, BookError, outputs

_ROOT = Path(__file__).parent.parent
_STUDY = "book/practice/study"
_STUDY_ARGUMENTS = "orders.csv --legend orders.toml --as-of 2025-12-31 --budget 30000 --out ."


def write(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html" or os.environ.get(PREVIEW):
        return
    site = Path(app.outdir)
    folder = (site / addresses.BUNDLE).with_suffix("")
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(_ROOT / "sitebuild/bundle", folder)
    wheel = _add_package(folder, "book").relative_to(site).as_posix()
    executed = notebooks.executed(app)
    for page, notebook in executed.items():
        plain = plain_notebook.convert(app.env, page, notebook, wheel)
        nbformat.write(plain, site / addresses.notebook_path(page))
    shutil.make_archive(str(folder), "zip", folder)
    # A notebook saved from an earlier release installs that release's wheel from this folder.
    shutil.copytree(_ROOT / "sitebuild/released_wheels", folder, dirs_exist_ok=True)
    if _STUDY in executed:
        _write_sample_study(executed[_STUDY], site / "downloads" / "study")


def _write_sample_study(lecture: nbformat.NotebookNode, folder: Path) -> None:
    """The lecture's export and legend, and what the command makes of them."""
    (sample,) = (o.metadata["sample"] for o in outputs(lecture) if "sample" in o.metadata)
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in sample.items():
        (folder / name).write_text(text, encoding="utf-8")
    (command,) = entry_points(group="console_scripts", name="replib-study")
    with chdir(folder), redirect_stdout(io.StringIO()) as said, redirect_stderr(said):
        failed = command.load()(_STUDY_ARGUMENTS.split())
    if failed:
        raise BookError(f"the sample study failed:\n{said.getvalue()}")


def write_for_teachers(app: Sphinx, error: Exception | None) -> None:
    """Sample assignments, and a kit with the masters, kept apart from what students download."""
    teaches = "book/classroom/teaching-guide" in app.env.titles
    if error or app.builder.format != "html" or os.environ.get(PREVIEW) or not teaches:
        return
    from replib.classroom.samples import write_samples  # nbgrader is slow to import

    samples = Path(app.outdir, "downloads", "assignments")
    shutil.rmtree(samples, ignore_errors=True)
    samples.mkdir(parents=True)
    write_samples(samples)
    with tempfile.TemporaryDirectory() as kit:
        _add_package(Path(kit), "classroom")
        shutil.copytree(_ROOT / "book/classroom/masters", Path(kit, "masters"))
        slides.copy_decks(Path(app.outdir), Path(kit, "slides"))
        archive = Path(app.outdir, addresses.TEACHING_KIT)
        shutil.make_archive(str(archive.with_suffix("")), "zip", kit)


def _add_package(folder: Path, extra: str) -> Path:
    """Our wheel, and the files that install it. Only a teacher's has the masters' solutions."""
    project = tomllib.loads((_ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    if extra != "classroom":
        del project["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    builder = WheelBuilder(str(_ROOT), config=project)
    (wheel,) = map(Path, builder.build(directory=str(folder), versions=["standard"]))
    shutil.copyfile(_ROOT / "requirements.lock", folder / "constraints.txt")
    shutil.copyfile(_ROOT / "LICENSE", folder / "LICENSE")
    requirements = f"-c constraints.txt\n./{wheel.name}[{extra}]\njupyterlab\n"
    (folder / "requirements.txt").write_text(requirements, encoding="utf-8")
    return wheel
