"""A student's copy, their solution and their hidden tests, all made from one master."""

import math
import re
import symtable
import textwrap
from copy import deepcopy
from typing import Any

from nbconvert.exporters.exporter import ResourcesDict
from nbformat import NotebookNode
from nbgrader import preprocessors

from replib.classroom._course.masters import MAGIC, OWN, PRIVATE, Numbers, Role, code_of, role

_SHORT_LINE = 60
_ENTRIES_IN_A_LINE = 7
_HIDDEN = re.compile(r"(?ms)^[^\n]*BEGIN HIDDEN TESTS.*?END HIDDEN TESTS[^\n]*\n?")
_MARKERS_IN_PROSE = {
    "BEGIN SOLUTION": "**Model answer**",
    "BEGIN MARK SCHEME": "**Mark scheme**",
    "END (SOLUTION|MARK SCHEME)": "***",
}


def solution(master: NotebookNode, numbers: Numbers) -> NotebookNode:
    """The master with one student's numbers, solutions and hidden tests included."""
    notebook = _with_numbers(master, numbers)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            for marker, shown in _MARKERS_IN_PROSE.items():
                cell.source = re.sub(f".*{marker}.*", shown, cell.source)
    return notebook


def model_answer(master: NotebookNode, numbers: Numbers) -> NotebookNode:
    """The solution, as a student would hand it in."""
    notebook = solution(master, numbers)
    notebook.cells = [cell for cell in notebook.cells if role(cell) not in PRIVATE]
    for cell in notebook.cells:
        cell.source = without_hidden_tests(cell.source)
    return notebook


def _with_numbers(master: NotebookNode, numbers: Numbers | None) -> NotebookNode:
    notebook = deepcopy(master)
    notebook.metadata["replib"] = {"assignment": master.metadata.replib.assignment}
    if numbers is None:
        return notebook
    for cell in notebook.cells:
        if role(cell) is Role.DRAW:
            cell.source = own_definition(numbers)
        elif role(cell) is not Role.TEACHER:
            try:
                cell.source = _filled(cell.source, numbers, code=cell.cell_type == "code")
            except KeyError as error:
                raise ValueError(
                    f"the master of {master.metadata.replib.assignment} uses own.{error.args[0]}, "
                    "which is not among the numbers that draw(rng) gave"
                ) from None
    return notebook


def student_copy(master: NotebookNode, numbers: Numbers | None) -> NotebookNode:
    """What the student is given. With no numbers, each ``own.name`` stays as it is."""
    notebook = _with_numbers(master, numbers)
    notebook.cells = [cell for cell in notebook.cells if role(cell) not in PRIVATE]
    for step in (
        preprocessors.ClearOutput,
        preprocessors.LockCells,
        preprocessors.ClearSolutions,
        preprocessors.ClearHiddenTests,
        preprocessors.ClearMarkScheme,
        preprocessors.ComputeChecksums,
    ):
        notebook, _ = step().preprocess(notebook, ResourcesDict())
    return notebook


def hidden_tests(master: NotebookNode) -> dict[str, str]:
    """The hidden part of each test cell that has one."""
    regions = {c.id: _HIDDEN.findall(c.source) for c in master.cells if role(c) is Role.TEST}
    return {name: "".join(map(textwrap.dedent, found)) for name, found in regions.items() if found}


def origins(master: NotebookNode) -> dict[str, dict[str, str]]:
    """For each test, the cell after which to read each name that the master binds.

    An answer is read at the test, and any other name at the locked cell that bound it.
    """
    latest: dict[str, str | None] = {}
    found = {}
    for cell in master.cells:
        if cell.cell_type == "code" and role(cell) not in PRIVATE:
            locked = role(cell) in (Role.GIVEN, Role.TEST)
            latest |= dict.fromkeys(_bound(cell.source), cell.id if locked else None)
        if role(cell) is Role.TEST:
            found[cell.id] = {name: at or cell.id for name, at in latest.items()}
    return found


def teacher_code(master: NotebookNode, numbers: Numbers) -> str:
    """The code that defines what hidden tests may use beside the student's answers."""
    return f"{code_of(master, Role.TEACHER)}\n{own_definition(numbers)}"


def without_hidden_tests(source: str) -> str:
    """A test cell as the student sees it."""
    return _HIDDEN.sub("", source)


def _bound(source: str) -> list[str]:
    try:
        table = symtable.symtable(MAGIC.sub("", without_hidden_tests(source)), "cell", "exec")
    except SyntaxError:
        return []
    return [s.get_name() for s in table.get_symbols() if s.is_assigned() or s.is_imported()]


def _filled(source: str, numbers: Numbers, *, code: bool) -> str:
    """Write out ``own.name``, except in hidden tests, which are given ``own`` itself."""
    spell = _literal if code else _prose
    return re.sub(
        f"{_HIDDEN.pattern}|{OWN.pattern}",
        lambda match: match[0] if match[1] is None else spell(numbers[match[1]]),
        source,
    )


def own_definition(numbers: Numbers) -> str:
    fields = "".join(f"    {name}={_literal(value)},\n" for name, value in numbers.items())
    return f"from types import SimpleNamespace\n\nown = SimpleNamespace(\n{fields})"


def _prose(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_prose, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _literal(value: Any) -> str:
    if isinstance(value, list):
        return _bracketed("[]", [_literal(entry) for entry in value])
    if isinstance(value, dict):
        return _bracketed("{}", [f"{key!r}: {_literal(entry)}" for key, entry in value.items()])
    if isinstance(value, str) and "\n" in value and not re.search(r'["\\\r]', value):
        return f'"""\\\n{value}"""'
    if isinstance(value, float) and not math.isfinite(value):
        return f'float("{value}")'
    return f"({value})" if isinstance(value, int | float) and value < 0 else repr(value)


def _bracketed(brackets: str, entries: list[str]) -> str:
    """Entries on one line if they are short; else a few list entries, or one key, to a line."""
    inside = ", ".join(entries)
    if len(inside) > _SHORT_LINE:
        step = _ENTRIES_IN_A_LINE if brackets == "[]" else 1
        lines = (", ".join(entries[n : n + step]) for n in range(0, len(entries), step))
        inside = "\n" + "".join(f"    {line},\n" for line in lines)
    return brackets[0] + inside + brackets[1]
