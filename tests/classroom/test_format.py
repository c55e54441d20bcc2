"""Teachers keep class folders for years, so the format must not change by accident.

format_1.json holds every file of a class that format 1 released, graded and marked by hand, with
the gradebook as SQL. Never edit it: a new format gets a new file beside it.
"""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from classroom.support import Course, cell, contents

STORED = json.loads((Path(__file__).parent / "format_1.json").read_text(encoding="utf-8"))


@pytest.fixture
def old(tmp_path):
    for name, text in STORED.items():
        path = tmp_path / "old" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".db":
            with closing(sqlite3.connect(path)) as database:
                database.executescript(text)
        else:
            path.write_bytes(text.encode())
    return Course(tmp_path / "old")


def outline(data):
    """The fields and kinds of some JSON, without the values."""
    if isinstance(data, dict):
        return {name: outline(value) for name, value in data.items()}
    return [outline(entry) for entry in data] if isinstance(data, list) else type(data)


def test_a_stored_class_takes_a_late_student_and_keeps_its_marks(old, capsys):
    assert old.release("bob") == 0
    old.hand_in("bob", old.answered("bob"))
    assert old.grade() == 0
    assert "Graded now: 1. Graded before: 1." in capsys.readouterr().out
    assert old.grade("--regrade") == 0
    totals = {student: (row["total"], row["status"]) for student, row in old.rows().items()}
    assert totals == {"ann": ("5.5", "ok"), "bob": ("3", "ok; awaiting hand marks")}


def test_a_new_class_is_written_as_the_stored_one_was(old, tmp_path):
    new = Course(tmp_path)
    new.release("ann")
    new.hand_in("ann", new.answered("ann"))
    new.grade()
    written, stored = contents(new.folder), contents(old.folder)
    assert written.keys() == stored.keys()
    assert json.loads(written["class.json"]) == json.loads(stored["class.json"])
    assert cell(new.copy("ann"), "numbers") == cell(old.copy("ann"), "numbers")
    for name in written:
        if name.endswith((".json", ".ipynb")):
            assert outline(json.loads(written[name])) == outline(json.loads(stored[name])), name


@pytest.mark.parametrize(
    ("manifest", "message"),
    [('{"format_version": 2}', "upgrade replib"), ("{}", "no valid"), ('{"form', "is damaged")],
)
def test_a_newer_or_damaged_class_is_refused_untouched(old, capsys, manifest, message):
    (old.folder / "class.json").write_text(manifest)
    before = contents(old.home / "class")
    assert old.release("bob") == old.grade() == 1
    assert capsys.readouterr().err.count(message) == 2
    assert contents(old.home / "class") == before
