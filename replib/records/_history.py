"""What happened to each asset, once read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from replib._core import checks as _checks
from replib._core.checks import Floats
from replib.records._reading.columns import MISSING
from replib.records._reading.legend import Legend
from replib.records._records import (
    Records,
    UnusedColumn,
    account,
    grouped,
    header_among,
    uniform,
    unsettled,
    warn_of,
)
from replib.records._signs import fails_only_at_tests, late_start

KINDS = ("failure", "defect", "good", "planned", "install", "running")
_NEW_PART = ("install", "failure", "planned", "defect")
_NEW_MACHINE = ("install", "planned")
_PER_EVENT = (
    "asset",
    "kind",
    "time",
    "finish",
    "cost",
    "duration",
    "_origin",
    "_closed",
    "_watched",
)
#: Leaving out no more than this share of the failures cannot change the advice.
_NEGLIGIBLE = 0.02
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class History:
    """What :func:`read_history` understood.

    The arrays have an entry for each event, sorted by asset, then by part if there are several,
    and then by time. The events of one part of one asset are its *record*.
    """

    #: The asset's name.
    asset: NDArray[np.object_]
    #: ``"install"``, ``"failure"``, ``"planned"``, ``"good"`` (an inspection that found nothing),
    #: ``"defect"`` (one that found a defect) or ``"running"`` (the record ends here).
    kind: NDArray[np.str_]
    #: When the event began: the age that the file gives, or days since the asset's first event.
    time: Floats
    #: When the job was finished, on the same clock; equal to ``time`` if the file does not say.
    finish: Floats
    #: What the job cost; NaN if the file does not say.
    cost: Floats
    #: The unit of time, if it is known.
    unit: str | None
    #: The file's name.
    source: str
    #: Where each quantity came from.
    columns: Mapping[str, str]
    #: Whatever else was assumed or left unused.
    notes: tuple[str, ...] = ()
    #: The guesses that could change the answer, each with the option that settles it.
    doubts: tuple[str, ...] = ()
    #: Whether the times come from dates, so that an asset's age is unknown until it is renewed.
    dated: bool = False
    #: How long the job took, in ``unit``; NaN if the file does not say.
    duration: Floats = field(default_factory=lambda: np.empty(0))
    #: The legend by which the file was read, with any guesses filled in.
    legend: Legend | None = None
    _labels: Mapping[str, NDArray[np.object_]] = field(default_factory=dict)
    #: The header, among the labels, of the column that names the part.
    _part_column: str | None = None
    #: In a dated history, each event's date at ``time == 0``, and the date of the records.
    _origin: NDArray[np.datetime64] = field(default_factory=lambda: np.empty(0, "datetime64[s]"))
    _as_of: pd.Timestamp | None = None
    #: Whether the event's record was closed before that date, so the asset is out of service.
    _closed: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, dtype=bool))
    #: The time after which every job on the event's record is in the log.
    _watched: Floats = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        unsaid = {"duration": np.nan, "_origin": np.datetime64("NaT", "s")}
        for name, value in (unsaid | {"_closed": False, "_watched": -np.inf}).items():
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.broadcast_to(np.array(value), len(self.time)))
        for name in _PER_EVENT:
            getattr(self, name).flags.writeable = False

    @cached_property
    def _first(self) -> NDArray[np.bool_]:
        """Which events open a record."""
        first = np.ones(len(self), dtype=bool)
        first[1:] = self.asset[1:] != self.asset[:-1]
        if self._parts is not None:
            first[1:] |= self._parts[1:] != self._parts[:-1]
        return first

    @cached_property
    def _parts(self) -> NDArray[np.object_] | None:
        """Each event's part, if there are several."""
        parts = None if self._part_column is None else self._labels[self._part_column]
        return None if parts is None or (parts == parts[:1]).all() else parts

    @property
    def _last(self) -> NDArray[np.bool_]:
        return np.roll(self._first, -1)

    def _ends(self, jobs: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Which events end a stretch in service. A closed record is idle until an installation."""
        reopens = (self.kind == "install") & np.roll(self.kind == "running", 1) & ~self._first
        return np.asarray((jobs | self._last | np.roll(reopens, -1)) & ~reopens)

    def by(self, column: str) -> dict[Any, "History"]:
        """Split the history by its column of parts, or by one such as the site or the model.

        Returns a dict from each of the column's values to its history. A column other than the
        part must be the same in all the rows of an asset, though it may be blank in some.
        """
        header = header_among(self._labels, column)
        codes, cells = pd.factorize(self._labels[header])
        keys = np.array([str(cell).casefold() for cell in cells], dtype=object)
        same = pd.Series(pd.factorize(keys)[0][codes]).mask(np.isin(keys, list(MISSING))[codes])
        records = np.cumsum(self._first)
        if same.groupby(records).nunique().max() > 1:
            raise ValueError(
                f"column {header!r} changes from job to job on one asset: if it names the part, "
                f'read the file with part={header!r}, or give it the role "part" in the legend'
            )
        filled = pd.Series(codes).where(same.notna()).groupby(records).transform("first")
        value = np.append(cells, "")[filled.fillna(-1).to_numpy(dtype=int)]
        histories = {}
        for name, rows in grouped(value).items():
            history = self._take(rows)
            settled = [header, *uniform(history._labels, self.doubts)]
            columns = {**self.columns, "rows": f"those where {header!r} is {name!r}"}
            doubts = unsettled(self.doubts, settled)
            histories[name] = replace(history, columns=columns, doubts=doubts)
        return histories

    def lifetimes(self, *, hidden: bool | None = None) -> Records:
        """Return the lives of the parts, where each job fits a new one.

        A job ends a life at its start, and the next life begins at its finish. Only a failure
        counts as one. The last life runs to the end of the asset's record.

        With ``hidden=True`` a failure shows only in a test. It then fell between the last good
        test and the one that found it, and any other life is known only up to its last good test.
        ``hidden=False`` says that failures are dated as they happen, whatever the log suggests.
        """
        _checks.one_of("hidden", hidden, True, False, None)
        records = self._lives(hidden)[0]
        warn_of(self.source, records.doubts[len(self.doubts) :])
        return records

    def _lives(self, hidden: bool | None = None) -> tuple[Records, NDArray[np.intp]]:
        """The lives, and the event that ends each."""
        renews = np.isin(self.kind, _NEW_PART)
        began = self._began(renews)
        age = self.time - began
        ends, failed = self._ends(renews), self.kind == "failure"
        notes, doubts = [], self._doubts_of_any_view()
        if unborn := int((ends & np.isnan(age) & (self.kind != "install")).sum()):
            notes.append(f"First lives left out, as their start is not on record: {unborn:,}.")
        if (at_once := failed & (age <= 0)).any():
            (doubts if at_once.sum() > _NEGLIGIBLE * failed.sum() else notes).append(
                f"Failures that come no later than the end of the job before are left out "
                f"({at_once.sum():,}, the first on {self.asset[at_once][0]!r}): if they were lives "
                "of their own, give times of day; if not, leave them out with skip_lines=."
            )
        if hidden is None and fails_only_at_tests(self.kind, self.time, self._first):
            doubts.append(
                "Failures are read as happening on their dates, but they come only when a test is "
                "due: give lifetimes(hidden=True) if the test found them, or hidden=False if not."
            )
        last_good, view = age, "from the finish of one job to the start of the next"
        if hidden:
            last_good = np.minimum(self._last_seen_working(renews) - began, age)
            age = np.where(failed, age, last_good)
            view += "; a failure fell after the last good test, and other lives end at that test"
        rows = np.flatnonzero(ends & (age > 0))
        records = self._records(rows, age[rows], np.zeros(len(rows)), view, notes, doubts)
        return replace(records, last_good=last_good[rows]), rows

    def _began(self, renews: NDArray[np.bool_]) -> Floats:
        """When each event's part was new; NaN if a job before the log may have renewed it."""
        began = self._since(renews)
        return np.where(began >= self._watched, began, np.nan)

    def _last_seen_working(self, renews: NDArray[np.bool_]) -> Floats:
        good = self.kind == "good"
        if not good.any():
            raise ValueError(
                f"{self.source}: hidden=True needs the tests that were passed, and there are "
                'none: give their code in good_words=, or the meaning "good" in the legend'
            )
        return np.where(good | (self.kind == "defect"), self.time, self._since(renews | good))

    def _doubts_of_any_view(self) -> list[str]:
        doubts: list[str] = []
        if self._parts is not None and (header := self._part_column):
            text = (
                f"Column {header!r} names {len(pd.unique(self._parts)):,} parts, whose lives are "
                f"pooled: fit each with the history's .by({header!r})."
            )
            doubts.append(UnusedColumn.of(header, text))
        if (start := self._late_start()) is not None:
            doubts.append(
                f"The log has no job before {start}, years after the first installations, and "
                "those years are read as free of failures: give since='YYYY-MM-DD', the date from "
                "which the log is complete, or since=False to count from each asset's first job."
            )
        return doubts

    def _late_start(self) -> str | None:
        if self._as_of is None or np.any(self._watched > -np.inf):
            return None
        zero = self._origin.min()
        start = late_start(self.kind, (self._origin - zero) / _DAY + self.time, self._first)
        return None if start is None else str(zero.astype("datetime64[D]") + int(start) * _DAY)

    def repairs(self) -> Records:
        """Return the stretches between failures, where a repair leaves a machine as old as it was.

        Each enters late, at the machine's age when it was repaired, so a fit to them gives the
        ``lifetime`` of ``MinimalRepair``. An installation or a planned job makes it new.
        """
        renews, failed = np.isin(self.kind, _NEW_MACHINE), self.kind == "failure"
        born = self._since(renews)
        ends, notes, doubts = self._ends(renews | failed), [], self._doubts_of_any_view()
        if (unborn := np.isnan(born) & ends & ~(renews & self._first)).any():
            doubts.append(
                f"Assets with no installation on record ({len(set(self.asset[unborn])):,}) are "
                "taken to be new at their first row: give their dates with installed=, or the rows "
                "that install them with install_words=."
            )
        if (self.kind == "planned").any():
            notes.append("A planned job is taken to make the machine new (see ignore_words=).")
        born = np.where(np.isnan(born), self._at_first(self.time), born)
        age = self.time - born
        entry = np.fmax(np.fmax(self._since(renews | failed), self._watched) - born, 0)
        logged = self.time > self._watched
        rows = np.flatnonzero(ends & logged & (age > 0) & (failed | (age > entry)))
        # A second failure at the same age counts, though it adds no time at risk.
        entry = np.minimum(entry, age)
        view = "the machine's, entering at the repair before"
        warn_of(self.source, doubts)
        records = self._records(rows, age[rows], entry[rows], view, notes, doubts)
        return replace(records, repaired=True)

    def current_ages(self, *, minimal_repair: bool = False) -> "pd.Series[float]":
        """Return each asset's age at the end of its record, as a Series indexed by asset.

        That is the time since its last job, or with ``minimal_repair`` since it was last new. An
        asset whose age is not on record is left out, with a warning. So, without one, is an asset
        whose record was closed before the others', since it is out of service. With several parts
        the index is the asset and the part.
        """
        renews = np.isin(self.kind, _NEW_MACHINE if minimal_repair else _NEW_PART)
        began = self._since(renews) if minimal_repair else self._began(renews)
        age, rows = (
            np.where(renews, 0, np.maximum(self.time - began, 0)),
            self._last & ~self._closed,
        )
        index = pd.Index(self.asset[rows], name="asset")
        if self._parts is not None:
            index = pd.MultiIndex.from_arrays([index, self._parts[rows]], names=["asset", "part"])
        ages = pd.Series(age[rows], index=index, name="age")
        if len(unknown := ages.index[ages.isna()]):
            doubt = f"Assets never new on record are left out ({len(unknown):,}, such as "
            warn_of(self.source, [f"{doubt}{unknown[0]!r}): give their dates with installed=."])
        return ages.dropna()

    def jobs(self) -> pd.DataFrame:
        """Return the number, mean ``cost`` and mean ``duration`` of planned jobs and of failures.

        The rows are ``"planned"`` and ``"failure"``. They are means because the models need
        expected values. What the file does not say is NaN.
        """
        events = pd.DataFrame({"cost": self.cost, "duration": self.duration})
        kinds = {kind: events[self.kind == kind] for kind in ("planned", "failure")}
        rows = {kind: {"count": len(jobs), **jobs.mean().to_dict()} for kind, jobs in kinds.items()}
        return pd.DataFrame.from_dict(rows, orient="index")

    def to_frame(self) -> pd.DataFrame:
        """Return the events as a DataFrame, with a column ``part`` if the file has one."""
        names = ("asset", "kind", "time", "finish", "cost", "duration")
        frame = pd.DataFrame({name: getattr(self, name) for name in names})
        return frame.assign(part=self._labels[self._part_column]) if self._part_column else frame

    def _take(self, rows: NDArray[np.intp]) -> "History":
        labels = {header: cells[rows] for header, cells in self._labels.items()}
        arrays: dict[str, Any] = {name: getattr(self, name)[rows] for name in _PER_EVENT}
        return replace(self, **arrays, _labels=labels)

    def _until(self, date: Any) -> "History":
        """The dated history as it stood at the end of an earlier day."""
        as_of = pd.Timestamp(date).normalize()
        end = (as_of.to_datetime64() - self._origin) / _DAY
        later = self.time >= end + 1
        # The first later event of a record that is open on that day becomes its closing row.
        closing = later & ~self._first & np.roll(~later & (self.kind != "running"), 1)
        records = np.cumsum(self._first)
        time = np.where(closing, np.maximum(end, np.roll(self.time, 1)), self.time)
        idle = later & ~self._first & np.roll(~later & (self.kind == "running"), 1)
        cut = replace(
            self,
            kind=np.where(closing, "running", self.kind),
            time=time,
            finish=np.where(closing, time, self.finish),
            cost=np.where(closing, np.nan, self.cost),
            duration=np.where(closing, np.nan, self.duration),
            columns={**self.columns, "end": str(as_of.date())},
            _as_of=as_of,
            _closed=(self._closed & ~np.isin(records, records[later]))
            | np.isin(records, records[idle]),
        )
        return cut._take(np.flatnonzero(~later | closing))

    def _at_first(self, values: Floats) -> Floats:
        """For each event, the value at its asset's first."""
        return values[self._first].take(np.cumsum(self._first) - 1)

    def _since(self, marked: NDArray[np.bool_]) -> Floats:
        """For each event, when the marked jobs before it were finished; NaN if that is unknown."""
        finish = pd.Series(np.where(marked, self.finish, -np.inf))
        done = np.roll(finish.groupby(np.cumsum(self._first)).cummax().to_numpy(), 1)
        # An age counts from new, but a meter may read anything when a machine is installed.
        opening = np.where(self.dated | (self.kind == "install"), np.nan, 0)
        return np.where(self._first | np.isinf(done), self._at_first(opening), done)

    def _records(
        self,
        rows: NDArray[np.intp],
        age: Floats,
        entry: Floats,
        view: str,
        notes: list[str],
        doubts: list[str],
    ) -> Records:
        return Records(
            age=age,
            failed=self.kind[rows] == "failure",
            count=np.ones(len(rows), dtype=np.int64),
            entry=entry,
            unit=self.unit,
            source=self.source,
            columns={"age": view, "status": self.columns.get("event", "as the history says")},
            notes=(*self.notes, *notes),
            doubts=(*self.doubts, *doubts),
            legend=self.legend,
            _labels={header: cells[rows] for header, cells in self._labels.items()},
        )

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        counts = ((kind, int((self.kind == kind).sum())) for kind in KINDS)
        assets = len(pd.unique(self.asset[self._first]))
        headline = f"{assets:,} asset{'s' * (assets != 1)}; events: "
        headline += ", ".join(f"{count:,} {kind}" for kind, count in counts if count)
        return account(self.source, headline, self.columns, self.notes, self.doubts)
