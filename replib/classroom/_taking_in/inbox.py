"""What was handed in: which file is whose work on which assignment, and what fits nowhere."""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import product
from pathlib import Path

from nbformat import NotebookNode

from replib.classroom._course.folder import Absence, ClassFolder, Key, Receipt
from replib.classroom._course.names import folded
from replib.classroom._course.roster import Roster
from replib.classroom._systems.system import Sender
from replib.classroom._taking_in.download import File, open_download
from replib.classroom._taking_in.senders import read_senders
from replib.classroom._taking_in.submission import Missing, Unusable, assignment_of, read_submission

_REASONS_SHOWN = 8
_UNDATED = "--due was not used: only Blackboard dates its files."
_SOMETHING_ELSE = "what was handed in is not this assignment's notebook"


@dataclass(frozen=True)
class Request:
    """What the teacher asked to have graded."""

    path: Path
    #: Empty for whichever assignments are there.
    assignments: Sequence[str] = ()
    #: A part of a file's name, and the student whose work it is.
    matches: Sequence[tuple[str, str]] = ()
    due: datetime | None = None


@dataclass
class Inbox:
    """Either the students' folders, by folded id, or the files of a download."""

    #: The assignments for which everyone is expected to have handed in.
    expected: Collection[str]
    report: list[str] = field(default_factory=list)
    folders: dict[str, list[Path]] = field(default_factory=dict)
    files: dict[Key, File] = field(default_factory=dict)
    receipts: dict[Key, Receipt] = field(default_factory=dict)
    #: Why work that may be there cannot be told from other files.
    doubts: dict[Key, str] = field(default_factory=dict)

    def content(self, key: Key) -> bytes:
        """Raises ``Missing`` or ``Unusable``."""
        if key in self.files:
            return self.files[key].read()
        if key in self.doubts:
            raise Missing(Absence(self.doubts[key], doubtful=True))
        return read_submission(self.folders.get(folded(key[0]), []), key[1])

    def refuse(self, name: object, reason: str) -> None:
        shown = str(name) if str(name).isprintable() else json.dumps(str(name))
        self.report.append(f"Not graded: {shown}, because {reason}.")


@contextmanager
def open_inbox(
    request: Request, folder: ClassFolder, roster: Roster, masters: Mapping[str, NotebookNode]
) -> Iterator[Inbox]:
    """Sort what was handed in, or say why none of it can be graded."""
    if inbox := _students_folders(request, folder, roster, masters):
        inbox.report += [_UNDATED] if request.due else []
        yield inbox
        return
    with open_download(request.path) as files:
        inbox = _Sorter(request, folder, roster, masters).sorted(files)
        if not inbox.files:
            reasons = inbox.report[:_REASONS_SHOWN] or ["It holds no files."]
            if more := len(inbox.report[_REASONS_SHOWN:]):
                reasons.append(f"And {more} more.")
            raise ValueError("\n".join([f"nothing in {request.path} can be graded.", *reasons]))
        yield inbox


def _students_folders(
    request: Request, folder: ClassFolder, roster: Roster, masters: Mapping[str, NotebookNode]
) -> Inbox | None:
    """The layout ``<id>/<assignment>.ipynb``, if that is what this is."""
    if not request.path.is_dir() or request.matches:
        return None
    inbox, known = Inbox(request.assignments or masters), set(map(folded, roster.students))
    paths = sorted(request.path.iterdir())
    for path in paths:
        if path.is_dir() and folded(path.name) in known:
            inbox.folders.setdefault(folded(path.name), []).append(path)
        elif path.name.startswith((".", "__")):
            continue
        elif path.is_dir():
            inbox.refuse(path, f"no student has the id {path.name!r}")
        elif path.suffix in (".ipynb", ".zip"):
            inbox.refuse(path, "it is in no student's folder")
    only_collects_marks = not paths and folder.gradebook.exists()
    return inbox if inbox.folders or only_collects_marks else None


@dataclass(frozen=True)
class _Work:
    """A notebook from the download."""

    file: File
    #: ``None`` if it is too damaged to tell.
    assignment: str | None
    sender: Sender
    picked: bool


class _Sorter:
    def __init__(
        self,
        request: Request,
        folder: ClassFolder,
        roster: Roster,
        masters: Mapping[str, NotebookNode],
    ) -> None:
        self._request, self._folder, self._roster, self._masters = request, folder, roster, masters
        self._earlier = {name: folder.read_receipts(name) for name in masters}
        self._inbox = Inbox(())
        self._handed_in: set[str] = set()

    def sorted(self, files: list[File]) -> Inbox:
        inbox, notebooks = self._inbox, list(self._notebooks(files))
        counts = Counter(work.assignment for work in notebooks if work.assignment)
        commonest = [name for name in counts if counts[name] == max(counts.values())]
        inbox.expected = self._request.assignments or commonest or list(self._masters)

        offers = defaultdict(list)
        for work in notebooks:
            only = next(iter(inbox.expected)) if len(inbox.expected) == 1 else None
            if not (assignment := work.assignment or only):
                inbox.refuse(work.file.name, "it is too damaged to tell which assignment it is")
            elif reason := self._objection(work, assignment):
                inbox.refuse(work.file.name, reason)
            else:
                offers[work.sender.students[0], assignment].append(work)
        for key, works in offers.items():
            self._choose(key, works)
        if self._request.due and not any(work.sender.time for work in notebooks):
            inbox.report.append(_UNDATED)
        for key in product(self._handed_in, inbox.expected):
            if key not in inbox.files:
                inbox.doubts.setdefault(key, _SOMETHING_ELSE)
        return inbox

    def _notebooks(self, files: list[File]) -> Iterator[_Work]:
        senders = read_senders([file.name for file in files], self._roster)
        picks = self._picks(files)
        for file in files:
            sender = senders.get(file.name) or Sender([], False, "")
            if sender.is_note:
                continue
            if sender.sure and file.name not in picks:
                self._handed_in.update(sender.students)
            try:
                assignment = assignment_of(file.read(), self._masters)
            except Unusable:
                if not folded(file.name).endswith(".ipynb"):
                    self._inbox.refuse(file.name, "it is not a notebook")
                    continue
                assignment = None
            else:
                if assignment not in self._masters:
                    self._inbox.refuse(file.name, "it is none of this class's assignments")
                    continue
            earlier = self._earlier.get(assignment or "", {}).items()
            kept = (s for s, receipt in earlier if receipt.picked and receipt.source == file.name)
            picked = picks.get(file.name) or next((s for s in kept if s not in picks.values()), "")
            if picked:
                sender = replace(sender, students=[picked], sure=True)
            yield _Work(file, assignment, sender, bool(picked))

    def _picks(self, files: list[File]) -> dict[str, str]:
        picks = {}
        for text, student in self._request.matches:
            if student not in self._roster.students:
                raise ValueError(f"--match: no student has the id {student!r}")
            names = [file.name for file in files if folded(text) in folded(file.name)]
            names = [name for name in names if name == text] or names
            if len(names) != 1:
                raise ValueError(f"--match: {text!r} must be in one file's name, not {len(names)}")
            picks[names[0]] = student
        return picks

    def _objection(self, work: _Work, assignment: str) -> str | None:
        sender = work.sender
        if not sender.called and not sender.students:
            return "its name does not say who handed it in; say so with --match"
        if not sender.students:
            nameless = not any(student.name for student in self._roster.students.values())
            cure = "; give a class list with names as --roster" if nameless else ""
            return f"no student has {sender.called}{cure}"
        if not sender.sure:
            for student in sender.students:
                self._inbox.doubts[student, assignment] = "it is unclear which file is theirs"
            return (
                f"{sender.called} belongs to more than one person (here "
                f"{', '.join(sender.students)}); say whose it is with --match"
            )
        key = sender.students[0], assignment
        if not self._folder.issued(*key).exists():
            return f"{assignment} was not released to {key[0]}"
        if assignment in self._inbox.expected:
            return None
        if self._request.assignments:
            return f"it is {assignment}, which --assignment leaves out"
        earlier = self._earlier[assignment].get(key[0])
        is_new = earlier is None or earlier.source != work.file.name
        if is_new and self._folder.result(*key).exists():
            return (
                f"it is {assignment}, for which {key[0]} has marks already; to replace them, use "
                f"--assignment {assignment}"
            )
        return None

    def _choose(self, key: Key, works: list[_Work]) -> None:
        """Take the teacher's pick, or else the attempt that the system dates last."""
        inbox = self._inbox
        rivals = [work for work in works if work.picked] or works
        if all(times := [work.sender.time for work in rivals]):
            rivals = [work for work in rivals if work.sender.time == max(filter(None, times))]
        if len(rivals) > 1 and not _are_alike(rivals):
            inbox.doubts[key] = f"it is unclear which of {len(rivals)} notebooks counts"
            for work in works:
                inbox.refuse(work.file.name, f"{key[0]} handed in several; pick one with --match")
            return
        chosen, notes = rivals[0], []
        for work in works:
            if work is not chosen:
                inbox.refuse(work.file.name, f"{chosen.file.name!r} is graded in its place")
        if len(works) > 1:
            which = "the teacher's pick" if chosen.picked else "the last"
            notes.append(f"{len(works)} attempts: {which} is graded")
        if key[1] not in inbox.expected:
            notes.append(f"handed in as {' or '.join(inbox.expected)}")
        sender = chosen.sender
        inbox.files[key] = chosen.file
        inbox.receipts[key] = Receipt(
            source=chosen.file.name,
            system=sender.system,
            reply=sender.reply,
            reference=sender.reference,
            late=self._is_late(key, chosen),
            picked=chosen.picked,
            notes=notes,
        )

    def _is_late(self, key: Key, work: _Work) -> bool:
        if self._request.due and work.sender.time:
            return work.sender.time > self._request.due
        if work.sender.late is not None:
            return work.sender.late
        earlier = self._earlier[key[1]].get(key[0])
        return bool(earlier and earlier.source == work.file.name and earlier.late)


def _are_alike(works: list[_Work]) -> bool:
    with suppress(Unusable):
        return len({work.file.read() for work in works}) == 1
    return False
