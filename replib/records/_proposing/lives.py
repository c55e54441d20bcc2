"""Draft the legend of a table of lives: by the options, by the headers, or by the values."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from replib.records._proposing.bounds import end_of, find_bounds
from replib.records._proposing.contents import (
    are_whole,
    in_order,
    mostly_figures,
    numbers_or_none,
    rough_dates,
)
from replib.records._proposing.draft import Draft
from replib.records._proposing.given import Given, word_key
from replib.records._proposing.headers import hints_at, role_of, word_set
from replib.records._proposing.repeats import mind_repeats
from replib.records._proposing.status import draft_statuses
from replib.records._proposing.status_words import kind_of_values
from replib.records._proposing.subjects import PAPERWORK, USAGE, names_kinds, pieces, subject_of
from replib.records._proposing.summaries import draft_inspected, draft_readings, draft_shares
from replib.records._reading.columns import Column, is_numeric, names_found, words
from replib.records._reading.dates import holds_dates, may_be_serials
from replib.records._reading.legend import CODED
from replib.records._reading.units import UNITS, unit_of

#: Beside an age at entry, these may count from it, or from new.
_SPAN = word_set(
    "duration elapsed observed watched monitored exposure follow followup study span test "
    "remaining residual further additional subsequent"
)
#: The free columns by the role that their headers suggest.
Found = dict[str | None, list[Column]]


def header_score(row: list[str], given: Given) -> int:
    """How many of a row's cells are headers, or 0 if none could give an age."""
    roles = [role_of(cell) for cell in row[:200]]
    dated = {str(role_of(cell, True)).rstrip("?") for cell in row[:200]}
    asked = names_found(row[:200], given.named.values())
    bounded = {"lower", "upper"} <= {end_of(cell) for cell in row[:200]}
    in_units = any(len(cell) > 5 and cell.casefold() in UNITS for cell in row[:200])
    if asked or bounded or in_units or "age" in roles or {"installed", "removed"} <= dated:
        return 1 + 2 * asked + sum(role is not None for role in roles)
    return 0


def draft_lives(draft: Draft) -> None:
    named, chosen = draft.given.named, draft.given.chosen(draft.table)
    draft_shares(draft)
    draft_inspected(draft)
    draft.assign(**{role: c for role, c in chosen.items() if c.header not in draft.roles})
    roles = {column: _role_of_column(column) for column in draft.free()}
    has_status = bool(chosen.keys() & set(CODED)) or any(
        role in CODED or (c.sample and kind_of_values(c, draft.given.own) in ("words", "flags"))
        for c, role in roles.items()
        if role != "count"
    )
    draft.assign(**find_bounds(draft, has_status))
    if not draft.column("last_good"):
        draft_readings(draft)
    _draft_ages(draft, _found(draft, roles))
    found = _found(draft, roles)
    for role in ("entry", "count"):
        if role not in named and not draft.column(role):
            _draft_figure(draft, role, found)
    if draft.column("age"):
        draft.assign(unit=next(iter(found["unit"]), None))
        draft.assign(repaired=next(iter(found["repaired"]), None))
        _mind_entry(draft)
    draft_statuses(draft, roles)
    mind_repeats(draft, [chosen["id"]] if "id" in chosen else found["id"])
    _doubt_merged(draft)


def _role_of_column(column: Column) -> str | None:
    """The role that its header gives it, unless its cells say otherwise."""
    said = words(column.header)
    if said in (["item"], ["equipment"], ["device"]) and names_kinds(column.sample):
        return None
    if column.header == "repaired" and {cell.casefold() for cell in column.sample} == {"true"}:
        return "repaired"
    if {"unit", "units", "uom"} & set(said) and column.sample:
        spelt = [cell.casefold() for cell in column.sample]
        if all(c in UNITS or unit_of(c) == c for c in spelt) and spelt[0] not in ("d", "s", "y"):
            return "unit"
    if {"right", "upper"} & set(said) and subject_of(column.header) == "truncation":
        return None
    dated = holds_dates(column)
    role = role_of(column.header, dated)
    if role is None and not any(cell in ("0", "1") for cell in column.sample):
        # "Commissioned" over spreadsheet serials or blanks is still a date.
        role = role_of(column.header, True)
    if role is None and (dated or said[:1] == ["year"]):
        glued = role_of(" ".join(p for p in pieces(column.header) if p != "year"), True)
        role = glued and glued.rstrip("?") + "?"
    if role in ("installed", "removed") and column.sample and kind_of_values(column, {}) == "flags":
        return None
    return None if role == "count" and not column.sample else role


def _found(draft: Draft, roles: dict[Column, str | None]) -> Found:
    found: Found = defaultdict(list)
    for column in draft.free():
        found[roles[column]].append(column)
    return found


def _draft_ages(draft: Draft, found: Found) -> None:
    """An age, or else the two dates."""
    if not (draft.column("age") or draft.column("duration")):
        _rank_clocks(found)
        age = None
        if not (draft.column("installed") or draft.column("removed")):
            age = draft.one(found["age"], "age")
        installed, removed = draft.column("installed"), draft.column("removed")
        if age is None or (found["installed"] and found["removed"]):
            installed = installed or draft.one(found["installed"], "installed")
            removed = removed or draft.one(found["removed"], "removed")
        if age and installed and removed:
            _ask_which_clock(draft, age, installed, removed)
        elif not (installed and removed):
            age = age or _unnamed_age(draft, found)
        if age:
            draft.roles = {
                h: r for h, r in draft.roles.items() if r not in ("installed", "removed")
            }
            draft.assign(age=age)
        elif installed and removed:
            draft.assign(installed=installed, removed=removed)
        else:
            _unnamed_dates(draft)
    if (last_good := draft.column("last_good")) and "last_good" not in draft.given.named:
        _doubt_bound(draft, last_good)


def _rank_clocks(found: Found) -> None:
    """Prefer ages to times of day, and let vaguely headed dates serve where there is no age."""
    clock = r"([01]?\d|2[0-3])(:\d\d)+( [AP]M)?"
    found["age"] = [
        column
        for column in found["age"]
        if any(re.search(r"\d", cell) and not re.fullmatch(clock, cell) for cell in column.sample)
    ] or found["age"]
    if not found["age"]:
        found["installed"] = found["installed"] or [
            c for c in found["installed?"] if holds_dates(c) or "year" in words(c.header)
        ]
        found["removed"] = found["removed"] or list(filter(holds_dates, found["removed?"]))


def _ask_which_clock(draft: Draft, age: Column, installed: Column, removed: Column) -> None:
    """Unless the ages only repeat the dates, to within a day."""
    ages = pd.to_numeric(age.cells, errors="coerce")
    days = rough_dates(removed) - rough_dates(installed)
    if not ((both := ~np.isnan(days)).any() and (np.abs(ages - days)[both] <= 1).all()):
        draft.ask(
            age,
            "could give the age, and so could the dates",
            f"give age={age.header!r}, or installed={installed.header!r} and "
            f"removed={removed.header!r}",
            also=[installed, removed],
            could_be=("installed", "removed"),
        )


def _unnamed_age(draft: Draft, found: Found) -> Column | None:
    """The one column of numbers that nothing else accounts for."""
    table, last_good = draft.table, draft.column("last_good")
    figures = [c for c in (*draft.free(), last_good) if c and c.sample and not holds_dates(c)]
    numeric = [c for c in figures if is_numeric(c.sample[0]) or mostly_figures(c)]
    numeric += [column for column in figures if column.sample[0].startswith("=")]
    if len(numeric) == 1 and (not table.headed or len(draft.free()) + len(draft.roles) == 1):
        header = numeric[0].header
        if role_of(header) in ("censored", "count") or subject_of(header) == "money":
            draft.doubt(numeric[0], "is read as ages at failure", f"if it is, give age={header!r}")
        return numeric[0]
    spare = [
        column
        for column in (*found[None], *found["removed"], *found["removed?"], last_good)
        if column in numeric
        and table.headed
        and (subject_of(column.header) in (None, "code") or set(words(column.header)) <= USAGE)
        and not (may_be_serials(column) and column not in found[None])
        and kind_of_values(column, {}) != "flags"
    ]
    spare = [column for column in spare if column is not last_good] or spare
    plain = [c for c in spare if USAGE & set(words(c.header)) or end_of(c.header) == "end"]
    if len(plain or spare) != 1:
        return None
    if not plain:
        draft.doubt(spare[0], "is taken for the age", f"if it is, give age={spare[0].header!r}")
    return (plain or spare)[0]


def _unnamed_dates(draft: Draft) -> None:
    """The only two columns of dates, if one never comes before the other."""
    chosen = {role: draft.column(role) for role in ("installed", "removed")}
    dates = [c for c in (*draft.free(), *chosen.values()) if c and holds_dates(c)]
    pair = in_order(*dates) if len(dates) == 2 else None
    if pair is None or pair != (chosen["installed"] or pair[0], chosen["removed"] or pair[1]):
        remedy = "name them with age=, or name the dates with installed= and removed="
        draft.ask_for("ages", remedy, ("age", "installed", "removed", "status"), bool(dates))
        return
    for role, column in zip(chosen, pair, strict=True):
        draft.assign(**{role: column})
        plain = hints_at(pieces(column.header)) == role and not PAPERWORK & {*pieces(column.header)}
        if not (chosen[role] or plain):
            remedy = f"if it is, give {role}={column.header!r}"
            draft.doubt(column, f"is taken for the date {role}", remedy)


def _doubt_bound(draft: Draft, last_good: Column) -> None:
    name, age, removed = repr(last_good.header), draft.column("age"), draft.column("removed")
    said_sound = {"good", "ok", "working"} & set(words(last_good.header))
    if age and holds_dates(last_good):
        del draft.roles[last_good.header]
        draft.doubt(
            last_good,
            "holds dates, so it is not used beside ages",
            "if failures were only found at inspections, give the age at the last good one as "
            "last_good=; else last_good=False",
        )
    elif age and end_of(age.header) is None and age.blank.any():
        if not (~age.blank & ~last_good.blank).any():
            draft.doubt(
                last_good,
                f"is blank beside every failure, so each is read as coming before {age.header!r}",
                f"give last_good={name} if so; if not, put all ages in one column, beside a status",
            )
    elif removed and end_of(removed.header) is None and not said_sound:
        draft.doubt(
            last_good,
            "is read as the last inspection before a failure that was found later",
            f"give last_good={name} if so, or last_good=False if failures are dated as they "
            "happened",
        )


def _draft_figure(draft: Draft, role: str, found: Found) -> None:
    """The entry or the count, with a question if the header or the values leave room for one."""
    meaning = {
        "count": "how many units a row stands for (failed and running units need separate rows)",
        "entry": "the age when first seen (for a meter at fitting, give installed= and removed=; "
        "for the last good inspection before a failure, last_good=)",
    }
    sure = draft.one(found[role], role)
    if sure and role == "entry" and draft.column("age") and holds_dates(sure):
        sure = None
    draft.assign(**{role: sure})
    for column in [sure] if sure else found[f"{role}?"]:
        start, remedy = column.sample, f"give {role}={column.header!r} if it is, or {role}=False"
        in_sequence = len(start) > 3 and start == [str(n + 1) for n in range(len(start))]
        numeric = bool(start) and all(map(is_numeric, start)) and not holds_dates(column)
        possible = numeric and (role == "entry" or all(word_key(c).isdigit() for c in start))
        if in_sequence if sure else possible and not in_sequence:
            draft.ask(column, f"may or may not be {meaning[role]}", remedy, could_be=(role,))
        elif sure and role == "count" and _is_a_quantity_of_something_else(draft, sure):
            draft.doubt(sure, "is read as a count of units, though no two ages are alike", remedy)


def _is_a_quantity_of_something_else(draft: Draft, column: Column) -> bool:
    """Many units seldom reach the very same age, unless the ages were rounded into groups."""
    age, counts = draft.column("age"), numbers_or_none(column)
    ages = numbers_or_none(age) if age and not draft.column("last_good") else None
    if ages is None or counts is None or words(column.header) not in (["quantity"], ["qty"]):
        return False
    grouped = are_whole(ages) and (
        np.gcd.reduce(ages.astype(int)) > 1 or ages.max() < 3 * len(ages)
    )
    return bool(len(ages) >= 20 and not grouped and (counts > 1).mean() > 0.7)


def _mind_entry(draft: Draft) -> None:
    """Beside an age at entry, a time may count from new or from the entry."""
    age, entry = draft.column("age"), draft.column("entry")
    if age is None or entry is None or "age" in draft.given.named:
        return
    ages, entries, said = numbers_or_none(age), numbers_or_none(entry), set(words(age.header))
    if ages is None or entries is None or not (entries > 0).any():
        return
    if said & {"since", "after", "from"} and said & {"entry", "entered"}:
        draft.assign(duration=age)
    elif "age" not in said and said & _SPAN:
        summed, name = bool((ages < entries).any()), repr(age.header)
        draft.roles[age.header] = "duration" if summed else "age"
        draft.doubt(
            age,
            f"is read as {'the time since entry' if summed else 'the age at exit'}",
            f"give duration={name} if it counts from entry, or age={name} if it counts from new",
            could_be=("duration", "age"),
        )
    elif "age" not in said:
        # No figures tell the two readings apart, and survival data count "time" from new.
        note = f"{age.header!r} is read as counting from new, and not from entry (see duration=)."
        draft.table.notes.append(note)


def _doubt_merged(draft: Draft) -> None:
    named, count = draft.given.named, draft.column("count")
    if count and count.merged and "count" not in named:
        seen = "has merged cells, whose count is given to each of their rows"
        remedy = f"give count={count.header!r} if that is right, or else unmerge them"
        draft.doubt(count, seen, remedy)
    lower, upper = draft.column("last_good"), draft.column("age")
    if lower and upper and upper.merged and upper.blank.any() and "last_good" not in named:
        seen = "has merged cells, and a bound that they cover is read as open"
        remedy = f"give last_good={lower.header!r} if that is right, or else unmerge them"
        draft.doubt(upper, seen, remedy)
