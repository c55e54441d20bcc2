"""Phrases that the printed fits and advice share."""

import math
from collections.abc import Iterable
from textwrap import fill

from replib.records._records import Records, with_unit

#: With fewer failures than this, intervals are rough and a fit cannot be checked.
FEW_FAILURES = 10


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def age_words(age: float) -> str:
    return with_unit(age, None) if age < math.inf else "never"


def interval_words(ends: tuple[float, float], level: float) -> str:
    return f"{level * 100:g}% interval: {age_words(ends[0])} to {age_words(ends[1])}"


def no_wear(records: Records) -> str:
    """What a fit says when its hazard does not clearly rise."""
    causes = ["mixed failure modes (see fit_modes)"]
    if not records.repaired:
        causes.append("jobs that renew nothing (see trend_test)")
    if records.failures < FEW_FAILURES:
        causes.append("too few failures")
    return (
        "The fit sees no wear beyond what chance could explain. If you expected wear, look for "
        f"the usual causes: {', or '.join(causes)}."
    )


def report(lines: Iterable[str], doubts: Iterable[str]) -> str:
    """The lines, and under them every doubt: unbroken, since it holds options to copy."""
    wrapped = [fill(line, 80, subsequent_indent="    ") for line in lines]
    return "\n".join([*wrapped, *(f"In doubt: {doubt}" for doubt in doubts)])
