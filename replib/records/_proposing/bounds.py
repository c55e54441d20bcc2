"""The columns between which a failure fell: a good inspection, and the one that found it."""

from collections import defaultdict

from replib.records._proposing.contents import numbers_or_none
from replib.records._proposing.draft import Draft
from replib.records._proposing.headers import role_of, word_set
from replib.records._proposing.subjects import USAGE, pieces, subject_of
from replib.records._reading.columns import Column
from replib.records._reading.dates import holds_dates, may_be_serials
from replib.records._reading.numbers import holds_numbers

_EARLIER = word_set("last previous prev prior preceding latest")
_SOUND = word_set("good ok okay working alive intact passed pass survived healthy sound clear")
_LOOK = word_set("inspected inspection insp check checked tested look visit examined readout")
_FOUND = word_set("found detected discovered detection discovery bad")
_SEEN = word_set("to until seen known still")
_NEUTRAL = USAGE | word_set(
    "bound bounds limit interval endpoint point of the at date value censoring failure failed obs t"
)
_ENDS = {
    word: end
    for end, text in {
        "lower": "lower low lo left l lb min minimum earliest after xl",
        "upper": "upper up high hi right r u ub max maximum latest before by xr",
        "start": "start starting begin beginning from",
        "end": "end ending stop finish to until",
    }.items()
    for word in text.split()
}


def end_of(header: str) -> str | None:
    """Which end of a span a header names: last good, found, lower, upper, start or end."""
    said = set(pieces(header))
    if said & {"since", "next", "due", "number", "count", "cost", "or"}:
        return None
    if said & _EARLIER and said & (_SOUND | _LOOK):
        return "last good"
    if said & _SOUND and said & {"at", "to", "until"} and said - _NEUTRAL <= _SOUND | _SEEN:
        return "last good"
    if said & _FOUND or {"first", "failed"} <= said or (said & _LOOK and said & {"failed", "this"}):
        return "found"
    rest = said - _NEUTRAL or said & {"min"}
    if rest == {"to"} and said & {"failure", "failed"}:
        return None
    return _ENDS.get(rest.pop()) if len(rest) == 1 else None


def found_at_inspection(header: str) -> bool:
    """Whether a header gives the age at an inspection, and so not the age at failure."""
    said = set(pieces(header))
    return bool(said & (_LOOK - {"tested"} | _FOUND)) and not said & {"since", "or"}


def find_bounds(draft: Draft, has_status: bool) -> dict[str, Column]:
    """The lower bound as ``last_good`` and the upper as ``age`` or ``removed``, where found."""
    if draft.given.named.get("last_good") is False or draft.column("inspected"):
        return {}
    ends: dict[str | None, list[Column]] = defaultdict(list)
    for column in draft.free():
        if not column.sample or holds_numbers(column) or holds_dates(column):
            ends[end_of(column.header)].append(column)
    ages = [c for c in ends[None] if role_of(c.header) == "age" and c.sample]
    given = draft.column("age") or draft.column("duration") or draft.column("removed")
    lower = draft.column("last_good") or next((c for c in ends["last good"] if c.sample), None)
    if lower is None:
        return {} if given or ages else _pair(draft, ends, has_status)
    dated = holds_dates(lower)
    uppers = ends["found"] + ([] if ages else ends["upper"] + ends["end"])
    upper = next((c for c in uppers if c.sample and holds_dates(c) == dated), None)
    if upper is None and not (dated or ages):
        above = [c for c in ends[None] if subject_of(c.header) is None and _lies_above(c, lower)]
        upper = above[0] if len(above) == 1 else None
    if given or upper is None:
        return {"last_good": lower}
    return {"last_good": lower, "removed" if dated else "age": upper}


def _lies_above(column: Column, lower: Column) -> bool:
    """Whatever it is called, an upper bound is nowhere below the lower."""
    above, below = numbers_or_none(column), numbers_or_none(lower)
    if above is None or below is None or holds_dates(column):
        return False
    return bool((above > below).any() and not (above < below).any() and below[above > below].any())


def _pair(
    draft: Draft, ends: dict[str | None, list[Column]], has_status: bool
) -> dict[str, Column]:
    if ends["lower"] and (uppers := ends["upper"] + ends["found"]):
        upper = uppers[0]
        return {"last_good": ends["lower"][0], "removed" if holds_dates(upper) else "age": upper}
    if not (ends["start"] and ends["end"]) or "installed" in draft.given.named:
        return {}
    start, end = ends["start"][0], ends["end"][0]
    if any(holds_dates(c) or may_be_serials(c) or "date" in pieces(c.header) for c in (start, end)):
        return {}
    # The same headers serve for ages at entry and exit, and for two readings of a meter.
    enters = role_of(start.header) == "entry"
    plain = (
        end.blank.any()
        or any("inf" in str(cell).casefold() for cell in end.distinct[1])
        or (start.cells == "*").any()
    )
    plain |= "interval" in pieces(start.header)
    if has_status:
        plain |= not enters and bool((start.cells == end.cells).any())
    else:
        grouped = any(role_of(c.header) == "count" for c in draft.free()) or end.again.mean() > 0.5
        plain |= grouped and 2 * len(set(start.sample) & set(end.sample)) >= len(set(start.sample))
    if not plain and not has_status:
        reading = "an age at entry" if enters else "the last age at which the unit was seen working"
        draft.doubt(
            start,
            f"is read as {reading}",
            f"give last_good={start.header!r} if each unit failed between it and {end.header!r}, "
            f"entry={start.header!r} if watching began then, or installed= and removed= for two "
            "readings of a meter",
            also=[end],
            could_be=("last_good", "entry", "installed", "removed"),
        )
        plain = not enters
    return {"last_good": start, "age": end} if plain else {}
