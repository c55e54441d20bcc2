"""Rows that stand for many units: counts, numbers inspected, and the share failed so far."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from replib._core import checks as _checks
from replib._core.checks import Floats
from replib.records._reading.columns import Column
from replib.records._reading.numbers import read_numbers
from replib.records._reading.roles import Roles
from replib.records._records import Records

_MAX_COUNT = 10**9


def read_counts(column: Column, mark: str) -> NDArray[np.int64]:
    counts, _ = read_numbers(column, mark)
    column.refuse_any(
        ~((counts >= 0) & (counts <= _MAX_COUNT) & (counts == np.round(counts))),
        f"{{}} is not a whole number of units from 0 to {_MAX_COUNT:,}; if the column is not a "
        "count, give count=False",
    )
    if empty := int((counts == 0).sum()):
        column.table.notes.append(f"Rows with a count of 0, which add nothing: {empty:,}.")
    return counts.astype(np.int64)


def from_inspections(rows: Records, column: Column, mark: str) -> Records:
    """Each row's units were inspected once, at its age, and ``count`` of them had failed."""
    sound = read_counts(column, mark) - rows.count
    column.refuse_any(sound < 0, "{} is fewer than the units found failed")
    column.refuse_any((rows.age == 0) & (rows.count > 0), "a failure at age 0 has no lifetime")
    return _regrouped(
        rows,
        np.tile(np.arange(len(rows)), 2),
        np.repeat([True, False], len(rows)),
        np.append(rows.count, sound),
        np.append(np.zeros(len(rows)), rows.age),
        f"those counted had failed by their one inspection, and the rest of {column.header!r} not",
    )


def from_shares(rows: Records, roles: Roles, column: Column, mark: str) -> Records:
    """One sample was watched from new, and each row gives the share that had failed by its age."""
    size = roles.legend.options.get("sample_size")
    if size is None:
        roles.table.refuse(
            f"the shares in {column.header!r} need the number of units that were watched: add a "
            "line such as sample_size = 200 under the legend's [options]"
        )
    size = _checks.count("sample_size", size, limit=_MAX_COUNT)
    whole = 100 if roles.get("percent_failed") else 1
    cells = [cell.rstrip("% \xa0") if isinstance(cell, str) else cell for cell in column.cells]
    shares = read_numbers(replace(column, cells=np.array(cells, dtype=object)), mark)[0] / whole
    column.refuse_any(~((shares >= 0) & (shares <= 1)), f"{{}} is not a share from 0 to {whole}")
    column.refuse_any((rows.age == 0) & (shares > 0), "a failure at age 0 has no lifetime")

    order = np.argsort(rows.age, kind="stable")
    age, so_far = rows.age[order], np.round(size * shares[order]).astype(np.int64)
    wrong = (np.diff(shares[order], prepend=0) < 0) | (np.diff(age, prepend=-1) == 0)
    column.refuse_any(
        wrong[np.argsort(order)], "{} is not cumulative: each age comes once, and no share falls"
    )
    return _regrouped(
        rows,
        np.append(order, order[-1]),
        np.append(np.ones(len(rows), dtype=bool), False),
        np.diff(so_far, prepend=0, append=size),
        np.append(0, age),
        f"each rise in {column.header!r} is the share of {size:,} units that failed in between",
    )


def _regrouped(
    rows: Records,
    source: NDArray[np.intp],
    failed: NDArray[np.bool_],
    count: NDArray[np.int64],
    last_good: Floats,
    status: str,
) -> Records:
    """Groups of units, each at the age of one ``source`` row. Empty groups are dropped."""
    kept = count > 0
    return replace(
        rows,
        age=rows.age[source[kept]],
        failed=failed[kept],
        count=count[kept],
        entry=np.zeros(kept.sum()),
        last_good=last_good[kept],
        columns={**rows.columns, "status": status},
        _labels={header: cells[source[kept]] for header, cells in rows._labels.items()},
    )
