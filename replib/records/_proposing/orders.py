"""Which column of a history numbers its orders, if one job has several rows."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from replib._core.checks import Floats
from replib.records._proposing.contents import BRIEF, holds_tags
from replib.records._proposing.draft import Draft
from replib.records._proposing.kinds import Kinds
from replib.records._proposing.subjects import about_jobs, subject_of
from replib.records._reading.columns import Column
from replib.records._reading.dates import holds_dates


def draft_order(
    draft: Draft, free: list[Column], assets: NDArray[np.intp], time: Floats, kinds: Kinds
) -> None:
    """A column whose values each stand on a few neighbouring rows of an asset, and then no more.

    It is taken for the order if those rows are close in time, and asked about if its header alone
    suggests it. Rows of one day are one job anyway.
    """
    tags = [c for c in free if c.again.any() and holds_tags(c) and not holds_dates(c)]
    tags = [c for c in tags if subject_of(c.header) not in ("measure", "money")]
    if not tags:
        return
    part = draft.column("part")
    parts = free[0].table[part.header].distinct[0] if part else 0
    records = pd.factorize(assets + (assets.max() + 1) * parts)[0]
    turn = np.lexsort((time, records))
    steps = np.diff(np.floor(time[turn]) if draft.column("date") else time[turn])
    follows, kinds = np.diff(records[turn]) == 0, kinds[turn]
    twice = (kinds[1:] == kinds[:-1]) & np.isin(kinds[1:], ("failure", "planned", "install", ""))
    for column in tags:
        codes, filled = column.distinct[0][turn], ~column.blank[turn]
        same = follows & (np.diff(codes) == 0) & filled[1:]
        within, between = steps[same & twice & (steps > 0)], steps[follows & ~same & (steps > 0)]
        runs = filled.sum() - same.sum()
        if not len(within) or 2 * len(column.distinct[1]) <= runs:
            continue
        brief = len(between) > 0 and np.median(within) < BRIEF * np.median(between)
        if brief or (about_jobs(column.header) and len(between) > len(within)):
            draft.assign(order=column if brief else None)
            draft.doubt(
                column,
                "repeats on neighbouring rows of an asset, as an order does on its operations, and "
                f"those rows are read as {'one job' if brief else 'separate jobs'}",
                f"give order={column.header!r} if they are one job, or else order=False",
                could_be=("order",),
            )
            return
