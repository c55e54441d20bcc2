"""The chapters of a release are programs written against it, and must keep running."""

import zipfile
from pathlib import Path

import pytest
from rerun import rerun

from sitebuild import execution

CHAPTERS = [
    (archive.name, name.removesuffix(".md"))
    for archive in sorted(Path(__file__).parent.glob("chapters-*.zip"))
    for name in zipfile.ZipFile(archive).namelist()
    if name.endswith(".md")
]


@pytest.mark.slow
@pytest.mark.parametrize(("release", "page"), CHAPTERS)
def test_a_released_chapter_runs_without_a_warning(release, page, tmp_path):
    # An audit takes its derivations from its lecture, so it needs the whole release.
    with zipfile.ZipFile(Path(__file__).with_name(release)) as archive:
        archive.extractall(tmp_path)
    assert rerun(execution.read_notebooks(tmp_path, [page])[page])
