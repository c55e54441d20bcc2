"""What goes back to the course system: a file for its gradebook, and a zip of feedback."""

import io
import zipfile
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

from replib.classroom._course.cells import spelt, write_csv
from replib.classroom._course.files import read_record, write_bytes, write_json
from replib.classroom._course.folder import ClassFolder
from replib.classroom._course.roster import Entry, Roster
from replib.classroom._giving_back.feedback import feedback_notebook, feedback_page
from replib.classroom._marking.standing import Hold, Standing
from replib.classroom._systems import exporter_of, system_named
from replib.classroom._systems.system import Mark, Upload

#: A gradebook shows two decimals.
_ROUNDING = 0.0051


@dataclass
class _Remembered:
    system: str | None = None
    column: str | None = None
    accepted_drafts: list[str] = field(default_factory=list)
    #: By student, to tell our comments in an export from those typed into the course system.
    comments_sent: dict[str, list[str]] = field(default_factory=dict)


class Destination:
    """One assignment's place in the course system. What the teacher says of it is remembered."""

    def __init__(
        self,
        folder: ClassFolder,
        roster: Roster,
        assignment: str,
        system: str | None,
        column: str | None = None,
        accepted_drafts: Collection[str] = (),
    ) -> None:
        self._folder, self._roster, self._assignment = folder, roster, assignment
        self._told = told = _Remembered(**read_record(folder.export_record(assignment)))
        if system or column or accepted_drafts:
            told.system, told.column = system or told.system, column or told.column
            told.accepted_drafts = sorted({*told.accepted_drafts, *accepted_drafts})
            self._remember()
        receipts = folder.read_receipts(assignment)
        sources = Counter(receipt.system for receipt in receipts.values() if receipt.system)
        source = max(sources, key=sources.__getitem__, default=exporter_of(roster.headers).name)
        self._system = system_named(told.system or source)
        self._column = self._system.column(assignment, told.column, receipts, roster)

    def hold(self, student: str) -> Hold | None:
        """Why the course system's record of a student must be left alone, if it must."""
        entry = self._column.entries.get(student, Entry())
        if entry.excused:
            return Hold.EXCUSED
        is_draft = entry.draft and self._folder.result(student, self._assignment).exists()
        return Hold.DRAFT if is_draft and student not in self._told.accepted_drafts else None

    def write(self, standings: Sequence[Standing]) -> list[str]:
        """Write the two files, and return a report."""
        system, name = self._system, self._assignment
        going = [standing for standing in standings if standing.has_mark and not standing.hold]
        upload = Upload(
            list(map(self._mark, going)), standings[0].worth, self._column, self._roster
        )
        self._remember()
        grades = self._folder.upload(name, "grades.csv")
        feedback = self._folder.upload(name, "feedback.zip")
        write_csv(grades, system.rows(upload), quote_all=system.quotes_every_cell)
        _write_feedback(feedback, going)
        notes = [
            *_left_out(standings),
            *_differences(upload),
            *system.advice(upload),
            *_not_final(going, self._folder.sheet(name)),
        ]
        where = f" to {system.name.capitalize()}" if system.name else ""
        return [f"To upload{where}: {grades} and {feedback}.", *(f"  {note}" for note in notes)]

    def _mark(self, standing: Standing) -> Mark:
        said = [*standing.marks.comments.values(), standing.adjustment.comment]
        comment = " ".join(" ".join(said).split())
        sent = self._told.comments_sent.get(standing.student.id, [])
        if comment and comment not in sent:
            sent = self._told.comments_sent[standing.student.id] = [*sent, comment]
        return Mark(standing.student, standing.receipt, standing.total, comment, sent)

    def _remember(self) -> None:
        write_json(self._folder.export_record(self._assignment), asdict(self._told))


def _left_out(standings: Sequence[Standing]) -> list[str]:
    sentences = {
        Hold.EXCUSED: "Excused, and so left out: {}.",
        Hold.DRAFT: "Drafts, left out until you count them with --accept-draft ID: {}.",
        Hold.INCOMPLETE: "Left out, since this grades file lacks their earlier hand-in: {}.",
    }
    lines = []
    for hold, sentence in sentences.items():
        if students := [s.student.id for s in standings if s.hold is hold]:
            lines.append(sentence.format(", ".join(students)))
    if unmarked := sum(not (standing.has_mark or standing.hold) for standing in standings):
        lines.append(f"With no mark, and so left as the gradebook has them: {unmarked}.")
    return lines


def _differences(upload: Upload) -> list[str]:
    """Where the upload disagrees with the latest export of the gradebook."""
    lines, replaced = [], []
    if upload.column.out_of not in (None, upload.worth):
        lines.append(
            f"The marks are out of {spelt(upload.worth)}, but the gradebook's column is out of "
            f"{spelt(upload.column.out_of)}. They are not scaled, so change the column."
        )
    for mark in upload.marks:
        old = upload.column.entries.get(mark.student.id, Entry()).mark
        if old is not None and abs(old - mark.total) > _ROUNDING:
            replaced.append(f"{mark.student.id} ({spelt(old)} becomes {spelt(mark.total)})")
    if replaced:
        lines.append(f"It replaces marks that the gradebook has: {', '.join(replaced)}.")
    return lines


def _not_final(standings: Sequence[Standing], sheet: Path) -> list[str]:
    lines = []
    if waiting := sum(bool(standing.marks.awaiting) for standing in standings):
        lines.append(f"Not final: {waiting} await your marks in {sheet}.")
    if unchecked := sum(bool(standing.outcome.solution_stopped) for standing in standings):
        lines.append(f"Not final: for {unchecked}, your own solution did not run to its end.")
    return lines


def _write_feedback(path: Path, standings: Sequence[Standing]) -> None:
    """Each file is named for the system through which the work came."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for standing in standings:
            system = system_named(standing.receipt.system)
            name = system.feedback_name(standing.assignment, standing.student.id, standing.receipt)
            form = feedback_notebook if system.returns_only_notebooks else feedback_page
            archive.writestr(name, form(standing).encode(errors="replace"))
    write_bytes(path, content.getvalue())
