"""``replib-class release``: each student's copy and solution, and the class's handouts."""

import hashlib
import hmac
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from nbformat import NotebookNode
from tqdm import tqdm

from replib.classroom._course.files import write_json, write_notebook
from replib.classroom._course.folder import FORMAT, ClassFolder
from replib.classroom._course.masters import (
    Numbers,
    Role,
    book_masters,
    digest,
    drawer,
    find_masters,
    read_master,
    role,
)
from replib.classroom._course.names import as_spreadsheet_saves, folded, squeezed
from replib.classroom._course.roster import Roster
from replib.classroom._setting.class_list import enlarged, read_roster
from replib.classroom._setting.copies import solution, student_copy
from replib.classroom._setting.handout import Handouts
from replib.classroom._systems import exporter_of


def release(
    roster: Path,
    *,
    seed: str,
    out: Path,
    assignments: Sequence[str] = (),
    masters: Path | None,
    id_column: str | None = None,
) -> list[str]:
    """Give the roster's students what they do not have yet, and return a report."""
    folder = ClassFolder(out)
    listed, header = read_roster(roster, id_column, folder.students())
    if squeezed(header) != "id":
        listed = folder.roster().recognised(listed)
    students, secret = list(listed.students), _stretched(seed)
    _check_destination(folder, roster, secret)
    _check_newcomers(students, folder.students(), roster)
    chosen, report = _choose(folder, assignments, masters)

    # Drawing comes first, so that a faulty master is refused before the class is tied to it.
    numbers = {name: _numbers(folder, chosen[name], students, secret) for name in chosen}
    for name, master in chosen.items():
        student_copy(master, numbers[name][students[0]])

    out.mkdir(parents=True, exist_ok=True)
    written = 0
    with folder.locked():
        if not folder.manifest.exists():
            write_json(folder.manifest, {"format_version": FORMAT, "seed_check": _check(secret)})
        folder.migrate()
        people = enlarged(folder.roster(), listed)
        folder.write_roster(people)
        handouts = Handouts(people, secret)
        for name, master in chosen.items():
            if not folder.source(name).exists():
                write_notebook(folder.source(name), master)
            for student in tqdm(students, desc=name, unit="student", leave=False, disable=None):
                written += _issue(folder, student, master, numbers[name][student])
            given = [s for s in people.students if folder.issued(s, name).exists()]
            handout = handouts.notebook(master, {s: folder.numbers(s, name) for s in given})
            write_notebook(folder.handout(name), handout)
    kept = len(students) * len(chosen) - written
    return [
        *report,
        f"Students: {len(students)}, by the column {header!r}. Assignments: {', '.join(chosen)}.",
        f"Copies written to {out / 'students'}: {written}. Already there and left alone: {kept}.",
        f"Upload the assignment's notebook from {out / 'handouts'} for the whole class, or give "
        "each student their own copy. Everything else in the class folder is private.",
        *_cautions(people),
    ]


def _cautions(roster: Roster) -> list[str]:
    """What the class list leaves the handout or the download unable to tell."""
    lines = []
    if not any(student.name for student in roster.students.values()):
        lines.append(
            "The class list has no names, so a handout cannot tell when a student mistypes their "
            "id as a classmate's."
        )
    return lines + exporter_of(roster.headers).cautions(roster)


def _stretched(seed: str) -> bytes:
    """The seed, made slow to guess from a student's numbers."""
    if not seed.strip():
        raise ValueError(f"--seed must be a secret word or phrase, got {seed!r}")
    word = unicodedata.normalize("NFC", seed).encode(errors="surrogateescape")
    return hashlib.pbkdf2_hmac("sha256", word, b"replib-class", 200_000)


def _check(secret: bytes) -> str:
    return hmac.digest(secret, b"seed check", "sha256").hex()


def _check_destination(folder: ClassFolder, roster: Path, secret: bytes) -> None:
    if folder.manifest.exists():
        if folder.read_manifest().get("seed_check") != _check(secret):
            raise ValueError(
                f"{folder.root} was released with another seed: give the same --seed, "
                "or start a new class with another --out"
            )
    elif folder.root.is_dir():
        for path in sorted(folder.root.iterdir()):
            if not path.name.startswith(".") and path.resolve() != roster.resolve():
                raise ValueError(
                    f"--out {folder.root} is not a class folder and already holds {path.name!r}: "
                    "name a new or empty folder"
                )
    elif folder.root.exists():
        raise ValueError(f"--out must be a folder, got the file {folder.root}")


def _check_newcomers(students: list[str], enrolled: list[str], roster: Path) -> None:
    """Refuse a new id that is an old one spelt otherwise."""
    absent = {as_spreadsheet_saves(folded(old)): old for old in set(enrolled) - set(students)}
    for student in sorted(set(students) - set(enrolled)):
        if old := absent.get(as_spreadsheet_saves(folded(student))):
            raise ValueError(
                f"{roster}: the id {student!r} looks like a duplicate of {old!r}, who is already "
                "in the class; spell it as before"
            )


def _choose(
    folder: ClassFolder, names: Sequence[str], masters: Path | None
) -> tuple[dict[str, NotebookNode], list[str]]:
    """The masters to release. The class's own copy of a master wins over the file."""
    frozen = {name: folder.master(name) for name in folder.assignments()}
    origins = [master.metadata.replib for master in frozen.values()]
    private = any(origin.get("private") for origin in origins)
    # The book may have gained assignments since, and adding a student must not set those.
    older = any(origin.get("format") != FORMAT for origin in origins)
    try:
        files = find_masters(masters or book_masters())
    except ValueError:
        if masters or not frozen:
            raise
        files = {}
    available = sorted({*frozen, *files})
    if unknown := [name for name in names if name not in available]:
        raise ValueError(f"--assignment must be one of {', '.join(available)}, got {unknown[0]!r}")

    chosen: dict[str, NotebookNode] = {}
    report = []
    if not (names or masters) and (private or older):
        names = list(frozen)
        if not private and (others := [name for name in available if name not in frozen]):
            report.append(
                f"Not set for this class: {', '.join(others)}. Use --assignment for that."
            )
    for name in dict.fromkeys(names or available):
        if name in frozen:
            chosen[name] = frozen[name]
            origin = frozen[name].metadata.replib
            comparable = name in files and (masters or not origin.get("private"))
            if comparable and digest(files[name]) != origin.get("digest"):
                report.append(
                    f"{files[name]} has changed since {name} was released. The class keeps the "
                    "first version; release the new one under another name."
                )
        elif twin := [other for other in (*frozen, *chosen) if folded(other) == folded(name)]:
            raise ValueError(f"the assignments {name!r} and {twin[0]!r} differ only in case")
        else:
            chosen[name] = read_master(files[name])
            chosen[name].metadata.replib.update(
                digest=digest(files[name]), private=bool(masters), format=FORMAT
            )
    return chosen, report


def _numbers(
    folder: ClassFolder, master: NotebookNode, students: list[str], secret: bytes
) -> dict[str, Numbers]:
    name = master.metadata.replib.assignment
    draw = drawer(master)

    def of(student: str) -> Numbers:
        if folder.issued(student, name).exists():
            return folder.numbers(student, name)
        return draw(int.from_bytes(hmac.digest(secret, f"{name}/{student}".encode(), "sha256")))

    return {student: of(student) for student in students}


def _issue(folder: ClassFolder, student: str, master: NotebookNode, numbers: Numbers) -> bool:
    """Write whichever of the student's files are absent, and say whether their copy was."""
    name = master.metadata.replib.assignment
    copy = student_copy(master, numbers)
    if not folder.issued(student, name).exists():
        locked = {c.id: c.source for c in copy.cells if role(c) in (Role.GIVEN, Role.TEST)}
        record = {"student": student, "numbers": numbers, "locked": locked}
        write_json(folder.issued(student, name), record)
    if not folder.solution(student, name).exists():
        write_notebook(folder.solution(student, name), solution(master, numbers))
    if folder.student_copy(student, name).exists():
        return False
    write_notebook(folder.student_copy(student, name), copy)
    return True
