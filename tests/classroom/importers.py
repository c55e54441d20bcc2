"""Small models of the course systems' gradebooks: what each exports, and what an import changes.

They hold the rules that bear on our files, and share no code with replib.
"""

import csv
import io
from dataclasses import dataclass, field
from datetime import datetime, timedelta


def table(path):
    return list(csv.reader(io.StringIO(path.read_text(encoding="utf-8-sig"), newline="")))


def save(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


@dataclass
class Canvas:
    """By lib/gradebook_importer.rb. A score is a number, "EX" or None."""

    #: By Canvas ID.
    names: dict
    #: By header, and then by Canvas ID.
    scores: dict
    points: dict

    def export(self, path):
        rows = [["Student", "ID", "SIS User ID", "SIS Login ID", "Section", *self.scores]]
        rows += [["    Points Possible", "", "", "", "", *map(self.points.get, self.scores)]]
        for key, name in self.names.items():
            cells = [column.get(key) for column in self.scores.values()]
            rows.append([name, key, "", f"s{key}", "Monday", *cells])
        return save(path, rows)

    def take(self, path):
        header, *rows = table(path)
        assert "Student" in header[0] and "ID" in header[1], "Invalid header row"
        for at in range(header.index("Section") + 1, len(header)):
            # A column is found by its number, or else by its exact title, or else it is new.
            number = header[at].rpartition(" ")[2]
            known = (h for h in self.scores if h.endswith(f" {number}") and number[0] == "(")
            titled = (h for h in self.scores if h.rpartition(" ")[0] == header[at])
            column = next(known, None) or next(titled, header[at])
            for row in rows:
                cell = row[at].strip()
                if "Points Possible" in row[0]:
                    self.points[column] = float(cell)
                    continue
                assert row[1] in self.names, "an unknown student"
                # Whatever differs is a change: a blank too, and a mark in place of an excusal.
                score = "EX" if cell.upper() == "EX" else float(cell) if cell else None
                self.scores.setdefault(column, {})[row[1]] = score


@dataclass
class Participant:
    name: str
    email: str
    status: str = "Submitted for grading"
    grade: float | None = None
    comment: str = ""
    #: When the grade record was last changed, if there is one.
    modified: datetime | None = None
    locked: bool = False
    id_number: str = ""


@dataclass
class Moodle:
    """One assignment, by mod/assign/feedback and grade/import/csv/classes/load_data.php."""

    #: By the participant's number.
    people: dict
    most: float = 7
    now: datetime = datetime(2026, 10, 2, 9, 0, 45)

    DATE = "%A, %d %B %Y, %I:%M %p"

    def export(self, path):
        rows = [["Identifier", "Full name", "ID number", "Email address", "Status", "Grade"]]
        rows[0] += ["Maximum Grade", "Grade can be changed"]
        rows[0] += ["Last modified (grade)", "Feedback comments"]
        for number, p in self.people.items():
            date = p.modified.strftime(self.DATE) if p.modified else "-"
            who = f"Participant {number}", p.name, p.id_number, p.email
            may_change = "No" if p.locked else "Yes"
            rows.append([*who, p.status, p.grade, self.most, may_change, date, p.comment])
        return save(path, rows)

    def take_worksheet(self, path):
        self.now += timedelta(hours=1)
        for row in self._rows(path):
            person = self.people.get(row["Identifier"][len("Participant ") :])
            try:
                date = datetime.strptime(row["Last modified (grade)"], self.DATE)
            except ValueError:
                date = datetime(1970, 1, 1)
            if not person or (person.modified and person.modified > date + timedelta(seconds=60)):
                continue
            grade = float(row["Grade"] or -1)
            if 0 <= grade <= self.most and grade != person.grade and not person.locked:
                person.grade, person.modified = grade, self.now
            if row.get("Feedback comments", person.comment) != person.comment:
                person.comment, person.modified = row["Feedback comments"], self.now

    def take_feedback(self, names):
        """A feedback file needs a grade record, so one is made if there is none."""
        self.now += timedelta(hours=1)
        for name in names:
            person = self.people[name.split("_")[1]]
            person.modified = person.modified or self.now

    def take_in_gradebook(self, path, column, attribute):
        """A blank clears a grade, and a row that names nobody goes to the student before it."""
        person, changes = None, []
        for row in self._rows(path):
            if row[column]:
                (person,) = [p for p in self.people.values() if vars(p)[attribute] == row[column]]
            if person is None:
                return
            changes.append((person, float(row["Grade"]) if row["Grade"] else None))
        for person, grade in changes:
            person.grade = grade

    def _rows(self, path):
        header, *rows = table(path)
        return [dict(zip(header, row, strict=True)) for row in rows]


@dataclass
class Blackboard:
    """By its help, which is silent on blanks and exemptions: so any cell replaces what is there."""

    usernames: list
    #: By header, and then by username.
    cells: dict = field(default_factory=dict)

    def export(self, path):
        rows = [["Last Name", "First Name", "Username", "Student ID", *self.cells]]
        for name in self.usernames:
            rows.append([name.title(), "A", name, "", *(c.get(name) for c in self.cells.values())])
        return save(path, rows)

    def take(self, path):
        header, *rows = table(path)
        known = {heading.rpartition("|")[2]: heading for heading in self.cells}
        for at in range(header.index("Student ID") + 1, len(header)):
            column = known.get(header[at].rpartition("|")[2], header[at])
            for row in rows:
                if (name := row[header.index("Username")]) in self.usernames:
                    self.cells.setdefault(column, {})[name] = row[at]
