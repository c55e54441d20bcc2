"""The other columns of a file, such as the mode, the site or the load, as a fit uses them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from replib._core.checks import Floats
from replib._core.errors import warn
from replib.records._records import Records

_MOST_LEVELS = 30
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


def require_records(records: Records) -> Records:
    if not isinstance(records, Records):
        raise TypeError(
            "records must come from read_records(), or from a history's lifetimes() or repairs(), "
            f"got {type(records).__name__}"
        )
    return records


def label_key(cell: Any) -> str:
    """What two spellings of one label share. It is empty for a blank cell."""
    if pd.isna(cell):
        return ""
    return (f"{cell:.15g}" if isinstance(cell, float) else str(cell)).strip().casefold()


@dataclass(frozen=True)
class Quantity:
    """A covariate that is a number. It gives one term, scaled to run from -1 to 1 in the data."""

    header: str
    least: float
    most: float

    @property
    def names(self) -> list[str]:
        return [self.header]

    @property
    def centre(self) -> float:
        return (self.least + self.most) / 2

    @property
    def half_range(self) -> float:
        return (self.most - self.least) / 2

    def terms(self, cells: Sequence[Any]) -> Floats:
        values = _numbers(_keys(self.header, cells))
        _refuse_text(self.header, cells, values)
        scaled = (values - self.centre) / self.half_range
        if (far := np.abs(scaled) > 1.2).any():
            warn(
                f"{self.header!r} is {values[far][0]:g}, outside the {self.least:g} to "
                f"{self.most:g} of the records, so that life is an extrapolation"
            )
        return scaled[:, None]


@dataclass(frozen=True)
class Category:
    """A covariate that is a label. Each level but the first gives a term, which is 0 or 1."""

    header: str
    levels: tuple[Any, ...]
    centre = 0.0
    half_range = 1.0

    @property
    def names(self) -> list[str]:
        return [f"{self.header}: {level}" for level in self.levels[1:]]

    def codes(self, cells: Sequence[Any]) -> Any:
        """Each cell's place among the levels."""
        codes = pd.Index(map(label_key, self.levels)).get_indexer(_keys(self.header, cells))
        if (codes < 0).any():
            raise ValueError(
                f"{self.header!r} is {cells[int(codes.argmin())]!r}, which was not in the records, "
                f"so its life is unknown. They have {list(self.levels)}"
            )
        return codes

    def terms(self, cells: Sequence[Any]) -> Floats:
        return np.asarray(np.eye(len(self.levels))[self.codes(cells), 1:])


Covariate = Quantity | Category


def covariate_of(header: str, cells: Sequence[Any], *, category: bool) -> Covariate:
    """A quantity if the cells are mostly numbers, unless they are said to be labels."""
    keys = _keys(header, cells)
    firsts = np.flatnonzero(~keys.duplicated())
    values = _numbers(keys)
    if not category and np.isfinite(values).mean() > 0.5:
        _refuse_text(header, cells, values)
        if values.min() < values.max():
            return Quantity(header, float(values.min()), float(values.max()))
    elif len(firsts) > _MOST_LEVELS:
        raise ValueError(
            f"{header!r} has {len(firsts):,} different values, such as {cells[0]!r}, and at most "
            f"{_MOST_LEVELS} levels are fitted. If it is a quantity, give it as plain numbers"
        )
    elif len(firsts) > 1:
        return Category(header, tuple(cells[row] for row in firsts.tolist()))
    raise ValueError(
        f"{header!r} never varies (it is always {cells[0]!r}), so the records cannot show its "
        "effect: leave it out"
    )


def _keys(header: str, cells: Sequence[Any]) -> "pd.Index[str]":
    keys = pd.Index([label_key(cell) for cell in cells])
    if (blank := np.flatnonzero(keys == "")).size:
        raise ValueError(
            f"{header!r} is missing in {blank.size:,} of {len(keys):,} rows (the first is number "
            f"{blank[0] + 1:,}): fill it in, or leave those rows out"
        )
    return keys


def _numbers(keys: "pd.Index[str]") -> Floats:
    """NaN where a cell is no number. Commas are decimal, unless all of them mark thousands."""
    thousands = all(_THOUSANDS.fullmatch(key) for key in keys.unique() if "," in key)
    text = keys.str.replace(",", "" if thousands else ".").to_numpy(dtype=object)
    return np.asarray(pd.to_numeric(text, errors="coerce"), dtype=float)


def _refuse_text(header: str, cells: Sequence[Any], values: Floats) -> None:
    if not np.isfinite(values).all():
        row = int(np.isfinite(values).argmin())
        raise ValueError(
            f"{header!r} holds numbers, but row number {row + 1:,} has {cells[row]!r}: "
            f"correct it or, if the column holds labels, fit with categories=[{header!r}]"
        )
