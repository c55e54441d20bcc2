"""A handed-in notebook: finding it, reading it, and putting back what the student changed."""

import ast
import json
import re
import warnings
from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple

from nbformat import NotebookNode, v4

from replib.classroom._course.folder import Absence
from replib.classroom._course.masters import OWN, PRIVATE, Role, role
from replib.classroom._course.names import folded
from replib.classroom._setting.copies import without_hidden_tests

MAX_BYTES = 50_000_000
MAX_CELLS = 1_000
# Two threads may not parse at once in some versions of Python, nor change the filter of warnings.
_PARSING = Lock()


class Missing(Exception):
    """Nothing was handed in."""

    def __init__(self, absence: Absence) -> None:
        super().__init__(absence.status)
        self.absence = absence


class Unusable(Exception):
    """What was handed in cannot be run. The message is the status."""


@dataclass(frozen=True)
class HandedIn:
    """One cell of a submission: the only parts of it that are believed."""

    kind: str
    source: str
    names: tuple[str, ...]


class Restored(NamedTuple):
    notebook: NotebookNode
    #: What was amiss, for the status.
    problems: list[str]
    #: The given numbers are not those that were issued.
    renumbered: bool


def read_submission(folders: list[Path], assignment: str) -> bytes:
    """The notebook in a student's folder, whatever the case of its name."""
    wanted = f"{assignment}.ipynb"
    try:
        files = [path for folder in folders for path in sorted(folder.iterdir())]
        found = [path for path in files if folded(path.name) == folded(wanted)]
    except OSError as error:
        raise Unusable(f"unreadable: {error.strerror}") from None
    if not found:
        near = [path.name for path in files if folded(assignment) in folded(path.name)]
        reason = f"no {wanted}" + (f", but there is {near[0]}" if near else "")
        raise Missing(Absence(reason, doubtful=bool(near)))
    if len(found) > 1:
        raise Unusable(f"unreadable: {len(found)} files could be {wanted}; keep one")
    return read_file(found[0])


def read_file(path: Path) -> bytes:
    try:
        if not path.is_file() or not path.resolve().is_relative_to(path.parent.resolve()):
            raise Unusable(f"unreadable: {path.name} is not a file in the student's folder")
        check_size(path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise Unusable(f"unreadable: {error.strerror}") from None


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise Unusable(f"unreadable: larger than {MAX_BYTES // 10**6} MB")


def parse(content: bytes, assignment: str) -> list[HandedIn]:
    """The cells' text. Outputs and metadata are ignored, so damage to them costs nothing."""
    claimed, cells = _read_cells(content)
    if claimed and claimed != assignment:
        raise Unusable(f"wrong notebook: it is the one for {claimed[:60]!r}")
    if not 0 < len(cells) <= MAX_CELLS:
        raise Unusable(f"corrupt: it has {len(cells):,} cells, not 1 to {MAX_CELLS:,}")
    return cells


def assignment_of(content: bytes, masters: Mapping[str, NotebookNode]) -> str | None:
    """The assignment that a notebook's metadata name, or else the one with most of its cells."""
    claimed, cells = _read_cells(content)
    if claimed:
        return claimed
    held = {" ".join(cell.source.split()) for cell in cells} - {""}
    shared = {
        name: sum(" ".join(without_hidden_tests(c.source).split()) in held for c in master.cells)
        for name, master in masters.items()
    }
    # One cell proves little: any notebook may begin with the same imports.
    best = [name for name, count in shared.items() if count == max(2, *shared.values())]
    return best[0] if len(best) == 1 else None


def _read_cells(content: bytes) -> tuple[str, list[HandedIn]]:
    try:
        notebook = json.loads(content)
        cells = [_handed_in(cell) for cell in notebook["cells"]]
    except (ValueError, LookupError, TypeError, RecursionError):
        raise Unusable("corrupt: the file is not a readable notebook") from None
    return _lookup(notebook, "metadata", "replib", "assignment"), cells


def restore(
    handed_in: list[HandedIn],
    master: NotebookNode,
    copy: NotebookNode,
    issued: Mapping[str, str],
) -> Restored:
    """The notebook to run, and what was amiss.

    It is the student's cells in their order, with every test and given cell as in ``copy``. A
    given cell that they edited runs after the original, so that their answers are the ones they
    saw. Hidden tests judge those answers by the numbers that were ``issued``.
    """
    originals = {cell.id: cell for cell in copy.cells if role(cell) is not Role.TEXT}
    private = {cell.id for cell in master.cells if role(cell) in PRIVATE}
    personal = {cell.id for cell in master.cells if OWN.search(cell.source)}
    by_text = {meaning(source): name for name, source in issued.items()}
    named = [
        (next((n for n in cell.names if n in originals), by_text.get(meaning(cell.source))), cell)
        for cell in handed_in
        if private.isdisjoint(cell.names)
    ]
    last = {name: position for position, (name, _) in enumerate(named) if name in originals}

    cells: list[NotebookNode] = []
    edited, renumbered = set(), False
    for position, (name, cell) in enumerate(named):
        if name is None or name not in originals:
            cells.append(_plain(cell.kind, cell.source))
            continue
        original, final = deepcopy(originals[name]), last[name] == position
        kind = role(original)
        changed = meaning(cell.source) != meaning(issued.get(name, original.source))
        if kind is Role.GIVEN:
            first = all(c.id != name for c in cells)
            cells += [original] if first else []
            cells += [_plain(cell.kind, cell.source)] if changed or not first else []
            renumbered |= changed and name in personal
        elif kind in (Role.TEST, Role.TASK):
            cells += [original] if final else []
            edited |= {name} if changed and kind is Role.TEST else set()
        elif not final:
            cells += [_plain(cell.kind, cell.source)] if kind is Role.ANSWER else []
        else:
            if kind is Role.WRITTEN:
                texts = [c.source for n, c in named if n == name and c.source != original.source]
                original.source = "\n\n".join(texts) or original.source
            else:
                original.source = cell.source
            cells.append(original)

    deleted = _put_back(cells, list(originals.values()))
    questions = [cell.source.split() for cell in copy.cells if role(cell) is Role.TEXT]
    for number, node in enumerate(cells, 1):
        if "nbgrader" not in node.metadata:
            added = node.source.split() not in ([], *questions)
            node.id = f"{'added' if added else 'handed-in'}-{number}"
    problems = ["changed numbers: marked against those issued"] if renumbered else []
    for what, names in (("edited tests", edited), ("deleted cells", deleted)):
        where = [at for node, at in zip(cells, places(cells), strict=True) if node.id in names]
        problems += [f"{what} restored in {', '.join(dict.fromkeys(where))}"] if where else []
    return Restored(v4.new_notebook(cells=cells, metadata=copy.metadata), problems, renumbered)


def is_added(cell: NotebookNode) -> bool:
    """Whether a restored notebook's cell is the student's own, and not a place for an answer."""
    own = cell.cell_type == "code" or cell.id.startswith("added-")
    return own and "nbgrader" not in cell.metadata


def stray_answers(notebook: NotebookNode) -> list[str]:
    """What may be a written answer out of its place: added prose, and code after the last test."""
    end = max((n for n, cell in enumerate(notebook.cells) if role(cell) is Role.TEST), default=0)
    cells = [c for n, c in enumerate(notebook.cells) if c.cell_type != "code" or n > end]
    return [cell.source for cell in cells if is_added(cell) and cell.source.strip()]


def places(cells: list[NotebookNode]) -> Iterator[str]:
    """Where the student finds each cell: under the assignment's latest heading, or by counting."""
    headings = []
    for number, cell in enumerate(cells, 1):
        if role(cell) is Role.TEXT and not is_added(cell):
            headings += re.findall(r"(?m)^##+ +(.*\S)", cell.source)
        yield f"'{headings[-1]}'" if headings else f"cell {number}"


def _put_back(cells: list[NotebookNode], originals: list[NotebookNode]) -> list[str]:
    """Insert the deleted cells: given ones as early as their order allows, others as late."""
    deleted = []
    for index, original in enumerate(originals):
        place = {cell.id: position for position, cell in enumerate(cells)}
        if original.id in place:
            continue
        if role(original) is Role.GIVEN:
            position = place[originals[index - 1].id] + 1 if index else 0
        else:
            later = (place[cell.id] for cell in originals[index:] if cell.id in place)
            position = next(later, len(cells))
        cell = deepcopy(original)
        if role(cell) in (Role.ANSWER, Role.WRITTEN):
            # The stub would undo an answer that the student typed into a new cell.
            note = "This cell was deleted. Any answer is in the cells around it."
            cell.source = f"# {note}" if cell.cell_type == "code" else note
        cells.insert(position, cell)
        deleted.append(cell.id)
    return deleted


def _handed_in(cell: Any) -> HandedIn:
    names = (_lookup(cell, "metadata", "nbgrader", "grade_id"), _lookup(cell, "id"))
    source = "".join(cell["source"]).encode(errors="replace").decode().replace("\r\n", "\n")
    return HandedIn(cell["cell_type"], source, tuple(filter(None, names)))


def _lookup(data: Any, *keys: str) -> str:
    for key in keys:
        data = data.get(key) if isinstance(data, dict) else None
    return data if isinstance(data, str) else ""


def _plain(kind: str, source: str) -> NotebookNode:
    text = without_hidden_tests(source)
    cell: NotebookNode = v4.new_code_cell(text) if kind == "code" else v4.new_markdown_cell(text)
    return cell


def meaning(source: str) -> str:
    """Code apart from its layout and comments, which a formatter may change."""
    source = without_hidden_tests(source)
    try:
        # Parsing warns of such things as LaTeX's backslashes in a string.
        with _PARSING, warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source)
        return ast.dump(tree) if tree.body else source.strip()
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return source.strip()
