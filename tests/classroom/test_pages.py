"""The pages for teachers keep up with the command."""

import re
import shlex
import zipfile
from pathlib import Path

import pytest
from classroom.support import MASTERS, ROSTERS, read_rows

from replib.classroom._cli import main

PAGES = Path(__file__).parents[2] / "book/classroom"


def text(path):
    return path.read_text(encoding="utf-8")


@pytest.mark.parametrize("command", ["release", "grade"])
def test_the_guide_has_every_option(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    options = set(re.findall(r"--[a-z-]+", capsys.readouterr().out)) - {"--help"}
    assert options <= set(re.findall(r"--[a-z-]+", text(PAGES / "teaching-guide.md")))


@pytest.mark.slow
def test_the_guides_opening_commands_fill_canvas_own_column(tmp_path, monkeypatch, no_kernels):
    release, grade = re.findall(r"(?m)^replib-class (.*)", text(PAGES / "teaching-guide.md"))[:2]
    monkeypatch.chdir(tmp_path)
    for name in "roster.csv", "export.csv":
        Path(name).write_text(text(ROSTERS / "canvas.csv").replace("work 3", "work 1"), "utf-8")
    assert main([*shlex.split(release), "--masters", str(MASTERS)]) == 0
    with zipfile.ZipFile("submissions.zip", "w") as archive:
        archive.write("course/solutions/10417/sums.ipynb", "leeann_10417_1_hw.ipynb")
    assert main(shlex.split(grade)) == 0
    assert read_rows(Path("course/upload/sums-grades.csv"))[1]["Homework 1 (771)"] == "3"
