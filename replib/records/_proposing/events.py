"""Draft the legend of a history: what happened, to which asset, when, and at what cost."""

import numpy as np

from replib.records._proposing.assets import draft_asset, draft_part
from replib.records._proposing.clocks import START, doubt_gaps, draft_clock, is_date, is_length
from replib.records._proposing.contents import mostly_figures
from replib.records._proposing.costs import doubt_unreadable, draft_costs
from replib.records._proposing.draft import Draft
from replib.records._proposing.given import Given
from replib.records._proposing.headers import role_of
from replib.records._proposing.kinds import (
    as_flags,
    ask_for_kinds,
    doubt_all_failed,
    draft_codes,
    find_kinds,
)
from replib.records._proposing.orders import draft_order
from replib.records._proposing.subjects import USAGE, pieces, subject_of
from replib.records._proposing.unused_in_events import Jobs, doubt_unused
from replib.records._reading.columns import Column, names_found
from replib.records._reading.events import read_durations
from replib.records._reading.units import unit_of


def header_score(row: list[str], given: Given) -> int:
    """How many of a row's cells are headers, or 0 if none could give a time."""
    cells = [cell for cell in row[:200] if cell and not cell[0].isdigit()]
    asked = names_found(cells, given.named.values())
    timed = [bool({*pieces(cell)} & (USAGE | START | {"date", "datum"})) for cell in cells]
    known = sum(t or bool(subject_of(c) or role_of(c)) for c, t in zip(cells, timed, strict=True))
    return 2 * asked + known if asked or (any(timed) and known > 1) else 0


def draft_events(draft: Draft, prefer_dates: bool) -> None:
    """``prefer_dates`` chooses the dates in a file that also has a meter."""
    named = draft.given.named
    told, kinds = find_kinds(draft)
    draft.roles |= {column.header: "event" for column in told}
    # Jobs that are to be ignored often lack a date or a part, and say nothing of the rest.
    kept = kinds != "ignore" if (kinds != "ignore").any() else np.ones(len(kinds), dtype=bool)
    table, kinds = draft.table if kept.all() else draft.table.keep(kept), kinds[kept]
    chosen = draft.given.chosen(table)
    draft.assign(**chosen)

    def free() -> list[Column]:
        return [column for column in draft.free(table) if column.sample]

    dates = list(filter(is_date, free()))
    bounds = kinds == ("install" if "install" in kinds else "running")
    assets = draft_asset(draft, chosen.get("id"), [c for c in free() if c not in dates], bounds)
    figures = [column for column in free() if column not in dates and mostly_figures(column)]
    time = draft_clock(draft, chosen, dates, figures, assets, prefer_dates)

    first = next(iter(told), None)
    if first and time is not None and kept.all() and "" in told[first]:
        told[first] = as_flags(first, told[first], assets, time)
        kinds = np.where(kinds == "", np.array(told[first])[first.distinct[0]], kinds)
    draft_codes(draft, told)
    if unsaid := not told and "event" not in named:
        ask_for_kinds(draft, free(), assets)
    if (age := draft.column("age")) and time is not None and "age" not in named:
        doubt_gaps(draft, age, time, assets, kinds == "running")

    _draft_duration(draft, [column for column in figures if is_length(column)])
    if "cost" not in named:
        draft_costs(draft, free())
    if "part" not in named:
        draft_part(draft, draft.unexamined(table), assets, kinds == "install")
    if time is not None and "order" not in named and not draft.column("count"):
        draft_order(draft, free(), assets, time, kinds)
    codes = table[first.header].distinct[0] if first else np.zeros(len(kinds), dtype=np.intp)
    for column in draft.unexamined(table):
        doubt_unused(draft, column, Jobs(assets, kinds, codes))
    if unsaid:
        doubt_all_failed(draft)


def _draft_duration(draft: Draft, lengths: list[Column]) -> None:
    if draft.column("finish"):
        draft.roles = {header: role for header, role in draft.roles.items() if role != "duration"}
    elif lengths and "duration" not in draft.given.named:
        meter = draft.column("age") or draft.column("gap")
        try:
            unit = unit_of(meter.header) if meter else "days"
            read_durations(lengths[0], unit, draft.options.get("decimal"))
        except ValueError as error:
            doubt_unreadable(draft, lengths[:1], "duration", error)
        else:
            draft.assign(duration=lengths[0])
