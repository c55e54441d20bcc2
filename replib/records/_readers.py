"""The readers. Each applies a legend: the user's, or else one that it proposes on the spot."""

import datetime
import os
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any, Literal, TypeVar

import numpy as np

from replib._core import checks as _checks
from replib.records._history import History
from replib.records._proposing import events, lives
from replib.records._proposing.contents import words_for_no_date
from replib.records._proposing.draft import Draft
from replib.records._proposing.given import Given, OptionalColumn, Words, named_columns, own_words
from replib.records._proposing.proposal import proposal, with_evidence
from replib.records._proposing.repeats import HISTORY, returning_asset
from replib.records._proposing.unused_in_events import review_events
from replib.records._proposing.unused_in_lives import review_lives
from replib.records._reading import roles
from replib.records._reading.cells import Lives, Source, as_source
from replib.records._reading.columns import Table, each
from replib.records._reading.dates import Date
from replib.records._reading.history import history_from
from replib.records._reading.legend import Legend
from replib.records._reading.records import records_from
from replib.records._reading.table import Only, read_table
from replib.records._records import Records, UnusedColumn, warn_of

LegendOrPath = Legend | str | os.PathLike[str]
Result = TypeVar("Result", Records, History)

_TABLE_OPTIONS = ("only", "skip_lines", "hidden_rows", "sheet", "separator", "encoding")
_READERS = {"lives": "read_records", "events": "read_history"}


def read_records(
    path: Source | Lives,
    *,
    age: str | None = None,
    installed: str | None = None,
    removed: str | None = None,
    as_of: Date | float | None = None,
    status: OptionalColumn = None,
    event: str | None = None,
    censored: str | None = None,
    failure_words: Words = (),
    running_words: Words = (),
    count: OptionalColumn = None,
    entry: OptionalColumn = None,
    id: OptionalColumn = None,
    dayfirst: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | int | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_lines: Collection[int] = (),
    last_good: OptionalColumn = None,
    found_words: Words = (),
    duration: str | None = None,
    only: Only | None = None,
    ignore: Collection[str] = (),
    hidden_rows: bool | None = None,
    legend: LegendOrPath | None = None,
) -> Records:
    """Read failure records from a CSV, TSV or xlsx file, a DataFrame or a list of lives.

    Returns :class:`Records`, one row a life; display them to see what was understood. With a
    ``legend`` nothing is guessed. Without one, a guess that could change the answer is a
    ``UserWarning``, and what cannot be read is a ``ValueError``. Both name the column and the
    option that settles it.

    Parameters
    ----------
    path
        The file, of at most 5,000,000 rows and 500 MB; a DataFrame; a list or array of ages at
        failure; or SciPy's ``CensoredData``.
    age
        The column of ages at failure, or reached without one.
    installed, removed
        In place of ``age``, the columns of dates (ages are then in days) or of a meter's readings.
    as_of
        The date, or reading, up to which units that were not removed are known to have run.
    status, event, censored
        The column that says which units failed; give at most one. A 1 is a failure under
        ``status`` and ``event``, and a unit still running under ``censored``. With
        ``status=False`` no column is read, and every age or removal is a failure.
    failure_words, running_words
        Your own status words or codes.
    count, entry
        The columns of units in a row, and of age (or date) when first seen. ``False`` for none.
    id
        The column of unit ids, which must not repeat. ``False`` lets them.
    dayfirst
        Whether 01/02/2024 is the first of February.
    decimal
        The decimal mark. The other mark is then taken to separate thousands.
    sheet
        A workbook's sheet, by name or by position from 0.
    separator, encoding
        For a text file on which the usual ones fail.
    skip_lines
        Lines that are not records, such as totals, counted from 1.
    last_good
        For failures found at an inspection, the column of the last age (or date) at which the
        unit was seen working. A blank bound is open. ``False`` for none.
    found_words
        Your own status words for a unit that had already failed when it was inspected.
    duration
        The column of times since ``entry``, in place of ``age``.
    only
        The rows to read, such as ``{"Asset type": "pump"}`` or ``{"Site": ["A", "B"]}``.
    ignore
        Columns that do not matter, and are not to be asked about.
    hidden_rows
        Whether to read the rows that a workbook hides or filters out.
    legend
        A :class:`Legend`, or the path of one, that says what each column and code means. Any
        other option that is given takes the place of what the legend says.

    Examples
    --------
    >>> import pandas as pd
    >>> read_records(pd.DataFrame({"Hours": [410, 980, 1200], "Status": ["F", "F", "S"]}))
    DataFrame: 2 failures, 1 still running
      age: 'Hours'
      status: 'Status', where 'F' is a failure
      oldest: 1,200 hours
    """
    named = named_columns(
        ("status", "event", "censored"), ("age", "duration", "installed"),
        ("age", "duration", "removed"),
        age=age, duration=duration, installed=installed, removed=removed, last_good=last_good,
        status=status, event=event, censored=censored, count=count, entry=entry, id=id,
    )  # fmt: skip
    own = own_words(failure=failure_words, running=running_words, found=found_words)
    options = _options(
        as_of=as_of, dayfirst=dayfirst, decimal=decimal, sheet=sheet, separator=separator,
        encoding=encoding, skip_lines=skip_lines, only=only, hidden_rows=hidden_rows,
    )  # fmt: skip
    source, given = as_source(path), Given(named, own, ignore)
    if legend is not None:
        return records_from(*_by_legend(source, "lives", legend, given, options))
    draft = _drafted(_table(source, given, options, "lives"), "lives", given, options)
    try:
        records = records_from(draft.table, _guesses(draft), as_of)
    except ValueError as error:
        if draft.like_a_history or "id" in named or not (asset := returning_asset(draft)):
            raise
        raise ValueError(f"{error}. Column {asset.header!r} repeats: {HISTORY}") from None
    review_lives(draft, records)
    records = _with_doubts(records, draft)
    warn_of(records.source, records.doubts)
    return records


def read_history(
    path: Source,
    as_of: Date | float | Literal[False] | None = None,
    id: OptionalColumn = None,
    *,
    install_words: Words = (),
    failure_words: Words = (),
    planned_words: Words = (),
    good_words: Words = (),
    defect_words: Words = (),
    running_words: Words = (),
    ignore_words: Words = (),
    event: OptionalColumn = None,
    date: str | None = None,
    finish: OptionalColumn = None,
    age: str | None = None,
    gap: str | None = None,
    installed: OptionalColumn = None,
    cost: OptionalColumn = None,
    duration: OptionalColumn = None,
    only: Only | None = None,
    ignore: Collection[str] = (),
    dayfirst: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | int | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_lines: Collection[int] = (),
    hidden_rows: bool | None = None,
    since: Date | float | Literal[False] | None = None,
    part: OptionalColumn = None,
    count: OptionalColumn = None,
    order: OptionalColumn = None,
    legend: LegendOrPath | None = None,
) -> History:
    """Read work orders, a repair log or an inspection log: one row an event on an asset.

    Returns a :class:`History`; display it to see what was understood. Rows may come in any order.
    With a ``legend`` nothing is guessed. Without one, a code that plain English does not settle
    raises ``ValueError``, and a guess that could change the answer is a ``UserWarning``.

    Parameters
    ----------
    path
        A file or a DataFrame, in the forms and limits of :func:`read_records`.
    as_of
        The date (in a log of ages, the age) up to which the records are complete. ``False`` ends
        each asset's record at its last row.
    id
        The column that names the asset. ``False`` if all rows are of one machine.
    install_words, failure_words, planned_words
        Your own codes for an installation, a failure and a planned replacement.
    good_words, defect_words
        Your own codes for an inspection that found nothing, and for a defect found.
    running_words, ignore_words
        Your own codes for the row that closes an asset's record, and for jobs that renew
        nothing, such as lubrication.
    event
        The column of those codes. ``False`` if every row is a failure.
    date, finish
        The columns of dates on which a job began and ended. Times are then in days.
    age, gap
        In place of dates, the column of the asset's age, or of the time since its row before.
    installed, cost, duration
        The columns of the asset's date of installation, and of a job's cost and length.
        ``False`` for none.
    only, ignore, dayfirst, decimal, sheet, separator, encoding, skip_lines, hidden_rows
        As for :func:`read_records`.
    since
        The date (or age) from which the log is complete, if the assets are older than that.
        ``False`` counts each asset from its first job.
    part
        The column that names the part, where each part of an asset has lives of its own.
    count
        The column that says how many failures or defects a row stands for.
    order
        The column of order numbers, where one job may have a row for each of its operations.
    legend
        A :class:`Legend`, or the path of one, that says what each column and code means. Any
        other option that is given takes the place of what the legend says.

    Examples
    --------
    >>> import pandas as pd
    >>> orders = pd.DataFrame({
    ...     "Tag": ["P-1", "P-1", "P-1"],
    ...     "Date": ["2024-01-01", "2024-03-01", "2024-10-01"],
    ...     "Job": ["Install", "Breakdown", "Planned"],
    ... })
    >>> lives = read_history(orders, as_of="2024-12-31").lifetimes()
    >>> lives.age.tolist(), lives.failed.tolist()
    ([60.0, 214.0, 91.0], [True, False, False])
    """
    named = named_columns(
        ("date", "age", "gap"), ("finish", "age", "gap"), ("installed", "age", "gap"),
        id=id, event=event, date=date, finish=finish, age=age, gap=gap, installed=installed,
        cost=cost, duration=duration, part=part, count=count, order=order,
    )  # fmt: skip
    own = own_words(
        install=install_words, failure=failure_words, planned=planned_words, good=good_words,
        defect=defect_words, running=running_words, ignore=ignore_words,
    )  # fmt: skip
    options = _options(
        as_of=as_of, since=since, dayfirst=dayfirst, decimal=decimal, sheet=sheet,
        separator=separator, encoding=encoding, skip_lines=skip_lines, only=only,
        hidden_rows=hidden_rows,
    )  # fmt: skip
    given = Given(named, own, ignore)
    if legend is not None:
        return history_from(*_by_legend(path, "events", legend, given, options))
    draft = _drafted(_table(path, given, options, "events"), "events", given, options)
    history = history_from(draft.table, _guesses(draft), as_of)
    review_events(draft, history)
    history = _with_doubts(history, draft)
    warn_of(history.source, history.doubts)
    return history


def propose_legend(
    path: Source,
    rows: Literal["events", "lives"] | None = None,
    *,
    only: Only | None = None,
    dayfirst: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | int | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_lines: Collection[int] = (),
    hidden_rows: bool | None = None,
) -> Legend:
    """Guess what each column and code of a file means, and write ``"?"`` wherever it is not sure.

    Save the :class:`Legend`, answer its questions in a text editor, and give it to a reader as
    ``legend=``, for this export and for later ones.

    Parameters
    ----------
    path
        A file or a DataFrame, in the forms and limits of :func:`read_records`.
    rows
        ``"events"`` for :func:`read_history`, or ``"lives"`` for :func:`read_records`. If it is
        not given, it is guessed too.
    only, dayfirst, decimal, sheet, separator, encoding, skip_lines, hidden_rows
        As for :func:`read_records`. The legend keeps them all but ``skip_lines``.

    Examples
    --------
    >>> import pandas as pd
    >>> lives = pd.DataFrame({"Hours": [410, 980, 1200], "Status": ["F", "F", "Sold"]})
    >>> propose_legend(lives).codes
    {'Status': {'F': 'failure', 'Sold': '?'}}
    """
    _checks.one_of("rows", rows, *_READERS, None)
    options = _options(
        dayfirst=dayfirst, decimal=decimal, sheet=sheet, separator=separator, encoding=encoding,
        skip_lines=skip_lines, only=only, hidden_rows=hidden_rows,
    )  # fmt: skip
    table = _table(path, Given(), options, rows)
    if rows != "events":
        draft, records = _drafted(table, "lives", Given(), options), None
        with suppress(ValueError):
            records = records_from(table, _guesses(draft), None)
        review_lives(draft, records)
        unread_assets = records is None and returning_asset(draft)
        if rows or not (draft.like_a_history or unread_assets):
            return proposal(draft)
    draft, history = _drafted(table, "events", Given(), options), None
    with suppress(ValueError):
        history = history_from(table, _guesses(draft), None)
    review_events(draft, history)
    return proposal(draft, log_begins=None if history is None else history._late_start())


def _options(**options: Any) -> dict[str, Any]:
    """The options that concern the file as a whole, if they are given, as a legend holds them."""
    _checks.one_of("dayfirst", options["dayfirst"], True, False, None)
    _checks.one_of("decimal", options["decimal"], ".", ",", None)
    options["skip_lines"] = each(options["skip_lines"]) or None
    if isinstance(only := options["only"], Mapping):
        options["only"] = {str(name): list(map(str, each(only[name]))) for name in only}
    if isinstance(options.get("since"), datetime.date | np.datetime64):
        options["since"] = str(options["since"])
    plain = {n: v.item() if isinstance(v, np.bool_ | np.number) else v for n, v in options.items()}
    return {name: value for name, value in plain.items() if value is not None}


def _lasting(options: Mapping[str, Any]) -> dict[str, Any]:
    """A date of export, or a line to skip, would be wrong for the next export."""
    return {name: value for name, value in options.items() if name not in ("as_of", "skip_lines")}


def _table_options(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: options[name] for name in _TABLE_OPTIONS if name in options}


def _by_legend(
    source: Source, rows: str, given_legend: LegendOrPath, given: Given, options: dict[str, Any]
) -> tuple[Table, Legend, Any]:
    """The table, the legend with the options over it, and ``as_of``."""
    if not isinstance(given_legend, Legend | str | os.PathLike):
        raise TypeError(f"legend must be a Legend or its path, got {type(given_legend).__name__}")
    legend = given_legend if isinstance(given_legend, Legend) else Legend.load(given_legend)
    if legend.rows != rows:
        raise ValueError(f'the legend says rows = "{legend.rows}", so use {_READERS[legend.rows]}')
    settled = {name: value for name, value in legend.options.items() if value != "?"} | options
    table = read_table(
        source,
        header_score=lambda row: roles.header_score(row, legend),
        ignore=given.ignore,
        **_table_options(settled),
    )
    used = given.over(roles.matched(legend, table), table)
    return (
        table,
        replace(used, options={**legend.options, **_lasting(options)}),
        settled.get("as_of"),
    )


def _table(source: Source, given: Given, options: Mapping[str, Any], rows: str | None) -> Table:
    scores = {"lives": lives.header_score, "events": events.header_score}
    return read_table(
        source,
        header_score=lambda row: max(scores[k](row, given) for k in ([rows] if rows else scores)),
        ignore=given.ignore,
        **_table_options(options),
    )


def _drafted(table: Table, rows: str, given: Given, options: Mapping[str, Any]) -> Draft:
    draft = Draft(table, rows, given, _lasting(options))
    if rows == "lives":
        lives.draft_lives(draft)
    else:
        events.draft_events(draft, prefer_dates=isinstance(options.get("as_of"), Date))
    dates = [
        draft.column(role) for role in ("removed", "finish", "last_good", "installed", "entry")
    ]
    if no_date := [word for column in dates if column for word in words_for_no_date(column)]:
        draft.options["no_date"] = no_date
    return draft


def _guesses(draft: Draft) -> Legend:
    if draft.refusal:
        raise ValueError(f"{draft.refusal}. {_how_to_settle(draft)}")
    return draft.guesses()


def _with_doubts(result: Result, draft: Draft) -> Result:
    doubts: list[str] = []
    for question in draft.questions:
        text = f"{question.finding}: {question.remedy}. {_how_to_settle(draft)}"
        header = next(iter(question.headers), "")
        # Splitting by the part settles that it is one, as splitting by an unused column does.
        unused = header and draft.roles.get(header, "part") == "part"
        doubts.append(UnusedColumn.of(header, text) if unused else text)
    legend = with_evidence(draft.guesses(), draft.table.columns)
    return replace(result, doubts=(*doubts, *dict.fromkeys(draft.table.doubts)), legend=legend)


def _how_to_settle(draft: Draft) -> str:
    name = PureWindowsPath(draft.table.name.partition(", sheet")[0])
    path, saved = (repr(name.name), name.stem) if name.suffix else ("table", "legend")
    return (
        f"Or settle it in a legend: run propose_legend({path}, {draft.rows!r})"
        f""".save('{saved}.toml'), answer each "?" in that file, and give it as legend=."""
    )
