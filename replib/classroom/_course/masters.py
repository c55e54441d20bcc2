"""Masters: finding them, checking them, and drawing a student's numbers from them."""

import ast
import hashlib
import json
import re
from collections.abc import Callable, Mapping
from enum import Enum, auto
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import numpy as np
from nbformat import NotebookNode

from replib.classroom._course.names import folded, name_problem

Numbers = dict[str, Any]

#: A reference to one of the student's own numbers.
OWN = re.compile(r"(?<![\w.])own\.([A-Za-z_]\w*)")
#: A line for IPython, which Python cannot parse.
MAGIC = re.compile(r"(?m)^[%!].*$")

_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_CELL_ID = re.compile(r"[A-Za-z0-9_-]{1,64}")


class Role(Enum):
    """What a master's cell is for."""

    TEXT = auto()
    GIVEN = auto()
    ANSWER = auto()
    TEST = auto()
    WRITTEN = auto()
    TASK = auto()
    TEACHER = auto()
    DRAW = auto()


BY_HAND = (Role.WRITTEN, Role.TASK)
PRIVATE = (Role.TEACHER, Role.DRAW)

_REGIONS = {
    "SOLUTION": (Role.ANSWER, Role.WRITTEN),
    "HIDDEN TESTS": (Role.TEST,),
    "MARK SCHEME": (Role.TASK,),
}


def role(cell: NotebookNode) -> Role:
    """The role that a cell's tags and nbgrader metadata give it."""
    tags, flags = cell.metadata.get("tags", []), cell.metadata.get("nbgrader", {})
    if "draw" in tags:
        return Role.DRAW
    if "teacher" in tags:
        return Role.TEACHER
    if flags.get("task"):
        return Role.TASK
    if flags.get("solution"):
        return Role.WRITTEN if flags.get("grade") else Role.ANSWER
    if flags.get("grade"):
        return Role.TEST
    return Role.GIVEN if cell.cell_type == "code" and cell.source.strip() else Role.TEXT


def points(notebook: NotebookNode, *roles: Role) -> dict[str, float]:
    """The marks that each cell of these roles is worth."""
    return {c.id: float(c.metadata.nbgrader.points) for c in notebook.cells if role(c) in roles}


def book_masters() -> Path:
    """The book's masters: inside an installed package, or beside it in a checkout."""
    here = Path(__file__).resolve().parents[1]
    for folder in (here / "masters", here.parents[1] / "book" / "classroom" / "masters"):
        if any(folder.glob("*.md")):
            return folder
    raise ValueError(
        "this copy of replib holds no assignment masters: install the one in the teaching kit, "
        "which the book's teaching guide links to, or name a folder of masters with --masters"
    )


def find_masters(folder: Path) -> dict[str, Path]:
    """The masters in a folder, by assignment name."""
    if not folder.is_dir():
        raise ValueError(f"--masters must be a folder, got {folder}")
    found = {
        path.stem: path
        for path in sorted(folder.glob("*.md"))
        if not path.name.startswith(".") and folded(path.stem) != "readme"
    }
    if not found:
        raise ValueError(f"{folder} holds no masters (files named <assignment>.md)")
    for name, path in found.items():
        if problem := name_problem(name):
            raise ValueError(f"{path}: the assignment's name {problem}")
    return found


def digest(path: Path) -> str:
    """A master's fingerprint, whatever its line ends."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def read_master(path: Path) -> NotebookNode:
    """A MyST master as a checked nbgrader source notebook."""
    try:
        notebook = jupytext.reads(path.read_text(encoding="utf-8-sig"), fmt="md:myst")
    except Exception as error:
        raise ValueError(f"{path} is not a MyST notebook: {error}") from None
    metadata = {"kernelspec": _KERNEL, "replib": {"assignment": path.stem}}
    return completed(nbformat.v4.new_notebook(cells=notebook.cells, metadata=metadata), path)


def completed(notebook: NotebookNode, path: Path) -> NotebookNode:
    """Give every cell an id and full nbgrader metadata, and refuse what would leak or misgrade."""
    ids = set()
    for number, cell in enumerate(notebook.cells, 1):
        try:
            _complete_cell(cell, number)
            _check_regions(cell)
            if cell.id in ids:
                raise ValueError(f"the grade_id {cell.id!r} is used twice")
        except ValueError as error:
            raise ValueError(f"{path}, cell {number}: {error}") from None
        ids.add(cell.id)
    if not points(notebook, Role.TEST, *BY_HAND):
        raise ValueError(f"{path} has no cell that earns marks")
    shared = _defined(notebook, path, Role.TEACHER) & _defined(notebook, path, Role.ANSWER)
    if shared:
        raise ValueError(
            f"{path}: a teacher cell and an answer both define {sorted(shared)}, so hidden tests "
            "would not see the student's; rename the teacher's"
        )
    return notebook


def code_of(notebook: NotebookNode, *roles: Role) -> str:
    """The code cells of these roles, joined."""
    cells = [c for c in notebook.cells if c.cell_type == "code" and role(c) in roles]
    return "\n".join(cell.source for cell in cells)


def drawer(master: NotebookNode) -> Callable[[int], Numbers]:
    """A function from a student's entropy to their numbers, as JSON can store them."""
    name = master.metadata.replib.assignment
    if not code_of(master, Role.DRAW):
        return lambda entropy: {}
    namespace: dict[str, Any] = {}

    def numbers(entropy: int) -> Numbers:
        try:
            if not namespace:
                exec(compile(code_of(master, *PRIVATE), name, "exec"), namespace)
            drawn = namespace["draw"](np.random.default_rng(entropy))
            values = drawn if isinstance(drawn, Mapping) else vars(drawn)
            return dict(json.loads(json.dumps(values, default=lambda array: array.tolist())))
        except Exception as error:
            raise ValueError(f"draw(rng) in the master of {name} failed: {error!r}") from None

    return numbers


def _complete_cell(cell: NotebookNode, number: int) -> None:
    flags = cell.metadata.get("nbgrader", {})
    if not isinstance(flags, dict):
        raise ValueError(f"its nbgrader metadata must be a mapping, got {flags!r}")
    kind = role(cell)
    if kind in (Role.TEXT, *PRIVATE):
        cell.id = f"{kind.name.lower()}-{number}"
        cell.metadata.pop("nbgrader", None)
        return
    name = flags.get("grade_id", f"given-{number}" if kind is Role.GIVEN else None)
    if not isinstance(name, str) or not _CELL_ID.fullmatch(name):
        raise ValueError(f"grade_id must be 1 to 64 letters, digits, - or _, got {name!r}")
    if kind in (Role.ANSWER, Role.TEST) and cell.cell_type != "code":
        raise ValueError("a written answer needs both grade: true and solution: true")
    cell.id = name
    cell.metadata["nbgrader"] = {
        "schema_version": 3,
        "grade_id": name,
        "grade": kind in (Role.TEST, Role.WRITTEN),
        "solution": kind in (Role.ANSWER, Role.WRITTEN),
        "locked": kind in (Role.GIVEN, Role.TEST, Role.TASK),
        "task": kind is Role.TASK,
    }
    if kind in (Role.TEST, *BY_HAND):
        worth = flags.get("points")
        if isinstance(worth, bool) or not isinstance(worth, int | float) or not 0 <= worth < np.inf:
            raise ValueError(f"points must be a number, 0 or more, got {worth!r}")
        cell.metadata.nbgrader["points"] = worth


def _check_regions(cell: NotebookNode) -> None:
    if role(cell) in PRIVATE:
        return
    for region, roles in _REGIONS.items():
        marks = re.findall(rf"(BEGIN|END) {region}", cell.source)
        if marks != ["BEGIN", "END"] * (len(marks) // 2):
            raise ValueError(f"each BEGIN {region} needs its END {region}")
        if marks and role(cell) not in roles:
            raise ValueError(f"BEGIN {region} is in a cell whose nbgrader metadata do not allow it")
    # A misspelt pair of markers would put the region into the students' copies.
    for line in re.findall(r"(?im)^[#= ]*begin[ _-]+(?:sol|hid|mark)[\w =]*$", cell.source):
        if not any(re.search(rf"BEGIN {region}\b", line) for region in _REGIONS):
            raise ValueError(f"{line.strip()!r} must read BEGIN {' or BEGIN '.join(_REGIONS)}")


def _defined(notebook: NotebookNode, path: Path, kind: Role) -> set[str]:
    """The functions and variables that cells define at their top level."""
    try:
        statements = ast.parse(MAGIC.sub("", code_of(notebook, kind))).body
    except SyntaxError as error:
        raise ValueError(f"{path}: {error.msg} in {(error.text or '').strip()!r}") from None
    names = {s.name for s in statements if isinstance(s, ast.FunctionDef | ast.ClassDef)}
    targets = [target for s in statements if isinstance(s, ast.Assign) for target in s.targets]
    return names | {n.id for t in targets for n in ast.walk(t) if isinstance(n, ast.Name)}
