"""What a study gives back."""

import os
import tempfile
import textwrap
from pathlib import Path

import pandas as pd

from replib.records._study import summary, tables
from replib.records._study.findings import Findings


class Study:
    """What :func:`study` found. Ages are in the history's unit, and savings are shares."""

    def __init__(self, _findings: Findings) -> None:
        self._findings = _findings

    @property
    def advice(self) -> pd.DataFrame:
        """A row for each part: the best ``age``, its ``saving`` on today's practice, its ``trust``.

        A part with no advice has a ``reason``, and no age or saving.
        """
        return tables.advice_table(self._findings.parts)

    @property
    def assets(self) -> pd.DataFrame:
        """A row for each unit of the parts that have advice, the most overdue first.

        ``price``, ``risk`` and ``cost_of_delay`` are as in :class:`replib.Plan`, for a year, and
        ``chosen`` marks the jobs to do.
        """
        return self._findings.plan[0].copy()

    @property
    def budget(self) -> pd.DataFrame:
        """Next year's jobs and spend with 90% ranges: a row for each part, and their total."""
        return tables.budget_table(self._findings.parts, self._findings.total)

    @property
    def assumptions(self) -> pd.DataFrame:
        """What was read, left out and assumed."""
        return pd.DataFrame(self._findings.assumptions(), columns=["subject", "statement"])

    @property
    def spend(self) -> float | None:
        """Next year's expected spend under the advice; ``None`` if no part could be forecast."""
        total = self._findings.total
        return total.spend.expected if total else None

    @property
    def spend_range(self) -> tuple[float, float] | None:
        """The range that should hold next year's spend nine times in ten."""
        total = self._findings.total
        return total.spend.range if total else None

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write ``report.html`` and ``study.xlsx``. Earlier ones stay until both are ready."""
        from replib.records._study.report import report
        from replib.records._study.workbook import write_workbook

        folder = Path(folder).expanduser()
        folder.mkdir(parents=True, exist_ok=True)
        names = "advice", "assets", "budget", "assumptions"
        with tempfile.TemporaryDirectory(dir=folder, prefix=".unfinished-") as drafts:
            Path(drafts, "report.html").write_text(report(self._findings), encoding="utf-8")
            write_workbook(
                Path(drafts, "study.xlsx"), {name: getattr(self, name) for name in names}
            )
            # The workbook goes first, because Windows refuses to replace one that is open.
            for file in "study.xlsx", "report.html":
                os.replace(Path(drafts, file), folder / file)

    def __repr__(self) -> str:
        lines = []
        for part in self._findings.parts:
            lines.append(f"{part.name}: {summary.action(part).lower()}.")
            if gain := summary.saving(part):
                share, low, high = map(summary.percent, (gain.share, gain.low, gain.high))
                lines.append(
                    f"  That saves {share} (95% interval: {low} to {high}). Today's practice: "
                    f"{summary.practice(part, part.usual_age)}."
                )
            trust, reason = summary.trust(part)
            lines.append(f"  Trust: {trust.lower()}, because {reason}.")
        lines += [self._findings.spending(), *self._findings.alerts()]
        return "\n".join(textwrap.fill(line, 88, subsequent_indent="  ") for line in lines)
