"""What a column's cells are like, whatever its header. The readings are rough, and never refuse."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from replib._core.checks import Floats
from replib.records._proposing.status_words import says_running
from replib.records._proposing.subjects import pieces, subject_of
from replib.records._reading.columns import MARKED, Column, is_numeric
from replib.records._reading.dates import holds_dates, read_dates
from replib.records._reading.legend import code_of
from replib.records._reading.numbers import holds_numbers, read_numbers
from replib.records._reading.units import unit_of

#: More distinct cells than this are names or free text, and not codes.
FEW = 30
#: So few distinct cells may be codes, whatever they look like.
HANDFUL = 6
#: A job lasts less than this share of the time until the asset's next.
BRIEF = 0.1
#: Groups are said to differ if chance would set them so far apart less often than this.
CHANCE = 0.002


def mostly_figures(column: Column) -> bool:
    """Whether the column is meant to hold numbers, though a few cells may be spoilt."""
    figures = sum(is_numeric(cell) or bool(MARKED.fullmatch(cell)) for cell in column.sample)
    return holds_numbers(column) or 2 * figures > len(column.sample)


def numbers_or_none(column: Column) -> Floats | None:
    if not holds_numbers(column) or holds_dates(column):
        return None
    for mark in ".,":
        with suppress(ValueError):
            return read_numbers(column, mark, bound=True)[0]
    return None


def are_whole(values: Floats) -> bool:
    return bool((values == np.round(values)).all())


def are_labels(values: Floats) -> bool:
    """Whether numbers are years, row numbers or serial numbers."""
    if not are_whole(values):
        return False
    if values.min() >= 1950 and values.max() <= 2050 and np.ptp(values):
        return True
    distinct = len(np.unique(values)) == len(values) > 2
    return bool(
        distinct and (np.ptp(values) == len(values) - 1 or np.ptp(values) < values.min() / 9)
    )


def words_for_no_date(column: Column) -> list[str]:
    """The words in place of a date which say that the day has not come."""
    texts = (cell for cell in column.distinct[1] if isinstance(cell, str))
    return [
        text for text in texts if text[:1].isalpha() and text[-1].isalpha() and says_running(text)
    ]


def rough_dates(column: Column) -> Floats:
    """The dates in whichever order of day and month works, or all NaN."""
    for dayfirst in (True, False):
        with suppress(ValueError):
            return read_dates(column, dayfirst, words_for_no_date(column), years=True)
    return np.full(len(column.cells), np.nan)


def in_order(first: Column, second: Column) -> tuple[Column, Column] | None:
    """Two columns of dates, the earlier first, if the same one is the earlier in every row."""
    later = rough_dates(second) - rough_dates(first)
    if (later > 0).any() == (later < 0).any():
        return None
    return (first, second) if (later > 0).any() else (second, first)


def same_within(values: NDArray[np.intp], groups: NDArray[np.integer]) -> bool:
    """Whether each group has one value."""
    return bool(pd.Series(values).groupby(groups).nunique().max() == 1)


def per_asset(column: Column, assets: NDArray[np.intp]) -> bool:
    """Whether the column is the same in all of an asset's rows, where it is filled."""
    return same_within(column.distinct[0][~column.blank], assets[~column.blank])


def share_of_time(assets: NDArray[np.intp], start: Floats, end: Floats) -> float:
    """How much of the time until the same asset's next row a typical row lasts."""
    order = np.lexsort((start, assets))
    step = np.diff(start[order])
    follows = (np.diff(assets[order]) == 0) & (step > 0)
    lasts = (end - start)[order][:-1]
    return float(np.median(lasts[follows] / step[follows])) if follows.any() else np.nan


def holds_names(column: Column) -> bool:
    """Whether it has about as many values as rows, and they are tags or numbers."""
    values, rows = len(column.distinct[1]), int((~column.blank).sum())
    many = values > max(HANDFUL, 0.8 * rows) or values > max(FEW, rows / 3)
    return many and holds_tags(column)


def holds_tags(column: Column) -> bool:
    """Whether its cells are like "4100237" or "WO-17", and so are no words and no fractions."""
    return all(re.fullmatch(r"[\w/#-]*\d[\w/#-]*", code_of(cell[:50])) for cell in column.sample)


def may_hold_codes(column: Column) -> bool:
    """Names, dates and quantities are no codes."""
    most = HANDFUL if unit_of(" ".join(pieces(column.header))) else 2 * HANDFUL
    figures = len(column.distinct[1]) > most and holds_numbers(column)
    quantities = figures and subject_of(column.header) not in ("code", "kind")
    return not (quantities or holds_dates(column) or holds_names(column))


def holds_few_codes(column: Column) -> bool:
    """Whether it could say what happened, by a handful of values or by words that recur."""
    if not may_hold_codes(column) or not column.again.any():
        return False
    return 1 < len(column.distinct[1]) <= HANDFUL or 1 < len(phrases_of(column)[1]) <= FEW


def phrases_of(column: Column) -> tuple[NDArray[np.intp], list[str]]:
    """As ``Column.distinct``, but without case, and without the tags and numbers in the text."""
    codes, cells = column.distinct
    bare = [" ".join(re.findall(r"(?<!\S)[^\s\d]+(?!\S)", str(c).casefold())) for c in cells]
    same, phrases = pd.factorize(np.array(bare, dtype=object))
    return same[codes], list(phrases)
