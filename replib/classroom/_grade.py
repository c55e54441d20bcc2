"""``replib-class grade``: take in the work, run what is new, and write all that follows from it."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from pathlib import Path

from nbformat import NotebookNode

from replib.classroom._course.folder import (
    Adjustment,
    ClassFolder,
    Key,
    Receipt,
    read_json,
    write_text,
)
from replib.classroom._course.roster import Roster, read_roster
from replib.classroom._giving_back.feedback import feedback_page
from replib.classroom._giving_back.overview import overview_page, summary
from replib.classroom._giving_back.upload import export
from replib.classroom._marking.autograde import Outcome
from replib.classroom._marking.gradebook import Book, open_book
from replib.classroom._marking.grades_file import GradesFile
from replib.classroom._marking.marking_sheet import MarkingSheet
from replib.classroom._marking.runs import Runs
from replib.classroom._marking.standing import KEPT, Standing
from replib.classroom._taking_in.inbox import Inbox, Request, open_inbox
from replib.classroom._taking_in.submission import Missing

_ROUTINE = re.compile(r"(ok(; awaiting hand marks)?|missing: no [^,;]*)(; adjusted by [^;]*)?")


def grade(
    root: Path,
    submissions: Path,
    *,
    out: Path,
    assignments: Sequence[str] = (),
    timeout: float,
    jobs: int,
    regrade: bool = False,
    roster: Path | None = None,
    id_column: str | None = None,
    matches: Sequence[tuple[str, str]] = (),
    due: datetime | None = None,
    system: str | None = None,
    column: str | None = None,
) -> list[str]:
    """Grade a download or a folder of submissions, and return a report."""
    folder = ClassFolder(root)
    folder.read_manifest()
    masters = {name: folder.master(name) for name in folder.assignments()}
    if unknown := [name for name in assignments if name not in masters]:
        raise ValueError(
            f"--assignment must be one that was released ({', '.join(masters)}), got {unknown[0]!r}"
        )
    file = GradesFile(out, folder)
    file.check_place()
    people, report = _class_list(folder, roster, id_column)
    request = Request(submissions, assignments, matches, due)

    with folder.locked(), open_inbox(request, folder, people, masters) as inbox:
        if column and len(inbox.expected) > 1:
            raise ValueError("--column is for one assignment: name it with --assignment")
        keys = [(s, a) for a in masters for s in people.students if folder.issued(s, a).exists()]
        chosen = [
            k for k in keys if k[1] in inbox.expected or k in inbox.files or k in inbox.doubts
        ]
        names = [name for name in masters if name in {key[1] for key in (*chosen, *file.read())}]
        folder.migrate()
        if roster:
            folder.write_roster(people)
        folder.add_receipts(inbox.receipts)
        report += inbox.report + _unheeded(request, inbox)

        with open_book(folder.gradebook) as book:
            for name in names:
                book.register(masters[name])
            sheets = [MarkingSheet(folder, masters[name]) for name in names]
            report += _take_marks(book, file, sheets, masters)
            runs = Runs(folder, masters, people, inbox, timeout)
            new, missing = _to_run(runs, book, chosen, regrade)
            runs.run_all(book, new, jobs)
            # Read again, for marks that were typed while the notebooks ran.
            report += _take_marks(book, file, sheets, masters)
            listed = {key: row.get("status", "").split("; ")[0] for key, row in file.read().items()}
            absences = _absences(listed, chosen, missing)
            classes = [_standings(runs, book, masters[name], absences) for name in names]

        standings = {(s.student.id, s.assignment): s for group in classes for s in group}
        wanted = {*chosen, *listed}
        shown = {key: standing for key, standing in standings.items() if key in wanted}
        file.write({key: standing.row() for key, standing in shown.items()})
        for key, standing in shown.items():
            write_text(folder.feedback(*key), feedback_page(standing))
        report += _troubles([standings[key] for key in chosen])
        for sheet, group in zip(sheets, classes, strict=True):
            if any(standing.has_mark for standing in group):
                asked = sheet.assignment in inbox.expected
                told = _publish(sheet, group, people, system, column if asked else None)
                report += told if asked else []

    return [
        *report,
        f"Graded now: {len(new)}. Graded before: {len(chosen) - len(new) - len(missing)}. "
        f"Missing: {len(missing)}.",
        f"The marks are in {out}, and the feedback pages in {root / 'feedback'}.",
    ]


def _class_list(
    folder: ClassFolder, newer: Path | None, id_column: str | None
) -> tuple[Roster, list[str]]:
    """The class, with what a newer list says of those who are in it."""
    known = folder.roster()
    if not newer:
        return known, []
    listed, header = read_roster(newer, id_column, known.students)
    listed = known.recognised(listed)
    enrolled = {key: student for key, student in listed.students.items() if key in known.students}
    if not enrolled:
        raise ValueError(f"{newer} has none of this class's ids under {header!r}; use --id-column")
    report = [
        f"{student} is in {newer} but not in the class: add them with 'replib-class release'."
        for student in listed.students
        if student not in enrolled
    ]
    return known.updated(Roster(enrolled, listed.headers)), report


def _unheeded(request: Request, inbox: Inbox) -> list[str]:
    dated = any(receipt.system == "blackboard" for receipt in inbox.receipts.values())
    return (
        ["--due was not used: only Blackboard dates its files."]
        if request.due and not dated
        else []
    )


def _take_marks(
    book: Book, file: GradesFile, sheets: list[MarkingSheet], masters: Mapping[str, NotebookNode]
) -> list[str]:
    return file.take_marks(book, masters) + [line for sheet in sheets for line in sheet.take(book)]


def _to_run(
    runs: Runs, book: Book, chosen: list[Key], regrade: bool
) -> tuple[dict[Key, str], dict[Key, str]]:
    """The fingerprints of the work to run, and the status of the work that is missing."""
    new, missing = {}, {}
    for key in chosen:
        try:
            fingerprint = runs.fingerprint(key)
        except Missing as absence:
            missing[key] = str(absence)
            continue
        done = runs.is_graded(key, fingerprint) and book.has(key[0], runs.masters[key[1]])
        if regrade or not done:
            new[key] = fingerprint
    return new, missing


def _absences(
    listed: Mapping[Key, str], chosen: Collection[Key], missing: Mapping[Key, str]
) -> dict[Key, str]:
    """The status of all missing work, given how each row of the grades file began."""
    absences = {key: status for key, status in listed.items() if status.startswith("missing")}
    for key in chosen:
        was_graded = key in listed and not absences.pop(key, "").startswith("missing:")
        if key in missing:
            absences[key] = KEPT if was_graded else missing[key]
    return absences


def _standings(
    runs: Runs, book: Book, master: NotebookNode, absences: Mapping[Key, str]
) -> list[Standing]:
    folder, name = runs.folder, master.metadata.replib.assignment
    adjustments, receipts = folder.read_adjustments(name), folder.read_receipts(name)
    standings = []
    for student in runs.roster.students.values():
        key = student.id, name
        if not folder.issued(*key).exists():
            continue
        counts = absences.get(key) in (None, KEPT) and folder.result(*key).exists()
        standing = Standing(
            student=student,
            master=master,
            marks=book.marks(student.id, master),
            adjustment=adjustments.get(student.id, Adjustment()),
            receipt=receipts.get(student.id, Receipt()),
            absence=absences.get(key),
            notebook=folder.graded(*key) if counts else None,
            outcome=Outcome.stored(read_json(folder.result(*key))) if counts else Outcome(),
        )
        standings.append(standing if standing.notebook else standing.without_notebook())
    return standings


def _troubles(standings: list[Standing]) -> list[str]:
    """What needs the teacher: each student's status, and then faults in the master."""
    lines = []
    faults: dict[str, Counter[str]] = {}
    for standing in standings:
        name, outcome = standing.assignment, standing.outcome
        if not _ROUTINE.fullmatch(standing.status):
            whose = (
                f" (the numbers are those of {outcome.numbers_of})" if outcome.numbers_of else ""
            )
            lines.append(f"{standing.student.id}, {name}: {standing.status}{whose}")
        found = {
            f"Error in your test {test} of {name}: the master's own solution fails it, so it costs "
            "no marks": error
            for test, error in outcome.faulty.items()
        }
        if error := outcome.solution_error:
            found[f"Error in your solution of {name}, so its tests could not be checked"] = error
        for fault, error in found.items():
            faults.setdefault(fault, Counter())[error] += 1
    for fault, errors in faults.items():
        lines.append(
            f"{fault} ({errors.total()} notebooks). {errors.most_common(1)[0][0]}. Mend it in the "
            "class folder's source/ and grade again."
        )
    return lines


def _publish(
    sheet: MarkingSheet,
    standings: list[Standing],
    roster: Roster,
    system: str | None,
    column: str | None,
) -> list[str]:
    """Write an assignment's marking sheet, its overview and the files to upload."""
    folder, name = sheet.folder, sheet.assignment
    sheet.write(standings)
    numbers = {s.student.id: folder.numbers(s.student.id, name) for s in standings}
    write_text(folder.overview(name), overview_page(standings, numbers))
    return [
        *summary(standings),
        f"The written answers are on {folder.overview(name)}.",
        *export(folder, roster, standings, system=system, column=column),
    ]
