"""``replib-class grade``: take in the work, run what is new, and write all that follows from it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from nbformat import NotebookNode

from replib.classroom._course.files import write_text
from replib.classroom._course.folder import Absence, Adjustment, ClassFolder, Key, Receipt
from replib.classroom._course.roster import Roster
from replib.classroom._giving_back.feedback import feedback_page
from replib.classroom._giving_back.overview import overview_page, summary
from replib.classroom._giving_back.troubles import troubles
from replib.classroom._giving_back.upload import Destination
from replib.classroom._marking.autograde import Outcome
from replib.classroom._marking.gradebook import Book, Marks, open_book
from replib.classroom._marking.grades_file import GradesFile
from replib.classroom._marking.marking_sheet import MarkingSheet
from replib.classroom._marking.runs import Runs
from replib.classroom._marking.standing import Hold, Standing
from replib.classroom._setting.class_list import read_roster, updated
from replib.classroom._taking_in.inbox import Request, open_inbox
from replib.classroom._taking_in.submission import Missing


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
    accepted_drafts: Sequence[str] = (),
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
    if strangers := [student for student in accepted_drafts if student not in people.students]:
        raise ValueError(f"--accept-draft: no student has the id {strangers[0]!r}")
    request = Request(submissions, assignments, matches, due)

    with folder.locked(), open_inbox(request, folder, people, masters) as inbox:
        if (column or accepted_drafts) and len(inbox.expected) > 1:
            option = "--column" if column else "--accept-draft"
            raise ValueError(f"{option} is for one assignment: name it with --assignment")
        keys = [(s, a) for a in masters for s in people.students if folder.issued(s, a).exists()]
        chosen = [
            k for k in keys if k[1] in inbox.expected or k in inbox.files or k in inbox.doubts
        ]
        names = [name for name in masters if name in {key[1] for key in (*chosen, *file.read())}]
        folder.migrate()
        if roster:
            folder.write_roster(people)
        folder.add_receipts(inbox.receipts)
        report += inbox.report
        destinations = {
            name: Destination(folder, people, name, system, column, accepted_drafts)
            if name in inbox.expected
            else Destination(folder, people, name, system)
            for name in names
        }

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
            absences = _absences(file.absences(), chosen, missing)
            classes = [_standings(runs, book, n, absences, destinations[n]) for n in names]

        standings = {(s.student.id, s.assignment): s for group in classes for s in group}
        shown = {key: standing for key, standing in standings.items() if key in absences}
        file.write(shown)
        for key, standing in shown.items():
            write_text(folder.feedback(*key), feedback_page(standing))
        report += troubles([standings[key] for key in chosen])
        for sheet, group in zip(sheets, classes, strict=True):
            if any(standing.has_mark for standing in group):
                told = _publish(sheet, group, destinations[sheet.assignment])
                report += told if sheet.assignment in inbox.expected else []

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
    return updated(known, Roster(enrolled, listed.headers)), report


def _take_marks(
    book: Book, file: GradesFile, sheets: list[MarkingSheet], masters: Mapping[str, NotebookNode]
) -> list[str]:
    return file.take_marks(book, masters) + [line for sheet in sheets for line in sheet.take(book)]


def _to_run(
    runs: Runs, book: Book, chosen: list[Key], regrade: bool
) -> tuple[dict[Key, str], dict[Key, Absence]]:
    """The fingerprints of the work to run, and why the other work is missing."""
    new, missing = {}, {}
    for key in chosen:
        try:
            fingerprint = runs.fingerprint(key)
        except Missing as nothing:
            missing[key] = nothing.absence
            continue
        done = runs.is_graded(key, fingerprint) and book.has(key[0], runs.masters[key[1]])
        if regrade or not done:
            new[key] = fingerprint
    return new, missing


def _absences(
    listed: Mapping[Key, Absence | None], chosen: Collection[Key], missing: Mapping[Key, Absence]
) -> dict[Key, Absence | None]:
    """For each row that the grades file will have, why its notebook is missing, if it is."""
    absences = dict(listed)
    for key in chosen:
        before = listed.get(key, Absence())
        has_marks = before is None or before.kept
        absences[key] = Absence(kept=True) if has_marks and key in missing else missing.get(key)
    return absences


def _standings(
    runs: Runs,
    book: Book,
    name: str,
    absences: Mapping[Key, Absence | None],
    destination: Destination,
) -> list[Standing]:
    folder, master = runs.folder, runs.masters[name]
    adjustments, receipts = folder.read_adjustments(name), folder.read_receipts(name)
    standings = []
    for student in runs.roster.students.values():
        key = student.id, name
        if not folder.issued(*key).exists():
            continue
        absence, was_run = absences.get(key), folder.result(*key).exists()
        counts = absence is None or absence.kept
        notebook = folder.graded(*key) if counts and was_run else None
        marks = book.marks(student.id, master)
        if not notebook:
            absence = Absence() if counts else absence
            marks = Marks(by_hand=marks.by_hand, comments=marks.comments)
        standing = Standing(
            student=student,
            master=master,
            marks=marks,
            adjustment=adjustments.get(student.id, Adjustment()),
            receipt=receipts.get(student.id, Receipt()),
            absence=absence,
            notebook=notebook,
            outcome=Outcome.stored(folder.read_result(*key)) if notebook else Outcome(),
            hold=destination.hold(student.id),
        )
        if was_run and not notebook and standing.has_mark:
            standing = replace(standing, hold=standing.hold or Hold.INCOMPLETE)
        standings.append(standing)
    return standings


def _publish(sheet: MarkingSheet, standings: list[Standing], destination: Destination) -> list[str]:
    """Write an assignment's marking sheet, its overview and the files to upload."""
    folder, name = sheet.folder, sheet.assignment
    sheet.write(standings)
    numbers = {s.student.id: folder.numbers(s.student.id, name) for s in standings}
    write_text(folder.overview(name), overview_page(standings, numbers))
    return [
        *summary(standings),
        f"The written answers are on {folder.overview(name)}.",
        *destination.write(standings),
    ]
