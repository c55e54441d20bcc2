"""Every column that was not used is found to be harmless, or is put in doubt."""

import re
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from replib._core.checks import Floats
from replib.records._history import History
from replib.records._reading.columns import Column, Named, Table, listed
from replib.records._reading.dates import DAYS, holds_dates, rough_dates
from replib.records._reading.headers import role_of, unit_of, word_set, words
from replib.records._reading.numbers import holds_numbers, numbers_or_none
from replib.records._reading.phrases import event_of, hints_at_survival
from replib.records._reading.status import status_key
from replib.records._reading.subjects import (
    about_jobs,
    are_codes,
    names_a_whole,
    names_assets,
    names_kinds,
    pieces,
    subject_of,
)
from replib.records._records import Records, UnusedColumn

#: More distinct cells than this are names or free text, and not codes.
FEW = 30
#: Groups are said to differ if chance would set them so far apart less often than this.
_CHANCE = 0.002
_DONE = word_set("closed close comp complete completed teco clsd cnf done finished")
_DROPPED = word_set("can cancel cancelled canceled void voided rejected deleted dlfl duplicate")
#: These follow from how a life ended: a failure is urgent, and stops the plant.
_CONSEQUENCES = word_set("priority failure breakdown downtime repair")
#: Who did the job may follow from it too, as the site or the batch cannot.
_HANDS = word_set("shift crew centre center department planner")
#: One of these places may be the very asset that is repaired.
_STANDS = word_set("line station rig bay location position")
#: A job lasts less than this share of the time until the asset's next.
BRIEF = 0.1
HISTORY = "for work orders or a log of repairs, use read_history"


def note_unused(table: Table, used: Collection[Column]) -> None:
    if unused := [column for column in table.columns + table.set_aside if column not in used]:
        table.notes.append(f"Columns not used: {listed(unused)}.")


def account_for(columns: Iterable[Column], records: Records, named: Named, assumed: bool) -> None:
    """Doubt what could be an asset, a status, a count, a bound or a kind of asset.

    ``assumed`` says that nothing told failures from other lives. An option in ``named`` settles
    its own question.
    """
    for column in columns:
        if not column.sample or column.header in column.table.selected_by:
            continue
        subject = subject_of(column.header)
        doubt = (
            (subject == "truncation" and _truncation(column))
            or (subject in (None, "code") and _formulas(column))
            or (assumed and _status(column, subject))
            or ("id" not in named and _asset(column, subject, records))
            or (assumed and subject in ("label", "text") and _stray_codes(column, records))
            or ((subject in (None, "code") or _sizes(column)) and _figures(column, records, named))
            or pooled(column, np.arange(len(records)), records)
        )
        if doubt:
            text = f"Column {column.header!r} {doubt}."
            column.table.doubts.append(UnusedColumn.of(column.header, text))


def doubt_rival_status(column: Column, records: Records) -> bool:
    """Doubt a kind of job that may mean that some of the failures were planned changes."""
    codes, cells = column.distinct
    if not 1 < len(cells) <= FEW or subject_of(column.header) not in (None, "code", "kind"):
        return False
    events = [event_of(str(cell)) for cell in cells]
    planned = np.array([event == "planned" for event in events])[codes]
    contradicts = "failure" in events and (planned & records.failed).any()
    coded = about_jobs(column.header) and subject_of(column.header) == "code"
    if not (contradicts or (coded and not records.running and are_codes(column.sample))):
        return False
    column.doubt(
        f"is not used, but holds {column.tally(most=6)}, so some of the failures may be planned "
        f"changes: give status={column.header!r} if it says which, or {if_harmless(column)}"
    )
    return True


def account_for_events(
    columns: Collection[Column],
    history: History,
    rows: NDArray[np.intp],
    assets: NDArray[np.intp],
    named: Named,
    assumed: bool,
) -> None:
    """Doubt what could be a kind of job, asset or part, a count, a length, or a job not done.

    Each event came from one of ``rows``, and each row is about one of ``assets``.
    """
    columns = [c for c in columns if c.header not in c.table.selected_by and c.distinct[1][1:]]
    if not columns:
        return
    lives, ends = history._lives()
    for column in columns:
        subject, name = subject_of(column.header), repr(column.header)
        doubt = None
        if "status" in pieces(column.header) and _has_jobs_not_done(column):
            doubt = f"holds {column.tally(most=6)}, and every job is read as done: choose those "
            doubt += f"that were with only={{{name}: [...]}}, or give {if_harmless(column)}"
        elif assumed and subject == "text" and _status(column, subject):
            doubt = f"is not used, so every row is a failure, but it holds {column.tally(most=6)}: "
            doubt += f"give event={name} if it says what happened, or event=False"
        elif role_of(column.header) == "count" and holds_numbers(column):
            doubt = f"is not used: each row is one event. Give {if_harmless(column)}"
        elif not named.keys() & {"duration", "finish"} and _may_be_length(column, history, lives):
            doubt = f"is not used, so jobs take no time: give duration={name} if it is their "
            doubt += f"length, or {if_harmless(column)}"
        elif per_asset(column, assets):
            doubt = pooled(column, rows[ends], lives)
        elif subject == "kind" and not holds_dates(column):
            doubt = f"holds {column.tally(most=6)}, yet every job on an asset is read as renewing "
            doubt += (
                f"the same part: choose with only={{{name}: ...}}, or give {if_harmless(column)}"
            )
        if doubt:
            text = f"Column {column.header!r} {doubt}."
            column.table.doubts.append(UnusedColumn.of(column.header, text))


def _may_be_length(column: Column, history: History, lives: Records) -> bool:
    """Whether it holds times that are short beside the lives, yet long enough to change them."""
    days = DAYS.get(unit_of(column.header) or "")
    if not (days and history.dated and len(lives)) or history.columns.keys() & {
        "finish",
        "duration",
    }:
        return False
    times = None if subject_of(column.header) else numbers_or_none(column)
    typical = 0 if times is None else np.nan_to_num(times).mean() * days
    return bool(lives.age.mean() / 1000 < typical < lives.age.mean() * BRIEF)


def per_asset(column: Column, assets: NDArray[np.intp]) -> bool:
    """Whether the column is the same in all of an asset's rows."""
    filled = ~column.blank
    return bool(pd.Series(column.distinct[0][filled]).groupby(assets[filled]).nunique().max() == 1)


def _has_jobs_not_done(column: Column) -> bool:
    states = [set(words(str(cell))) for cell in column.distinct[1][:FEW]]
    done = [bool(state & _DONE) for state in states]
    return (any(done) and not all(done)) or any(state & _DROPPED for state in states)


def if_harmless(column: Column) -> str:
    return f"ignore=[{column.header!r}] if it does not matter"


def _formulas(column: Column) -> str | None:
    if column.table.separator is not None or not any(cell[0] == "=" for cell in column.sample):
        return None
    return (
        "is not used, and holds formulas with no saved value: recalculate and save the workbook, "
        f"or give {if_harmless(column)}"
    )


def _truncation(column: Column) -> str:
    return (
        f"is not used, but seems to say which lives could have been seen: give entry="
        f"{column.header!r} if it is the age when watching began, or {if_harmless(column)}. If "
        "only units that failed before it were recorded, the fit makes lives too short"
    )


def _status(column: Column, subject: str | None) -> str | None:
    cells = column.distinct[1]
    if len(cells) < 2 or subject == "asset":
        return None
    if subject in ("money", "measure", "label"):
        lacking = column.blank.any() or "0" in map(str, cells[:FEW])
        follows = _CONSEQUENCES & set(pieces(column.header))
        graded = subject == "label" and len(cells) <= min(FEW, len(column.cells) / 2)
        return _may_be_status(column) if follows and (lacking or graded) else None
    if subject == "cause" and len(cells) < len(column.cells) and are_codes(column.sample):
        return _may_be_status(column)
    if all(re.fullmatch(r"(19|20)\d\d", str(cell)) for cell in cells):
        return None
    coded = len(cells) <= min(FEW, len(column.cells) - 1) or column.blank.any()
    if subject in ("text", "cause") or not coded:
        if holds_numbers(column) or not any(map(hints_at_survival, map(str, cells[:1000]))):
            return None
    elif not column.blank.any() and (holds_dates(column) or (holds_numbers(column) and cells[3:])):
        return None  # Such figures are judged as counts or ages.
    return _may_be_status(column)


def _stray_codes(column: Column, records: Records) -> str | None:
    """A few codes under a harmless header, unless they only number what it names: Batch B1, B2."""
    cells, said = column.distinct[1], pieces(column.header)
    if not 1 < len(cells) <= min(6, len(column.cells) / 2):
        return None
    if {"failure", "ttf"} & set(age := words(records.columns["age"])) and "or" not in age:
        return None
    codes = [str(cell).removesuffix(".0") for cell in cells if status_key(cell)]
    if not all(are_codes([code]) and not re.fullmatch(r"(19|20)\d\d", code) for code in codes):
        return None
    if subject_of(column.header) == "text" or _HANDS & set(said):
        return _may_be_status(column)
    # Places and makers have short names too, so only a series of some other name is out of place.
    stem, *others = {code.rstrip("0123456789").rstrip("-_").casefold() for code in codes}
    foreign = not others and codes[1:] and not any(word.startswith(stem) for word in said)
    return _may_be_status(column) if foreign else None


def _may_be_status(column: Column) -> str:
    name = repr(column.header)
    return (
        f"is not used, so every life counts as a failure, but it holds {column.tally(most=6)}. If "
        f"it tells failures from the rest, give status={name} with failure_words= and "
        f"running_words=; if all failed, status=False"
    ) + f"; if it counts units, count={name}" * holds_numbers(column)


def _asset(column: Column, subject: str | None, records: Records) -> str | None:
    if subject not in (None, "asset", "label") or not column.again.any() or holds_dates(column):
        return None
    codes, cells = column.distinct
    if subject == "asset" and names_kinds(column.sample) and len(cells) < 4:
        return None
    if len(cells) == 1 and "plant" in pieces(column.header):
        return None
    may_be_tag = subject is None or bool({"location", "position"} & set(pieces(column.header)))
    tags = may_be_tag and len(cells) > 2 and names_assets(column.sample)
    metered = bool(_STANDS & set(pieces(column.header))) and _climbs_in_each(column, records)
    if not (subject == "asset" or tags or metered or _closes_each(codes, records)):
        return None
    return (
        f"repeats ({column.tally(most=3)}), as an asset does in its history, yet each row is read "
        f"as a life of its own: {HISTORY}; if each row is a new part, give id=False"
    )


def _closes_each(groups: NDArray[np.intp], records: Records) -> bool:
    """Whether each group is a run of failures and then, at its greatest age, one survivor."""
    running = ~records.failed
    if running.sum() < 3 or (np.bincount(groups, running) != 1).any():
        return False
    oldest = pd.Series(records.age).groupby(groups).transform("max").to_numpy()
    return bool((records.age == oldest)[running].all())


def _climbs_in_each(column: Column, records: Records) -> bool:
    """Whether the ages run one way in each group, by row or by date, as a meter's readings do."""
    groups = column.distinct[0]
    by_chance = np.exp(-special.gammaln(np.bincount(groups) + 1).sum())
    if by_chance > _CHANCE or np.bincount(groups, ~records.failed).max() > 1:
        return False
    dates = [rough_dates(other) for other in column.table.columns if holds_dates(other)]
    for turn in (np.arange(len(groups)), -np.arange(len(groups)), *dates):
        order = np.lexsort((records.age, turn, groups))
        within = np.diff(groups[order]) == 0
        steps = np.diff(records.age[order])[within]
        climbs = (steps >= 0).all() and (np.diff(turn[order])[within] > 0).mean() > 0.5
        # Lives that were sorted climb through the whole table, and not just in each group.
        if climbs and (np.diff(records.age[np.lexsort((records.age, turn))]) < 0).any():
            return True
    return False


def _sizes(column: Column) -> bool:
    """Whether figures under "Group" or "Batch" are too scattered to be the groups' numbers."""
    if not names_a_whole(column.header) or (numbers := numbers_or_none(column)) is None:
        return False
    values = np.unique(numbers)
    if len(values) <= len(numbers) / 2:
        return bool(values[0] < 10 and np.ptp(values) >= len(values))
    listed_in_order = subject_of(column.header) == "label" and (np.diff(numbers) > 0).all()
    return bool(values[0] < 100 and not listed_in_order)


def _figures(column: Column, records: Records, named: Named) -> str | None:
    """Numbers under a header that explains nothing."""
    if role_of(column.header) == "entry?" and "entry" in named:
        return None
    numbers = None if holds_dates(column) else numbers_or_none(column)
    if numbers is None or np.isnan(numbers).all() or np.nanmin(numbers) < 0:
        return None
    filled = ~np.isnan(numbers)
    values, ages, name = numbers[filled], records.age[filled], repr(column.header)
    same_meter = records.unit is not None and unit_of(column.header) == records.unit
    if same_meter and (values > ages).all() and np.ptp(values) and np.ptp(values - ages) > 1:
        return (
            f"is not used, but is always above the age. If it is the age, give age={name}; from "
            f"two readings of a meter, give their difference. Give {if_harmless(column)}"
        )
    whole = bool((values == np.round(values)).all())
    if (whole and _are_labels(values)) or _in_proportion(values, ages):
        return None
    could_be = []
    if (values >= ages).all() and not records.running and np.median(values) < 20 * ages.max():
        could_be.append("the age past which no failure was recorded, the fit is too short")
    if (values <= ages).all() and values.max() > np.median(ages) / 10:
        if "entry" not in named and not records.entry.any():
            could_be.append(f"the age when watching began, give entry={name}")
        if "last_good" not in named and (records.last_good == records.age).all():
            could_be.append(f"the age at the last good look, give last_good={name}")
    uncounted = "count" not in named and "count" not in records.columns
    papers = values.min() >= 1000 and not column.again.any()
    if whole and filled.all() and np.ptp(values) and values.max() > 1 and uncounted and not papers:
        could_be.append(f"a number of units, give count={name}")
    if not could_be:
        return None
    return f"is not used. If it is {'; if it is '.join(could_be)}. Give {if_harmless(column)}"


def _are_labels(values: Floats) -> bool:
    """Whether whole numbers are years, row numbers or serial numbers."""
    if values.min() >= 1950 and values.max() <= 2050 and np.ptp(values):
        return True
    distinct = len(np.unique(values)) == len(values) > 2
    return bool(
        distinct and (np.ptp(values) == len(values) - 1 or np.ptp(values) < values.min() / 9)
    )


def _in_proportion(values: Floats, ages: Floats) -> bool:
    """Whether they are the ages again, perhaps in another unit."""
    return bool(np.allclose(values * ages.sum(), ages * values.sum(), rtol=0.02))


def pooled(column: Column, rows: NDArray[np.intp], records: Records) -> str | None:
    """A doubt if the column splits the records, which came from ``rows``, into kinds."""
    subject = subject_of(column.header)
    codes, cells = column.distinct
    if subject in ("cause", "code", "money") or not 1 < len(cells) <= len(codes) / 2:
        return None
    if role_of(column.header) in ("status", "event", "censored", "status?") or holds_dates(column):
        return None
    groups, known = codes[rows], ~column.blank[rows]
    named_kind = subject == "kind" or (subject == "asset" and names_kinds(column.sample))
    if len(np.unique(groups[known])) < 2 or (len(cells) > FEW and not named_kind):
        return None
    failing = np.bincount(groups, records.failed) / np.maximum(np.bincount(groups), 1)
    if records.running and np.isin(failing, (0, 1)).all():
        return None  # It only repeats the status.
    if subject == "text" and not (known.all() and failing.all()):
        return None  # Remarks on how lives ended, and not names of kinds.
    differ = _chance_alike(groups, known, records) < _CHANCE
    if not (differ or named_kind):
        return None
    return (
        f"holds {column.tally(most=6)}, {'whose lives differ but' if differ else 'which'} are "
        f"pooled: fit each with the records' .by({column.header!r}), or give {if_harmless(column)}"
    ) + f"; if it counts units, count={column.header!r}" * (named_kind and holds_numbers(column))


def _chance_alike(groups: NDArray[np.intp], rows: NDArray[np.bool_], records: Records) -> float:
    """The log-rank test, in the simple form that errs towards finding the groups alike."""
    age, entry, count = records.age[rows], records.entry[rows], records.count[rows]
    # Units that share a row may share a fate, so they weigh only as much as independent ones would.
    count = count * (count.sum() / max(np.square(count, dtype=float).sum(), 1))
    failures = count * records.failed[rows]
    ages = np.unique(np.concatenate([age, entry]))
    leaves, enters = np.searchsorted(ages, age), np.searchsorted(ages, entry)
    change = np.bincount(leaves, count, len(ages)) - np.bincount(enters, count, len(ages))
    at_risk = np.cumsum(change[::-1])[::-1]
    hazard = np.cumsum(np.bincount(leaves, failures, len(ages)) / np.maximum(at_risk, 1))
    expected = np.bincount(groups[rows], count * (hazard[leaves] - hazard[enters]))
    seen = np.bincount(groups[rows], failures)
    enough = expected >= 1
    if enough.sum() < 2:
        return 1.0
    statistic = ((seen - expected)[enough] ** 2 / expected[enough]).sum()
    return float(special.chdtrc(enough.sum() - 1, statistic))
