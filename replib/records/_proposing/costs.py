"""Which columns of a history give what a job cost."""

import re

import numpy as np

from replib._core.checks import Floats
from replib.records._proposing.contents import mostly_figures
from replib.records._proposing.draft import Draft, if_harmless
from replib.records._proposing.headers import word_set
from replib.records._proposing.subjects import pieces, subject_of
from replib.records._reading.columns import Column, listed
from replib.records._reading.events import read_costs
from replib.records._reading.numbers import holds_currency, holds_numbers
from replib.records._reading.units import unit_of

_NOT_SPENT = word_set("planned plan est estimated estimate budget code currency rate")
_SHARES = word_set("labour labor lab material mat part tool")


def draft_costs(draft: Draft, free: list[Column]) -> None:
    """The total, or else the sum of its parts."""
    money = [c for c in free if subject_of(c.header) == "money"]
    spent = [column for column in money if not _NOT_SPENT & {*pieces(column.header)}]
    spent = [column for column in spent if mostly_figures(column)] or spent
    totals = [column for column in spent if {"total", "sum"} & {*pieces(column.header)}]
    totals.sort(key=lambda column: not {"act", "actual"} & {*pieces(column.header)})
    costs = totals[:1] or spent
    if not costs:
        return
    try:
        cost = read_costs(costs, draft.options.get("decimal"))
    except ValueError as error:
        doubt_unreadable(draft, costs, "cost", error)
        return
    draft.roles |= {column.header: "cost" for column in costs}
    others = [column for column in spent if column not in costs]
    if others and not _add_up_to(others, cost, draft.options.get("decimal")):
        seen = f"is read as the cost of a job, and {listed(others)} not, though they disagree"
    elif costs[1:] and not all(_is_a_share(column) for column in costs):
        seen = f"is added to {listed(costs[1:])} for the cost of a job"
    elif not costs[1:] and _is_a_share(costs[0]) and not totals:
        seen = "is read as the whole cost of a job, though it may be only a part"
    elif len(cost) >= 10 and np.ptp(np.nan_to_num(cost)) == 0:
        seen = "is read as what each job cost, though it is the same for all"
    else:
        return
    remedy = 'choose one with cost=, or give several the role "cost" in a legend'
    draft.doubt(costs[0], seen, remedy, also=[*costs[1:], *others], could_be=("cost",))


def doubt_money(draft: Draft, column: Column) -> bool:
    """An unused column with a currency in its cells or, if no cost was found, with cents."""
    if "cost" in draft.given.named or _NOT_SPENT & {*pieces(column.header)}:
        return False
    if subject_of(column.header) == "money" and draft.column("cost"):
        return False  # It was weighed against the cost already.
    if not (holds_currency(column) or (not draft.column("cost") and _has_cents(column))):
        return False
    remedy = f"give cost={column.header!r} if it is what the jobs cost, or {if_harmless(column)}"
    draft.doubt(column, "seems to hold money, but is not used", remedy, could_be=("cost",))
    return True


def _has_cents(column: Column) -> bool:
    """Sums in the hundreds with two decimals, as few measurements have."""
    priced = sum(bool(re.search(r"\d{3}[.,]\d\d$", cell)) for cell in column.sample)
    return 2 * priced > len(column.sample) and holds_numbers(column) and not unit_of(column.header)


def _is_a_share(column: Column) -> bool:
    return bool(_SHARES & {piece.removesuffix("s") for piece in pieces(column.header)})


def _add_up_to(columns: list[Column], total: Floats, decimal: str | None) -> bool:
    try:
        parts = read_costs(columns, decimal)
    except ValueError:
        return False
    return bool(np.allclose(np.nan_to_num(parts), np.nan_to_num(total), rtol=0.01))


def doubt_unreadable(draft: Draft, columns: list[Column], role: str, error: ValueError) -> None:
    """The lives do without costs and durations, so a fault in them refuses nothing."""
    problem = str(error).removeprefix(draft.table.name).lstrip(",: ")
    seen, remedy = f"is not read as the {role} ({problem})", f"correct it, or give {role}=False"
    draft.doubt(columns[0], seen, remedy, also=columns[1:], could_be=(role,))
