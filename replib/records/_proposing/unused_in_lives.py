"""Each column that a table of lives leaves unused is found to be harmless, or is put in doubt."""

import re

import numpy as np

from replib._core.checks import Floats
from replib.records._proposing.contents import (
    FEW,
    are_labels,
    are_whole,
    holds_names,
    numbers_or_none,
    phrases_of,
    same_within,
)
from replib.records._proposing.draft import Draft, if_harmless
from replib.records._proposing.given import word_key
from replib.records._proposing.headers import role_of, word_set
from replib.records._proposing.pooled import doubt_kinds, doubt_modes
from replib.records._proposing.repeats import doubt_asset, doubt_one_meter
from replib.records._proposing.status import doubt_initials
from replib.records._proposing.subjects import (
    are_codes,
    names_a_whole,
    names_assets,
    pieces,
    subject_of,
)
from replib.records._reading.columns import Column, words
from replib.records._reading.dates import holds_dates, holds_years
from replib.records._reading.legend import CODED
from replib.records._reading.numbers import holds_numbers
from replib.records._records import Records

#: These follow from how a life ended: a failure is urgent, and stops the plant.
_CONSEQUENCES = word_set("priority failure breakdown downtime repair")
#: Who did the job may follow from it too, as the site or the batch cannot.
_HANDS = word_set("shift crew centre center department planner")


def review_lives(draft: Draft, records: Records | None) -> None:
    """``records`` is what the guesses gave, if they could be applied."""
    if records is None or draft.column("inspected"):
        for column in draft.unexamined():
            _doubt_unread(draft, column)
        doubt_initials(draft)
        return
    status_named = bool(draft.given.named.keys() & set(CODED))
    all_fail_unsaid = not (status_named or records.running or draft.codes)
    for column in draft.unexamined():
        # The first doubt that applies is enough for a column.
        _ = (
            _doubt_truncation(draft, column)
            or _doubt_formulas(draft, column)
            or (
                all_fail_unsaid and _may_be_status(column, records) and _doubt_status(draft, column)
            )
            or doubt_asset(draft, column, records)
            or _doubt_figures(draft, column, records)
            or doubt_modes(draft, column, records.failed)
            or doubt_kinds(draft, column, records)
            or _doubt_codes(draft, column, records, status_named)
        )
    doubt_initials(draft)
    doubt_one_meter(draft, records)


def _doubt_unread(draft: Draft, column: Column) -> None:
    """With no lives to hold it against, a column is harmless only by its header."""
    if doubt_kinds(draft, column, None) or len(column.distinct[1]) < 2:
        return
    if subject_of(column.header) in (None, "code", "cause", "text", "truncation"):
        numbers = numbers_or_none(column)
        if not (holds_names(column) if numbers is None else are_labels(numbers)):
            could_be = ("status",) if numbers is None else ("count", "entry", "last_good", "status")
            draft.doubt(column, "is not used", f"give {if_harmless(column)}", could_be=could_be)


def _doubt_truncation(draft: Draft, column: Column) -> bool:
    if subject_of(column.header) != "truncation":
        return False
    draft.doubt(
        column,
        "is not used, but seems to say which lives could have been seen. If only units that failed "
        "before it were recorded, the fit makes lives too short",
        f"give entry={column.header!r} if it is the age when watching began, or "
        + if_harmless(column),
        could_be=("entry",),
    )
    return True


def _doubt_formulas(draft: Draft, column: Column) -> bool:
    unsaved = column.table.separator is None and any(cell[0] == "=" for cell in column.sample)
    if not unsaved or subject_of(column.header) not in (None, "code"):
        return False
    remedy = f"recalculate and save the workbook, or give {if_harmless(column)}"
    draft.doubt(column, "is not used, and holds formulas with no saved value", remedy)
    return True


def _may_be_status(column: Column, records: Records) -> bool:
    """Where nothing tells the failures from the other lives, whether this column could."""
    subject, cells = subject_of(column.header), column.distinct[1]
    if len(cells) < 2 or subject == "asset" or holds_years(column):
        return False
    if subject in ("money", "measure", "label"):
        lacking = column.blank.any() or "0" in map(str, cells[:FEW])
        graded = subject == "label" and len(cells) <= min(FEW, len(column.cells) / 2)
        if _CONSEQUENCES & set(pieces(column.header)) and (lacking or graded):
            return True
        return subject == "label" and _are_stray_codes(column, records)
    if holds_dates(column) or holds_numbers(column):
        # Other figures are judged as counts or ages.
        few = len(cells) <= min(3, len(column.cells) - 1) and not holds_dates(column)
        return few or bool(column.blank.any())
    if subject == "cause" and not are_codes(column.sample) and not _in_sentences(column):
        return False  # These name modes of failure.
    return len(cells) <= min(FEW, len(column.cells) - 1) or _in_sentences(column)


def _in_sentences(column: Column) -> bool:
    phrases = phrases_of(column)[1]
    return len(phrases) > 1 and (
        any(" " in p for p in phrases) or subject_of(column.header) == "text"
    )


def _are_stray_codes(column: Column, records: Records) -> bool:
    """A few codes under a harmless header, unless they only number what it names: Batch B1, B2."""
    cells, said = column.distinct[1], pieces(column.header)
    if not 1 < len(cells) <= min(6, len(column.cells) / 2):
        return False
    if {"failure", "ttf"} & set(age := words(records.columns["age"])) and "or" not in age:
        return False
    codes = [str(cell).removesuffix(".0") for cell in cells if word_key(cell)]
    if not all(are_codes([code]) for code in codes):
        return False
    # Places and makers have short names too, so only a series of some other name is out of place.
    stem, *others = {re.sub(r"[-_]?\d+$", "", code).casefold() for code in codes}
    foreign = not others and codes[1:] and not any(word.startswith(stem) for word in said)
    return bool(foreign or _HANDS & set(said))


def _doubt_status(draft: Draft, column: Column) -> bool:
    name = repr(column.header)
    draft.doubt(
        column,
        f"is not used, so every life counts as a failure, but it holds {column.tally(most=6)}",
        f"if it tells failures from the rest, give status={name} with failure_words= and "
        "running_words=; if all failed, status=False"
        + f"; if it counts units, count={name}"
        * holds_numbers(column),
        could_be=("status", "count") if holds_numbers(column) else ("status",),
    )
    return True


def _doubt_codes(draft: Draft, column: Column, records: Records, status_named: bool) -> bool:
    """A few codes or recurring phrases that the status does not explain."""
    subject = subject_of(column.header)
    if holds_dates(column) or (holds_numbers(column) and subject != "code"):
        return False
    if subject is not None and (status_named or subject not in ("code", "kind", "text")):
        return False
    if subject == "text" and records.running:
        return False
    codes = phrases_of(column)[0] if _in_sentences(column) else column.distinct[0]
    if draft.separate_lives and names_assets(column.sample):
        return False
    if not 1 < codes.max() + 1 <= len(codes) / 2 or same_within(codes, records.failed.astype(int)):
        return False
    name = repr(column.header)
    draft.doubt(
        column,
        f"is not used, but holds {column.tally(most=6)}, which could say how a life ended or which "
        "part it was",
        f"give status={name}, or split the records with .by({name}), or give {if_harmless(column)}",
        could_be=("status",),
    )
    return True


def _doubt_figures(draft: Draft, column: Column, records: Records) -> bool:
    """Numbers that could be a bound, a count or a share, under a header that explains nothing."""
    numbers, named = numbers_or_none(column), draft.given.named
    if numbers is None or np.isnan(numbers).all() or np.nanmin(numbers) < 0:
        return False
    if subject_of(column.header) not in (None, "code") and not _are_sizes(column, numbers):
        return False
    if role_of(column.header) == "entry?" and "entry" in named:
        return False
    filled = ~np.isnan(numbers)
    values, ages, name = numbers[filled], records.age[filled], repr(column.header)
    if are_labels(values) or np.allclose(values * ages.sum(), ages * values.sum(), rtol=0.02):
        return False  # Labels, or the ages again in another unit.
    could_be = {}
    if (values >= ages).all() and np.median(values) < 20 * ages.max():
        if np.ptp(values) and "age" not in named:
            could_be["age"] = f"the age, or an upper bound beside last_good=, give age={name}"
        if not records.running:
            could_be["ignore"] = "the age past which no failure was recorded, the fit is too short"
    if (values <= ages).all() and values.max() > np.median(ages) / 10:
        if "entry" not in named and not records.entry.any():
            could_be["entry"] = f"the age when watching began, give entry={name}"
        if "last_good" not in named and (records.last_good == records.age).all():
            could_be["last_good"] = f"the age at the last good inspection, give last_good={name}"
    if filled.all() and np.ptp(values):
        could_be |= _as_count_or_share(draft, column, values, records)
    if could_be:
        remedy = f"if it is {'; if it is '.join(could_be.values())}; give {if_harmless(column)}"
        age = draft.column("age")
        rivals = [age] if age and "age" in could_be else []
        roles = (*could_be, "last_good", "entry") if rivals else tuple(could_be)
        draft.doubt(column, "holds numbers that are not used", remedy, could_be=roles, also=rivals)
    return bool(could_be)


def _as_count_or_share(
    draft: Draft, column: Column, values: Floats, records: Records
) -> dict[str, str]:
    could_be = {}
    papers = values.min() >= 1000 and not column.again.any()
    if are_whole(values) and values.max() > 1 and not papers:
        if draft.column("count") is None and "count" not in draft.given.named:
            could_be["count"] = f"a number of units, give count={column.header!r}"
        elif draft.column("count") and not records.running and (values >= records.count).all():
            could_be["inspected"] = 'the number inspected, give it the role "inspected" in a legend'
    rising = (np.diff(values[np.argsort(records.age)]) >= 0).all()
    if values.max() <= 100 and not records.running and (rising or round(values.sum()) in (1, 100)):
        role = "share_failed" if values.max() <= 1 else "percent_failed"
        could_be[role] = f'the share failed so far, give it the role "{role}" in a legend'
    return could_be


def _are_sizes(column: Column, numbers: Floats) -> bool:
    """Whether figures under "Group" or "Batch" are too scattered to be the groups' numbers."""
    if not names_a_whole(column.header):
        return False
    values = np.unique(numbers)
    if len(values) <= len(numbers) / 2:
        return bool(values[0] < 10 and np.ptp(values) >= len(values))
    listed_in_order = subject_of(column.header) == "label" and (np.diff(numbers) > 0).all()
    return bool(values[0] < 100 and not listed_in_order)
