"""Which columns of a history say what happened, and what their codes mean."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from replib._core.checks import Floats
from replib.records._proposing.contents import FEW, may_hold_codes, per_asset
from replib.records._proposing.draft import Draft, Question, if_harmless
from replib.records._proposing.given import word_key
from replib.records._proposing.headers import THING, role_of, word_set
from replib.records._proposing.phrases import event_of, is_unsure, likely_event
from replib.records._proposing.status_words import FLAGS, meanings_in
from replib.records._proposing.subjects import pieces, subject_of
from replib.records._reading.columns import Column, listed, words
from replib.records._reading.dates import holds_dates

#: A meaning for each of a column's distinct cells; empty where it is unknown.
Meanings = list[str]
#: A meaning for each row.
Kinds = NDArray[np.str_]

_HEADERS = word_set(
    "event result results outcome finding findings activity action reason auart auftragsart what"
)
_DONE = word_set("closed close comp complete completed teco clsd cnf done finished")
_RESULTS = ("failure", "defect", "good")
_MOST_CODES = 5000
_REMEDY = (
    "put each in failure_words=, planned_words= or install_words=; in good_words= or defect_words= "
    "for an inspection's result; in running_words= if it closes an asset's record; or in "
    "ignore_words= if the job renews nothing"
)


def find_kinds(draft: Draft) -> tuple[dict[Column, Meanings], Kinds]:
    """The columns that say what happened, the chief one first, and each row's kind."""
    own, chosen = draft.given.own, draft.given.chosen(draft.table)
    free = [c for c in draft.free() if c not in chosen.values() and _may_say(c, own)]
    said = {column: _by_words(column, own) for column in free}
    ranks = {column: _rank(column, said[column], own) for column in free}
    ranked = sorted(free, key=ranks.__getitem__, reverse=True)
    first = chosen.get("event") or next((c for c in ranked if any(ranks[c])), None)
    if first is None or draft.given.named.get("event") is False:
        if own:
            draft.ask_for("given words", "no column holds them, so name it with event=", ("event",))
        return {}, np.full(len(draft.table.labels), "failure")
    told = {first: said.get(first) or _by_words(first, own)}
    kinds = _in_rows(first, told[first])
    for column in (column for column in ranked if column is not first):
        # The kind of order may be in one column, and an inspection's result in another.
        theirs = _in_rows(column, said[column])
        rows = (kinds == "inspection") | ((kinds == "") & first.blank)
        if np.isin(theirs[rows], _RESULTS).any() or (rows.any() and _is_result(column)):
            rows &= ~column.blank
            kinds = np.where(rows, theirs, kinds)
            told[column] = _as_results(column, said[column], rows)
    _doubt_rivals(draft, {c: said[c] for c in said if c not in told}, first, kinds)
    return told, kinds


def draft_codes(draft: Draft, told: Mapping[Column, Meanings]) -> None:
    for position, (column, meanings) in enumerate(told.items()):
        cells = column.distinct[1]
        if len(told) == 1:
            meanings = ["good" if meaning == "inspection" else meaning for meaning in meanings]
        elif position == 0:
            meanings = [
                m or ("" if word_key(c) else "any") for c, m in zip(cells, meanings, strict=True)
            ]
        draft.assign_codes(column, "event", meanings)
        if unknown := [index for index, meaning in enumerate(meanings) if not meaning]:
            _ask_about(draft, column, unknown)
        if (
            2 * len(unknown) > len(cells)
            and "event" not in draft.given.named
            and not _header_rank(column)
        ):
            seen = "is taken to say what happened, but few of its values are understood"
            draft.doubt(column, seen, "name the right column with event=")
        _doubt_unsure(draft, column, meanings)


def _in_rows(column: Column, meanings: Meanings) -> Kinds:
    return np.array(meanings, dtype="U10")[column.distinct[0]]


def _as_results(column: Column, meanings: Meanings, needed: NDArray[np.bool_]) -> Meanings:
    """What stands only beside other jobs says nothing."""
    counted = set(column.distinct[0][needed].tolist())
    kept = ("good", "defect")
    return [m if index in counted or m in kept else "any" for index, m in enumerate(meanings)]


def _may_say(column: Column, own: Mapping[str, str]) -> bool:
    if not column.sample or holds_dates(column) or len(column.distinct[1]) > _MOST_CODES:
        return False
    if not may_hold_codes(column) and not own.keys() & _keys(column):
        return False
    aside = subject_of(column.header) in ("asset", "money", "measure", "label")
    if not aside or any(key in own and not key.isdigit() for key in _keys(column)):
        return True
    events = {event_of(str(cell)) for cell in column.distinct[1][:FEW] if len(str(cell)) > 1}
    return "failure" in events and bool(events & {"planned", "install", "running"})


def _keys(column: Column) -> list[str]:
    return [word_key(cell) for cell in column.distinct[1]]


def _is_result(column: Column) -> bool:
    return bool({"result", "results", "finding", "findings", "outcome"} & {*pieces(column.header)})


def _by_words(column: Column, own: Mapping[str, str]) -> Meanings:
    keys = _keys(column)
    events = [likely_event(str(cell)) for cell in column.distinct[1]]
    in_context: dict[str, str | None] = {}
    if {"pass", "passed"} & set(keys) and "defect" not in events:
        # To fail an inspection is to have a defect, or a breakdown.
        in_context |= {"fail": None, "failed": None}
    if not {"good", "inspection"} & set(events):
        # Where nothing is inspected, a fault can only have shown itself.
        in_context["fault"] = None if "failure" in events else "failure"
    elif "failure" in events:
        in_context["fault"] = "defect"
    if (flagged := event_of(column.header)) in ("failure", "defect", "planned"):
        unflagged = "good" if flagged == "defect" else None
        in_context |= {key: flagged if flag else unflagged for key, flag in FLAGS.items()}
    in_context |= own
    return [in_context.get(key, event) or "" for key, event in zip(keys, events, strict=True)]


def _rank(column: Column, meanings: Meanings, own: Mapping[str, str]) -> tuple[float, ...]:
    """How likely a column is to say what happened: nothing but zeros if it is not."""
    keys, subject = _keys(column), subject_of(column.header)
    rows = np.bincount(column.distinct[0])
    known = float(rows[np.array(meanings) != ""].sum() / rows.sum())
    own_words = len(own.keys() & keys) / max(len(own), 1) * (known if len(keys) <= FEW else 0.01)
    all_plain = known == 1 and "failure" in meanings
    mostly_plain = known > 0.5 and "failure" in meanings and (subject != "text" or len(keys) < 6)
    return own_words, all_plain, mostly_plain, _header_rank(column), known * (subject != "text")


def _header_rank(column: Column) -> int:
    """2 for a header about jobs, 1 for a mere "Type" or a flag, and 0 for any other."""
    said, subject, keys = set(pieces(column.header)), subject_of(column.header), _keys(column)
    if subject == "kind":
        return int(bool(said & _HEADERS) or not said & (THING | {"model", "make"}))
    if said & _HEADERS or (subject == "code" and "status" not in said):
        return 2
    flags = set(keys) - {""} <= FLAGS.keys() and len(keys) > 1
    return int(flags and role_of(column.header) in ("status", "event", "censored"))


def _doubt_rivals(
    draft: Draft, said: Mapping[Column, Meanings], first: Column, kinds: Kinds
) -> None:
    jobs = ("failure", "planned")
    for column, meanings in said.items():
        if subject_of(column.header) == "text" or not set(meanings) & set(jobs):
            continue
        theirs = _in_rows(column, meanings)
        if (differ := np.isin(theirs, jobs) & np.isin(kinds, jobs) & (theirs != kinds)).any():
            draft.doubt(
                column,
                f"disagrees with {first.header!r} on which jobs were failures, first in "
                + column.table.place(int(differ.argmax())),
                f"give event={column.header!r} to believe it, or {if_harmless(column)}",
                could_be=("event",),
            )


def _doubt_unsure(draft: Draft, column: Column, meanings: Meanings) -> None:
    """Values that only resemble a known word, and several kinds of planned job."""
    pairs = zip(column.distinct[1], meanings, strict=True)
    guessed = {
        c: m for c, m in pairs if m not in ("", "any") and word_key(c) not in draft.given.own
    }
    if unsure := [cell for cell in guessed if is_unsure(str(cell))]:
        read = ", ".join(f"{str(cell)[:40]!r} as {guessed[cell]}" for cell in unsure[:6])
        seen = f"has values that only resemble a known word, and reads {read}"
        draft.doubt(column, seen, _REMEDY, cells=unsure)
    planned = {word_key(cell): cell for cell, meaning in guessed.items() if meaning == "planned"}
    if len(planned) > 1:
        kinds = ", ".join(repr(str(cell)[:40]) for cell in list(planned.values())[:6])
        seen = f"has several kinds of planned job ({kinds}), and each is read as renewing the part"
        remedy = "put each in planned_words=, or in ignore_words= if it renews nothing"
        draft.doubt(column, seen, remedy, cells=planned.values())


def as_flags(
    column: Column, meanings: Meanings, assets: NDArray[np.intp], time: Floats
) -> Meanings:
    """Read 0 and 1 as a repair log has them, where one of the two ends each asset's record."""
    role, keys = role_of(column.header) or "event", _keys(column)
    flags = meanings_in(column, role, {})
    if not set(keys) <= flags.keys():
        return meanings
    ends = np.array([flags[key] == "running" for key in keys])
    latest = np.full(assets.max() + 1, -np.inf)
    np.fmax.at(latest, assets, time)
    for closes in [ends, ~ends] if role == "censored" and len(keys) == 2 else [ends]:
        closing = closes[column.distinct[0]]
        each = np.bincount(assets, closing)
        if each.max() <= 1 and each.mean() > 0.5 and (time == latest[assets])[closing].all():
            read = np.where(closes, "running", "failure").tolist()
            return [meaning or flag for meaning, flag in zip(meanings, read, strict=True)]
    return meanings


def _ask_about(draft: Draft, column: Column, unknown: Sequence[int]) -> None:
    draft.ask(
        column,
        f"has codes whose meaning is not known, in so many rows: {column.tally(unknown, most=FEW)}",
        f"{_REMEDY}. Or name another column with event= (False if every row is a failure)",
        **{"cells": ()} if column.header in draft.codes else {"could_be": ("event",)},
    )


def only_says_done(column: Column) -> bool:
    done = ({*words(str(cell))} <= _DONE for cell in column.distinct[1])
    return "status" in pieces(column.header) and all(done)


def ask_for_kinds(draft: Draft, columns: list[Column], assets: NDArray[np.intp]) -> None:
    """No column is known to say what happened, so any that changes from job to job might."""
    for column in columns:
        if subject_of(column.header) in (None, "code") and may_hold_codes(column):
            few = 1 < len(column.distinct[1]) <= min(FEW, len(assets) / 2)
            if few and not (per_asset(column, assets) or only_says_done(column)):
                _ask_about(draft, column, range(len(column.distinct[1])))


def doubt_all_failed(draft: Draft) -> None:
    table = draft.table
    said = {word for column in table.columns for word in pieces(column.header)} - {"f"}
    # A list of dated jobs may hold planned ones, unless a header says that these are failures.
    if draft.column("date") and "failure" not in map(event_of, said | {*words(table.title)}):
        asked = {h for q in draft.questions if "event" in q.could_be for h in q.headers}
        maybe = [column for column in table.columns if column.header in asked]
        seen = (
            f"What happened may stand in {listed(maybe)}, but without that"
            if maybe
            else f"None of the columns {listed(table.columns)} says what happened, so"
        )
        remedy = "name such a column with event=, or give event=False"
        seen += " every job is read as a failure"
        draft.questions.append(Question(seen=seen, remedy=remedy, could_be=("event",)))
