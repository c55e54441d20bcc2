"""A legend in the making: the guesses so far, and the questions that they leave."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

from replib.records._proposing.given import Given, key_of
from replib.records._reading.columns import Column, Table, listed
from replib.records._reading.legend import OPEN, Legend, code_of


@dataclass(frozen=True, kw_only=True)
class Question:
    #: What was seen and assumed, and the option that settles it.
    seen: str
    remedy: str
    #: The columns whose roles are open, or the one column whose ``codes`` are.
    headers: tuple[str, ...] = ()
    codes: frozenset[str] | None = None
    #: The roles to suggest, beside any that was guessed.
    could_be: tuple[str, ...] = ()
    #: If there is no guess to go on with, the message with which a reader refuses.
    refusal: str | None = None
    #: Whether it suggests that a table which was taken for lives is one of events.
    of_history: bool = False

    @property
    def finding(self) -> str:
        return f"Column {self.headers[0]!r} {self.seen}" if self.headers else self.seen


@dataclass
class Draft:
    """Columns are known by their headers here, since rows may be left out along the way."""

    table: Table
    rows: str
    given: Given
    options: dict[str, Any]
    roles: dict[str, str] = field(default_factory=dict)
    codes: dict[str, dict[str, str]] = field(default_factory=dict)
    questions: list[Question] = field(default_factory=list)
    #: Whether the rows are surely separate lives, even if an asset's name repeats.
    separate_lives: bool = False
    #: The unused columns of a history that describe its assets, such as their model.
    of_assets: list[Column] = field(default_factory=list)

    def free(self, table: Table | None = None) -> list[Column]:
        """The columns that have no role yet, and are not to be ignored."""
        taken = self.roles.keys() | self.given.ignored(self.table)
        return [column for column in (table or self.table).columns if column.header not in taken]

    def unexamined(self, table: Table | None = None) -> list[Column]:
        """The free columns that hold something, and that nothing has yet asked or said about."""
        selecting = {self.table.find("only", name).header for name in self.options.get("only", ())}
        known = selecting.union(*(question.headers for question in self.questions))
        return [c for c in self.free(table) if c.sample and c.header not in known]

    def column(self, role: str) -> Column | None:
        return next((self.table[h] for h, taken in self.roles.items() if taken == role), None)

    def assign(self, **columns: Column | None) -> None:
        self.roles |= {column.header: role for role, column in columns.items() if column}

    def assign_codes(self, column: Column, role: str, meanings: Sequence[str | None]) -> None:
        """``meanings`` has an entry for each of the column's distinct cells."""
        codes: dict[str, tuple[str, str]] = {}
        for cell, meaning in zip(column.distinct[1], meanings, strict=True):
            codes.setdefault(code_of(cell), (key_of(cell), meaning or OPEN))
        self.roles[column.header], self.codes[column.header] = role, dict(codes.values())

    def doubt(
        self,
        column: Column,
        seen: str,
        remedy: str,
        *,
        could_be: tuple[str, ...] = (),
        also: Collection[Column] = (),
        cells: Collection[Any] | None = None,
        refusal: str | None = None,
        of_history: bool = False,
    ) -> None:
        """Question a column's role, and ``also`` others', or else the meaning of some ``cells``."""
        self.questions.append(
            Question(
                seen=seen,
                remedy=remedy,
                headers=(column.header, *(other.header for other in also)),
                codes=None if cells is None else frozenset(code_of(key_of(c)) for c in cells),
                could_be=could_be,
                refusal=refusal,
                of_history=of_history,
            )
        )

    def ask(
        self, column: Column, seen: str, remedy: str, *, row: int | None = None, **about: Any
    ) -> None:
        """A doubt with no guess to go on with. Given a ``row``, ``{}`` stands for its cell."""
        if row is None:
            sentences = f"{seen}. {remedy[0].upper()}{remedy[1:]}"
            refusal = f"{self.table.name}: column {column.header!r} {sentences}"
        else:
            refusal = column.fault(row, f"{seen}: {remedy}")
            seen = seen.replace("{}", repr(str(column.cells[row])[:60]), 1)
        self.doubt(column, seen, remedy, refusal=refusal, **about)

    def ask_for(
        self, missing: str, remedy: str, could_be: tuple[str, ...], of_history: bool = False
    ) -> None:
        """No column fills a role that is needed, so any that is free might."""
        seen = f"no {missing} found among the columns {listed(self.table.columns)}"
        self.questions.append(
            Question(
                seen=f"may hold the {missing}, as may any other that has no role",
                remedy=remedy,
                headers=tuple(column.header for column in self.free() if column.sample),
                could_be=could_be,
                refusal=f"{self.table.name}: {seen}: {remedy}",
                of_history=of_history,
            )
        )

    def one(self, columns: Sequence[Column], role: str) -> Column | None:
        """The candidate for a role. If there are several, the first, with a question."""
        if len(columns) > 1:
            seen, remedy = f"could be the {role}, and so could others", f"choose with {role}="
            refusal = f"{self.table.name}: {listed(columns)} could each be the {role}: {remedy}"
            self.doubt(
                columns[0], seen, remedy, could_be=(role,), also=columns[1:], refusal=refusal
            )
        return columns[0] if columns else None

    @property
    def refusal(self) -> str | None:
        """Why the guesses cannot be applied, if they cannot, and what else is in question."""
        blocking = [question for question in self.questions if question.refusal]
        if not blocking:
            return None
        # That the rows are no lives at all matters more than any code in them.
        first = next((q for q in blocking if q.of_history), blocking[0])
        others = dict.fromkeys(
            h for q in self.questions for h in q.headers if h not in first.headers
        )
        also = f". Also in question: {', '.join(map(repr, list(others)[:12]))}" if others else ""
        return f"{first.refusal}{also}"

    @property
    def like_a_history(self) -> bool:
        return any(question.of_history for question in self.questions)

    def guesses(self) -> Legend:
        columns = {c.header: self.roles.get(c.header, "ignore") for c in self.table.columns}
        return Legend(rows=self.rows, columns=columns, codes=self.codes, options=self.options)


def if_harmless(column: Column) -> str:
    return f"ignore=[{column.header!r}] if it does not matter"
