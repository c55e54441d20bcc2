"""One notebook for the whole class, in which each student opens their own numbers."""

import base64
import hmac
import inspect
import json
import re
import textwrap
import zlib
from collections.abc import Mapping
from functools import cached_property

from nbformat import NotebookNode, v4

from replib.classroom._course.masters import OWN, Numbers
from replib.classroom._course.roster import Roster
from replib.classroom._setting import unlock
from replib.classroom._setting.copies import student_copy

# Notebooks that students hold are recognised by this, and by ``my_id``, so neither may change.
OPENER = "# Run this cell to open your own numbers. There is no need to read it."

_ASK_ID = """\
# Say who you are, and then run this cell and the next.
my_id = ""  # your id in this course; the login or email on the class list will do"""
_ASK_NAME = '\nmy_name = ""  # your name as the course system shows it'


class Handouts:
    """Makes a class's handouts, which share the slow work on the ids."""

    def __init__(self, roster: Roster, secret: bytes) -> None:
        self._roster, self._secret = roster, secret
        self._salt = hmac.digest(secret, b"handout", "sha256").hex()[:32]

    @cached_property
    def _doors(self) -> dict[bytes, str]:
        known = aliases(self._roster)
        return {unlock.slow_key(alias, self._salt): student for alias, student in known.items()}

    def notebook(self, master: NotebookNode, numbers: Mapping[str, Numbers]) -> NotebookNode:
        """The handout for the students in ``numbers``."""
        notebook = student_copy(master, None)
        shown = shown_numbers(notebook)
        if not shown:
            return notebook
        assignment = master.metadata.replib.assignment
        contents, keys = {}, {}
        for student, own in numbers.items():
            keys[student] = key = hmac.digest(self._secret, f"key/{student}".encode(), "sha256")
            words = unlock.name_words(self._roster.students[student].name)
            box = {
                "name": sorted(unlock.label(key, word) for word in words),
                "numbers": {name: own[name] for name in shown},
            }
            contents[key] = zlib.compress(json.dumps(box).encode())
        contents |= {door: keys[who] for door, who in self._doors.items() if who in keys}
        boxes = {
            unlock.label(key, assignment): unlock.masked(content, key, assignment)
            for key, content in contents.items()
        }

        named = any(self._roster.students[student].name for student in numbers)
        question = v4.new_code_cell(_ASK_ID + _ASK_NAME * named, id="who-you-are")
        opener = v4.new_code_cell(self._opener(assignment, boxes, named), id="open-your-numbers")
        opener.metadata.update(editable=False, deletable=False, jupyter={"source_hidden": True})
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = as_code(cell.source)
        first = next((n for n, cell in enumerate(notebook.cells) if cell.cell_type == "code"), 0)
        notebook.cells[first:first] = question, opener
        return notebook

    def _opener(self, assignment: str, boxes: Mapping[str, bytes], named: bool) -> str:
        """All in one function, since the grader will not have the names that it imports."""
        rows = [f"{at!r}: {base64.b64encode(boxes[at]).decode()!r}," for at in sorted(boxes)]
        body = "boxes = {\n" + "\n".join(rows) + "\n}\n" + inspect.getsource(unlock)
        body += f"\nreturn unlock(student, name, {assignment!r}, {self._salt!r}, boxes)"
        return (
            f"{OPENER}\ndef _open(student, name=''):\n{textwrap.indent(body, '    ')}\n\n\n"
            f"own = None\nown = _open(my_id{', my_name' * named})"
        )


def shown_numbers(blank: NotebookNode) -> list[str]:
    """The numbers that a student may see. The others are right answers."""
    return list(dict.fromkeys(name for cell in blank.cells for name in OWN.findall(cell.source)))


def as_code(prose: str) -> str:
    """Set each ``own.name`` as code, unless it is in code or mathematics already."""
    return re.sub(
        rf"\$\$[^$]+\$\$|\$[^$]+\$|`[^`]+`|{OWN.pattern}",
        lambda match: f"`{match[0]}`" if match[1] else match[0],
        prose,
    )


def aliases(roster: Roster) -> dict[str, str]:
    """Each student by whatever they may type that nobody else would."""
    shared = roster.index(lambda student: map(unlock.plain_id, student.aliases()))
    found = {alias: students[0] for alias, students in shared.items() if len(students) == 1}
    return found | {unlock.plain_id(student): student for student in roster.students}
