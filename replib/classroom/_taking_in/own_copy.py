"""A handout that comes back: whose numbers it opened, and the copy that it stands for."""

import re
from dataclasses import replace

from nbformat import NotebookNode

from replib.classroom._course.masters import Numbers
from replib.classroom._course.roster import Roster
from replib.classroom._setting import unlock
from replib.classroom._setting.copies import own_definition, student_copy
from replib.classroom._setting.handout import OPENER, aliases, as_code, shown_numbers
from replib.classroom._taking_in.submission import HandedIn, meaning

_TYPED_ID = re.compile(r"""(?m)^my_id\s*=\s*(?:(["'])(.*?)\1|(\d+))""")


def typed_student(cells: list[HandedIn], roster: Roster) -> str | None:
    """Whose numbers a handout was told to open, if anybody's."""
    typed = [found for c in cells if c.kind == "code" for found in _TYPED_ID.findall(c.source)]
    return aliases(roster).get(unlock.plain_id("".join(typed[-1][1:]))) if typed else None


def as_own_copy(cells: list[HandedIn], master: NotebookNode, numbers: Numbers) -> list[HandedIn]:
    """A handout as it would be had the work been done in the copy with these numbers."""
    blank, copy = student_copy(master, None), student_copy(master, numbers)
    filled = {
        meaning(as_code(old.source) if old.cell_type == "markdown" else old.source): new.source
        for old, new in zip(blank.cells, copy.cells, strict=True)
        if old.source != new.source
    }
    cells = [
        cell
        if _is_opener(cell)
        else replace(cell, source=filled.get(meaning(cell.source), cell.source))
        for cell in cells
    ]
    code = "\n".join(cell.source for cell in cells if cell.kind == "code" and not _is_opener(cell))
    own = own_definition({name: numbers[name] for name in shown_numbers(blank)})
    needed = own if re.search(r"\bown\b", code) else ""
    return [replace(cell, source=needed) if _is_opener(cell) else cell for cell in cells]


def _is_opener(cell: HandedIn) -> bool:
    return OPENER in cell.source
