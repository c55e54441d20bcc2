"""Which columns of a table of lives say how each life ended, and what their codes mean."""

from collections.abc import Mapping

from replib.records._proposing.bounds import found_at_inspection
from replib.records._proposing.contents import holds_few_codes
from replib.records._proposing.draft import Draft
from replib.records._proposing.given import key_of, word_key
from replib.records._proposing.headers import role_of, word_set
from replib.records._proposing.phrases import event_of, is_unsure
from replib.records._proposing.status_words import (
    YES_OR_NO,
    kind_of_values,
    may_be_reversed,
    meaning_of_phrase,
    meanings_in,
    says_running,
)
from replib.records._proposing.subjects import pieces, subject_of
from replib.records._reading.columns import Column
from replib.records._reading.dates import holds_dates
from replib.records._reading.legend import CODED, OPEN

_FAILURE = word_set("fail failed failure breakdown broke")
#: Each column with how it is read: as "status", "event" or "censored" say, or as a "trace".
Statuses = list[tuple[Column, str]]


def draft_statuses(draft: Draft, roles: Mapping[Column, str | None]) -> None:
    """``roles`` is what the headers suggest."""
    own, chosen = draft.given.own, draft.given.chosen(draft.table)
    statuses = [(chosen[r], _as_named(chosen[r], r, own)) for r in CODED if r in chosen]
    if not draft.given.named.keys() & set(CODED):
        free = {column: roles[column] for column in draft.free() if column in roles}
        statuses = _statuses(draft, free) or _traces(draft)
    if own and not statuses:
        draft.ask_for("given words", "no column holds them, so name it with status=", ("status",))
    for column, reading in statuses:
        if reading == "trace":
            _draft_trace(draft, column)
        else:
            _draft_codes(draft, column, reading)
    _mind_inspections(draft)


def doubt_initials(draft: Draft) -> None:
    """Single letters under a header that says nothing may be initials, if another has codes."""
    column = draft.column("status")
    if column is None or draft.given.own or draft.given.named.keys() & set(CODED):
        return
    known = [code for code, meaning in draft.codes[column.header].items() if meaning != OPEN]
    if role_of(column.header) or not all(len(code) == 1 and code.isalpha() for code in known):
        return
    rivals = {q.headers[0] for q in draft.questions if q.headers} - draft.roles.keys()
    if any(holds_few_codes(draft.table[header]) for header in rivals):
        remedy = f"if it is, give status={column.header!r}"
        draft.doubt(column, "is taken for the status by its letters alone", remedy)


def _statuses(draft: Draft, free: Mapping[Column, str | None]) -> Statuses:
    own = draft.given.own
    if headed := [(c, role) for role in CODED for c in free if free[c] == role]:
        readable = [(c, role) for c, role in headed if c.sample and kind_of_values(c, own)]
        plain = [(c, role) for c, role in readable if not may_be_reversed(c, own)]
        if readable and not plain:
            column = readable[0][0]
            draft.doubt(
                column,
                "is read with 1 or true for a unit still running, but some programs mean the "
                "opposite",
                f"give censored={column.header!r} if that is right, or event={column.header!r} if "
                "it is a failure",
                cells=column.distinct[1],
            )
        # A "Status" of closed and open work orders gives way to a column that says what happened.
        return plain or readable or _by_values(draft, free, ("words",)) or headed[:1]
    if statuses := _by_values(draft, free, ("words", "phrases", "some")):
        return statuses
    for column in free:
        if column.sample and kind_of_values(column, own) == "flags" and column.distinct[1][1:]:
            flagged = {"failure": "event", "planned": "censored"}.get(event_of(column.header) or "")
            if flagged:
                return [(column, flagged)]
            name = repr(column.header)
            draft.ask(
                column,
                "may be the status",
                f"give event={name} if 1 or yes is a failure, censored={name} if it is a unit "
                "still running, or status=False if every row is a failure",
                could_be=("status",),
            )
    return [(column, "status") for column in free if free[column] == "status?"][:1]


def _by_values(draft: Draft, free: Mapping[Column, str | None], kinds: tuple[str, ...]) -> Statuses:
    own = draft.given.own
    coded = [c for c in free if own and set(map(word_key, c.distinct[1][:50])) <= own.keys()]
    values = {column: kind_of_values(column, own) for column in free if column.sample}
    for columns in (*([c for c in values if values[c] == kind] for kind in kinds), coded):
        columns = [column for column in columns if free[column] == "status?"] or columns
        if (status := draft.one(columns, "status")) is not None:
            return [(status, "status")]
    return []


def _traces(draft: Draft) -> Statuses:
    """A column that only a failure would fill in, if it is sometimes blank."""
    age = draft.column("age") or draft.column("duration")
    if age is not None and draft.column("last_good") and age.blank.any():
        return []
    for column in filter(_is_trace, draft.free()):
        if column.blank.any() and not (age is None and holds_dates(column)):
            draft.doubt(
                column,
                f"has empty rows ({column.blank.sum():,}), which are read as units that have not "
                "failed",
                f"give status={column.header!r} if so, or status=False if all failed",
            )
            return [(column, "trace")]
    return []


def _is_trace(column: Column) -> bool:
    said = set(pieces(column.header))
    if holds_dates(column) or "date" in said:
        return bool(said & _FAILURE) or role_of(column.header, True) == "removed"
    return subject_of(column.header) == "cause"


def _as_named(column: Column, role: str, own: Mapping[str, str]) -> str:
    traced = holds_dates(column) or (_is_trace(column) and "failure" not in own.values())
    plain = column.sample and kind_of_values(column, own) in ("words", "flags")
    return "trace" if traced and column.blank.any() and role != "censored" and not plain else role


def _draft_trace(draft: Draft, column: Column) -> None:
    def ran(cell: object) -> bool:
        key = word_key(cell)
        return not key or draft.given.own.get(key) == "running" or says_running(str(cell))

    running = {key_of(cell): "running" for cell in ("", *column.distinct[1]) if ran(cell)}
    draft.roles[column.header], draft.codes[column.header] = "status", running | {"*": "failure"}


def _draft_codes(draft: Draft, column: Column, reading: str) -> None:
    cells, known = column.distinct[1], meanings_in(column, reading, draft.given.own)
    if draft.column("last_good") or draft.column("removed"):
        known.setdefault("", "any")  # An open end says that the unit is still running.
    meanings = [known.get(word_key(cell)) or meaning_of_phrase(str(cell)) for cell in cells]
    if "between" in meanings and draft.column("last_good") is None:
        row = column.first_row(meanings.index("between"))
        seen = "holds {}, which needs the start of its interval"
        draft.ask(column, seen, "name that with last_good=", row=row)
    draft.assign_codes(column, "status", ["failure" if m == "between" else m for m in meanings])
    if None in meanings:
        _ask_about(draft, column, meanings.index(None))
    if unsure := [c for c in cells if word_key(c) not in known and is_unsure(str(c))]:
        said = dict(zip(cells, meanings, strict=True))
        read = ", ".join(f"{str(cell)[:40]!r} as {said[cell]}" for cell in unsure[:6])
        seen = f"has values that only resemble a known word, and reads {read}"
        draft.doubt(column, seen, "put each in failure_words= or running_words=", cells=unsure)


def _ask_about(draft: Draft, column: Column, index: int) -> None:
    cell, row = column.distinct[1][index], column.first_row(index)
    key = word_key(cell)
    if not key:
        seen, remedy = "no status", "fill it in, or give running_words=[''] or failure_words=['']"
    elif key in YES_OR_NO:
        seen, remedy = "{} does not say what happened", "name the column with event= or censored="
    else:
        word = key if key.isdigit() else str(cell)[:60]
        seen = "{} is not a known status"
        remedy = (
            f"give failure_words=[{word!r}] or running_words=[{word!r}], or name another column "
            "with status= (False if every row is a failure)"
        ) + ", or this one with count= if it counts units" * key.isdigit()
    remedy += f"; the column holds {column.tally(most=6)}; {column.table.skip_hint(row)}"
    draft.ask(column, seen, remedy, row=row, cells=())


def _mind_inspections(draft: Draft) -> None:
    """With one inspection of each unit, a failure came some time before it."""
    age, given = draft.column("age"), draft.given
    if age is None or draft.column("last_good") or not found_at_inspection(age.header):
        return
    if "last_good" in given.named or "found" in given.own.values() or draft.column("inspected"):
        return
    before = bool(draft.codes) and "age" not in given.named
    seen = f"each failure is read as {'before' if before else 'at'} the age at its inspection"
    remedy = "give its status word in found_words= if it came before, or last_good=False if at it"
    if not draft.codes:
        draft.doubt(age, f"has no status beside it, and {seen}", remedy)
    for header, codes in draft.codes.items():
        if failures := [code for code, meaning in codes.items() if meaning == "failure"]:
            codes |= dict.fromkeys(failures, "found" if before else "failure")
            seen = f"stands beside {age.header!r}, and {seen}"
            draft.doubt(draft.table[header], seen, remedy, cells=failures)
