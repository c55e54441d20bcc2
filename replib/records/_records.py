"""Failure records, once read."""

import warnings
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from replib._core.checks import Floats
from replib.records._reading.legend import Legend


class UnusedColumn(str):
    """A doubt about a column that was not used. Splitting by it, or using it, settles it."""

    header: str

    @classmethod
    def of(cls, header: str, text: str) -> "UnusedColumn":
        doubt = cls(text)
        doubt.header = header
        return doubt


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Records:
    """What :func:`read_records` understood. The arrays have an entry for each row."""

    #: The age at failure, or at which it was found, or the age reached without one.
    age: Floats
    #: True for a failure; false for a unit still running or removed in working order.
    failed: NDArray[np.bool_]
    #: How many units the row stands for.
    count: NDArray[np.int64]
    #: The age at which the unit was first seen; 0 if it was watched from new.
    entry: Floats
    #: The unit of age, if the file states one.
    unit: str | None
    #: The file's name.
    source: str
    #: Where each quantity came from.
    columns: Mapping[str, str]
    #: Whatever else was assumed or left unused.
    notes: tuple[str, ...]
    #: The last age at which the unit was seen working. A failure with ``last_good < age`` fell
    #: between the two (0: before the first inspection). In every other row it equals ``age``.
    last_good: Floats = field(default_factory=lambda: np.empty(0))
    #: The guesses that could change the answer, each with the option that settles it.
    doubts: tuple[str, ...] = ()
    #: Whether the rows are stretches between minimal repairs, from a history's ``repairs()``.
    repaired: bool = False
    #: The legend by which the file was read, with any guesses filled in.
    legend: Legend | None = None
    _labels: Mapping[str, NDArray[np.object_]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not len(self.last_good):
            object.__setattr__(self, "last_good", self.age)
        for array in (self.age, self.failed, self.count, self.entry, self.last_good):
            array.flags.writeable = False

    @property
    def failures(self) -> int:
        """The number of units that failed."""
        return int(self.count[self.failed].sum())

    @property
    def running(self) -> int:
        """The number of units that had not failed when last seen."""
        return int(self.count[~self.failed].sum())

    @property
    def oldest(self) -> float:
        """The greatest age that any unit was seen to reach."""
        return float(self.age[self.count > 0].max(initial=0))

    def __len__(self) -> int:
        return len(self.age)

    def by(self, column: str) -> dict[Any, "Records"]:
        """Split the records by a column of the file, such as the type of asset.

        Returns a dict from each of its values, in order of appearance, to the records with that
        value. Values that differ only in case go together.

        Examples
        --------
        >>> from replib.records import read_records
        >>> table = pd.DataFrame({"Site": ["A", "B", "A"], "Hours": [410, 980, 1200]})
        >>> read_records(table).by("Site")["A"].age.tolist()
        [410.0, 1200.0]
        """
        header = self._header(column)
        return {
            value: self._part(rows, f"{header!r} is {value!r}")
            for value, rows in grouped(self._labels[header]).items()
        }

    def _header(self, column: str) -> str:
        return header_among(self._labels, column)

    def _settled(self, *headers: str) -> "Records":
        """The same records, without the doubts that these columns went unused."""
        return replace(self, doubts=unsettled(self.doubts, headers))

    def _part(self, rows: NDArray[np.intp], which: str) -> "Records":
        labels = {header: cells[rows] for header, cells in self._labels.items()}
        return replace(
            self,
            age=self.age[rows],
            failed=self.failed[rows],
            count=self.count[rows],
            entry=self.entry[rows],
            last_good=self.last_good[rows],
            columns={**self.columns, "rows": f"those where {which}"},
            doubts=unsettled(self.doubts, uniform(labels, self.doubts)),
            _labels=labels,
        )

    def to_frame(self) -> pd.DataFrame:
        """Return the rows as a DataFrame, which :func:`read_records` reads back.

        It has the columns ``last_good``, ``unit`` and ``repaired`` only if they say something.
        """
        frame = pd.DataFrame(
            {"age": self.age, "failed": self.failed, "count": self.count, "entry": self.entry}
        )
        if (self.last_good < self.age).any():
            frame["last_good"] = self.last_good
        if self.unit:
            frame["unit"] = self.unit
        if self.repaired:
            frame["repaired"] = True
        return frame

    def __repr__(self) -> str:
        failures = f"{self.failures:,} failure{'s' * (self.failures != 1)}"
        if found := int(self.count[self.last_good < self.age].sum()):
            failures += f" ({found:,} found at a later inspection)"
        columns = {**self.columns, "oldest": with_unit(self.oldest, self.unit)}
        headline = f"{failures}, {self.running:,} still running"
        return account(self.source, headline, columns, self.notes, self.doubts)


def _folded(header: object) -> str:
    return "".join(filter(str.isalnum, str(header))).casefold()


def header_among(headers: Collection[str], column: str) -> str:
    """The header that ``column`` names, whatever its case and spacing."""
    alike = (header for header in headers if _folded(header) == _folded(column))
    header = column if column in headers else next(alike, None)
    if header is None:
        raise ValueError(f"column must be one of {list(headers)}, got {column!r}")
    return header


def grouped(cells: NDArray[np.object_]) -> dict[Any, NDArray[np.intp]]:
    """The rows of each value, in order of appearance. Values that differ in case go together."""
    codes, distinct = pd.factorize(cells)
    keys = np.array([str(cell).casefold() for cell in distinct], dtype=object)
    groups = pd.Series(codes).groupby(pd.factorize(keys)[0][codes]).indices.values()
    return {cells[rows[0]]: np.asarray(rows) for rows in groups}


def uniform(labels: Mapping[str, NDArray[np.object_]], doubts: Iterable[str]) -> list[str]:
    """The columns in doubt that are the same throughout, and so can no longer hide two kinds."""
    headers = (doubt.header for doubt in doubts if isinstance(doubt, UnusedColumn))
    return [h for h in headers if h in labels and len(grouped(labels[h][labels[h] != ""])) <= 1]


def unsettled(doubts: Iterable[str], headers: Collection[str]) -> tuple[str, ...]:
    return tuple(d for d in doubts if not (isinstance(d, UnusedColumn) and d.header in headers))


def account(
    source: str,
    headline: str,
    columns: Mapping[str, str],
    notes: Iterable[str],
    doubts: Iterable[str],
) -> str:
    """What was read and what was assumed, for display."""
    lines = [
        # A Windows path splits at either kind of slash.
        f"{PureWindowsPath(source).name}: {headline}",
        *(f"{role}: {origin}" for role, origin in columns.items()),
        *notes,
        *(f"In doubt: {doubt}" for doubt in doubts),
    ]
    return "\n  ".join(lines)


def warn_of(source: str, doubts: Iterable[str]) -> None:
    """Warn at the line that called the caller."""
    for doubt in doubts:
        warnings.warn(f"{PureWindowsPath(source).name}: {doubt}", UserWarning, stacklevel=3)


def with_unit(age: float, unit: str | None) -> str:
    """An age to four figures or so, for a sentence."""
    number = f"{age:,.0f}" if 1000 <= age < 1e12 else f"{age:.4g}"
    return f"{number} {unit}" if unit else number
