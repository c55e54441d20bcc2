"""The chapters of a release are programs written against it, and must keep running."""

import zipfile
from pathlib import Path

import pytest
from rerun import rerun

from sitebuild import execution

HERE = Path(__file__).parent


def changed_chapters(release, root=HERE.parents[1]):
    """Those that the build no longer runs as they were. An audit goes with its lecture."""
    with zipfile.ZipFile(release) as archive:
        texts = {name: archive.read(name) for name in archive.namelist() if name.endswith(".md")}
    changed = {
        Path(name).stem
        for name, text in texts.items()
        if not (root / name).exists() or (root / name).read_bytes() != text
    }
    return [name.removesuffix(".md") for name in texts if Path(name).stem in changed]


CHAPTERS = [
    (release.name, page)
    for release in sorted(HERE.glob("chapters-*.zip"))
    for page in changed_chapters(release)
]


def test_a_chapter_is_run_once_it_or_its_lecture_is_edited_or_moved(tmp_path):
    release = HERE / "chapters-47844e4.zip"
    with zipfile.ZipFile(release) as archive:
        archive.extractall(tmp_path)
    assert changed_chapters(release, tmp_path) == []
    (tmp_path / "book/papers/inspection.md").write_text("# Rewritten")
    (tmp_path / "book/foundations.md").unlink()
    assert changed_chapters(release, tmp_path) == [
        "book/audits/inspection",
        "book/foundations",
        "book/papers/inspection",
    ]


@pytest.mark.slow
@pytest.mark.parametrize(("release", "page"), CHAPTERS)
def test_a_released_chapter_runs_without_a_warning(release, page, tmp_path):
    # An audit takes its derivations from its lecture, so it needs the whole release.
    with zipfile.ZipFile(HERE / release) as archive:
        archive.extractall(tmp_path)
    assert rerun(execution.read_notebooks(tmp_path, [page])[page])
