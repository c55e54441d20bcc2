"""Which column of a history names the asset, and which the part."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from replib.records._proposing.contents import FEW, per_asset
from replib.records._proposing.draft import Draft, Question, if_harmless
from replib.records._proposing.headers import THING, word_set
from replib.records._proposing.subjects import USAGE, names_assets, names_kinds, pieces, subject_of
from replib.records._reading.columns import Column
from replib.records._reading.events import Names, distinct_names, filled_down
from replib.records._reading.numbers import holds_numbers

PLACE = word_set("location position station line")


def draft_asset(
    draft: Draft, chosen: Column | None, free: list[Column], bounds: NDArray[np.bool_]
) -> NDArray[np.intp]:
    """Each row's asset. ``bounds`` marks the rows that open or close a record."""
    named = "id" in draft.given.named
    column = chosen if named else _asset(draft, free, bounds)
    if column is None:
        return np.zeros(len(bounds), dtype=np.intp)
    draft.assign(id=column)
    if not (column.blank[0] or column.again.any()) and column.blank.mean() > 0.3:
        draft.options["fill_down"] = True
        column = filled_down(column)
        if not named:
            draft.doubt(
                column, "is filled down into its blank rows", f"if so, give id={column.header!r}"
            )
    assets = distinct_names(replace(column))
    if not named:
        _doubt_strays(draft, column, assets, bounds)
    return assets.places


def _asset(draft: Draft, free: list[Column], bounds: NDArray[np.bool_]) -> Column | None:
    def rank(column: Column) -> tuple[bool, ...]:
        said = {*pieces(column.header)}
        return (
            bool(column.again.any()) and not column.blank.any(),
            not names_kinds(column.sample),
            _names_equipment(column),
            not said & PLACE and bool(said & (THING | {"tag"})),
        )

    headed = [c for c in free if subject_of(c.header) == "asset"]
    vague = [c for c in free if subject_of(c.header) in (None, "label") and c.again.any()]
    tags = [c for c in vague if names_assets(c.sample) and c.distinct[1][1:]]
    tags = [c for c in tags if not subject_of(c.header) or (PLACE | {"name"}) & {*pieces(c.header)}]
    if not (candidates := sorted(headed + tags, key=rank, reverse=True)):
        return _unheaded_asset(draft, free, vague, bounds)
    best, *rivals = candidates
    for rival in rivals:
        finer = rival.again.any() and not per_asset(rival, best.distinct[0])
        as_likely = _names_equipment(rival) or rank(rival) == rank(best)
        if finer and as_likely and not rival.blank.any():
            seen = f"groups the rows otherwise than {best.header!r}, which is taken for the asset"
            remedy = "choose with id=, or name a column of parts with part="
            draft.doubt(rival, seen, remedy, also=[best], could_be=("id", "part"))
    return best


def _names_equipment(column: Column) -> bool:
    return subject_of(column.header) == "asset" and not {"serial", "sn"} & {*pieces(column.header)}


def _unheaded_asset(
    draft: Draft, free: list[Column], vague: list[Column], bounds: NDArray[np.bool_]
) -> Column | None:
    repeating = [column for column in free if column.again.any() and column not in vague]
    if sure := [c for c in vague + repeating if (np.bincount(c.distinct[0], bounds) == 1).all()]:
        return sure[0]
    unexplained = [c for c in vague if not subject_of(c.header) and not USAGE & {*pieces(c.header)}]
    unexplained += [c for c in free if subject_of(c.header) == "kind" and len(c.distinct[1]) > FEW]
    tags = [c for c in repeating if names_assets(c.sample) and c.distinct[1][1:]]
    unexplained = unexplained or [c for c in tags if subject_of(c.header) in ("kind", "text")]
    # An asset has several rows, but so have codes, which are fewer.
    unexplained.sort(key=lambda c: (c.again.mean() > 0.5, len(c.distinct[1])), reverse=True)
    guess = draft.one(unexplained, "id")
    if guess is None:
        seen = "No column names the asset, so all rows are read as one machine's"
        remedy = "name the column with id=, or give id=False"
        draft.questions.append(Question(seen=seen, remedy=remedy))
    elif len(unexplained) == 1:
        draft.doubt(guess, "is taken to name the asset", f"if it does, give id={guess.header!r}")
    return guess


def _doubt_strays(draft: Draft, column: Column, assets: Names, bounds: NDArray[np.bool_]) -> None:
    """A mistyped name takes a job from its asset, and so joins two lives into one."""
    alone, bounded = np.bincount(assets.places) == 1, np.bincount(assets.places, bounds) > 0
    if not 0 < alone.sum() < len(alone) / 4:
        return
    bare = pd.Series(assets.names).astype(str).str.casefold().str.replace(r"[\W_]", "", regex=True)
    stray = alone & (bare.duplicated(keep=False).to_numpy() | (~bounded & bounded[~alone].all()))
    if stray.any():
        draft.doubt(
            column,
            f"names {str(assets.names[stray.argmax()])[:40]!r} in one row only, which is read as "
            "an asset of its own",
            f"correct the name if it is mistyped, or give id={column.header!r}",
        )


def draft_part(
    draft: Draft, free: list[Column], assets: NDArray[np.intp], installs: NDArray[np.bool_]
) -> None:
    """A column that changes within an asset, if it is headed so or each value is installed once."""
    for column in free:
        if column.blank[~installs].any() or not column.again.any() or holds_numbers(column):
            continue
        if len(column.distinct[1]) > FEW or per_asset(column, assets):
            continue
        records = pd.factorize(assets * FEW + column.distinct[0])[0]
        said = {*pieces(column.header)}
        headed = subject_of(column.header) == "kind" and bool(said & {"part", "component"})
        if headed or (np.bincount(records, installs) == 1).all():
            draft.assign(part=column)
            draft.doubt(
                column,
                f"holds {column.tally(most=6)}, which are read as parts with lives of their own",
                f"give part={column.header!r} if so, or choose one with only=, or give "
                + if_harmless(column),
                could_be=() if headed else ("id",),
            )
            return
