"""The pages for teachers keep up with the command."""

import re
from pathlib import Path

import pytest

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
