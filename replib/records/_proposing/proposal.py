"""A draft as a legend for a person to finish: "?" for each question, and the evidence beside it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from replib.records._proposing.contents import holds_few_codes, may_hold_codes
from replib.records._proposing.draft import Draft
from replib.records._proposing.given import key_of
from replib.records._proposing.patterns import common_phrases
from replib.records._reading.ages import units_in
from replib.records._reading.codes import keys_that_fit
from replib.records._reading.columns import Column
from replib.records._reading.dates import day_comes_first, holds_dates
from replib.records._reading.legend import CODED, OPEN, Legend, code_of
from replib.records._reading.legend_text import Remarks
from replib.records._reading.numbers import decimal_mark, holds_numbers

_MOST_CODES = 200
_HELP = {
    "events": 'A row is an event. Roles: "id" (the asset; several columns name it together), '
    '"event" (what happened), "date", "finish", "age" (a meter), "gap", "installed", "part", '
    '"cost" (several are added), "duration", "count", "order" (its rows are one job), "ignore". '
    'Codes mean "install", "failure", "planned" (a new part, before the old one failed), "good" or '
    '"defect" (an inspection\'s result), "running" (the record ends), "ignore" (the job renews '
    'nothing, or was not done) or "any" (another column decides). If the log is complete only '
    'from some date, put since = "YYYY-MM-DD" under [options].',
    "lives": 'A row is a life. Roles: "age", or "installed" and "removed"; "status" (how it '
    'ended), "last_good", "entry", "duration", "count", "id", "unit" (of each age), "inspected", '
    '"percent_failed", "share_failed", "ignore". Codes mean "failure", "running" (it had not '
    'failed), "found" (it had failed some time before), "ignore" (leave the row out) or "any" '
    "(another column decides).",
}


def proposal(draft: Draft, log_begins: str | None = None) -> Legend:
    """The draft with "?" in the place of each guess that is in question.

    ``log_begins`` is the date of the first job, if that is long after the installations.
    """
    guessed = draft.guesses()
    columns, codes = dict(guessed.columns), {h: dict(c) for h, c in guessed.codes.items()}
    above: dict[tuple[str, ...], str] = {}
    perhaps: dict[tuple[str, ...], str] = {}
    open_roles = _open_roles(draft)
    for header, roles in open_roles.items():
        columns[header], perhaps["columns", header] = OPEN, '" or "'.join(roles)
        if header not in codes and set(roles) & set(CODED):
            codes[header] = _open_codes(draft.table[header])
            above["codes", header] = "Needed only if this column says what happened."
    for question in draft.questions:
        candidates = [h for h, roles in open_roles.items() if set(roles) & set(question.could_be)]
        if not (question.headers or candidates):
            # What the file lacks has no line of its own, so the clock's line carries the question.
            for header in (h for h, role in draft.roles.items() if role in ("date", "age", "gap")):
                columns[header], perhaps["columns", header] = OPEN, draft.roles[header]
                said = f"{question.finding}. If that is right, confirm the role below."
                above["columns", header] = f"{above.get(('columns', header), '')} {said}".strip()
        elif question.codes is not None:
            (header,) = question.headers
            for code, meaning in codes[header].items():
                if code_of(code) in question.codes and meaning != OPEN:
                    codes[header][code], perhaps["codes", header, code] = OPEN, meaning
        else:
            place = ("columns", min(question.headers or candidates, key=list(columns).index))
            above[place] = f"{above.get(place, '')} {question.finding}.".strip()
    codes = {h: _shortened(draft.table[h], c) for h, c in codes.items() if c}
    options = _open_options(draft, above)
    if log_begins:
        options["since"] = OPEN
        above["options", "since"] = (
            f"The log has no job before {log_begins}, years after the first installations. Give "
            "the date from which it is complete, or false to count from each asset's first job."
        )
    above[()] = f"Replace any question marks, and check the rest. {_HELP[draft.rows]}"
    legend = Legend(rows=draft.rows, columns=columns, codes=codes, options=options)
    return with_evidence(legend, draft.table.columns, above, perhaps)


def _open_roles(draft: Draft) -> dict[str, list[str]]:
    """The columns in question, each with the roles to suggest."""
    suggested: dict[str, list[str]] = {}
    for question in (question for question in draft.questions if question.codes is None):
        for header in question.headers:
            suggested.setdefault(header, [draft.roles.get(header, "")]).extend(question.could_be)
    # Until one column surely says what happened, any that has a few codes might.
    unsaid = draft.codes.keys() <= suggested.keys()
    for header, roles in suggested.items():
        if unsaid and holds_few_codes(draft.table[header]):
            roles.append("event" if draft.rows == "events" else "status")
        suggested[header] = [role for role in dict.fromkeys([*roles, "ignore"]) if role]
    return suggested


def with_evidence(
    legend: Legend,
    columns: list[Column],
    above: Mapping[tuple[str, ...], str] | None = None,
    perhaps: Mapping[tuple[str, ...], str] | None = None,
) -> Legend:
    """The legend with sample values beside each column, and counts beside each code."""
    beside: dict[tuple[str, ...], str] = {}
    for column in columns:
        samples = list(dict.fromkeys(cell[:30] for cell in column.sample))
        beside["columns", column.header] = (
            f"such as {' | '.join(samples[:3])}" if samples else "empty"
        )
        if codes := legend.codes.get(column.header):
            for code, count in _counts_by_code(column, codes).items():
                beside["codes", column.header, code] = count
    for place, guess in (perhaps or {}).items():
        beside[place] = f'perhaps "{guess}"; {beside.get(place, "").partition(" | ")[0]}'
    return replace(legend, _remarks=Remarks(above or {}, beside))


def _counts_by_code(column: Column, codes: Mapping[str, str]) -> dict[str, str]:
    places, cells = column.distinct
    rows: Counter[str | None] = Counter()
    sample: dict[str | None, str] = {}
    for key, cell, count in zip(
        keys_that_fit(cells, codes), cells, np.bincount(places), strict=True
    ):
        rows[key] += int(count)
        sample.setdefault(key, str(cell)[:50])
    said = {code: f"{rows[code]:,} row{'s' * (rows[code] != 1)}" for code in codes}
    return {c: n + f", such as {sample[c]}" if "*" in c and rows[c] else n for c, n in said.items()}


def _open_codes(column: Column) -> dict[str, str]:
    """A question for each value, if they could be codes."""
    if not may_hold_codes(column):
        return {}
    return dict.fromkeys({code_of(c): key_of(c) for c in column.distinct[1]}.values(), OPEN)


def _shortened(column: Column, codes: dict[str, str]) -> dict[str, str]:
    """The codes with the commonest first, and patterns in the place of open free text."""
    places, cells = column.distinct
    rows: Counter[str] = Counter()
    for cell, count in zip(cells, np.bincount(places), strict=True):
        rows[code_of(key_of(cell))] += int(count)
    ordered = sorted(codes, key=lambda code: -rows[code_of(code)])
    unknown = {code_of(code): rows[code_of(code)] for code in ordered if codes[code] == OPEN}
    patterns = common_phrases(unknown) if unknown else None
    if patterns is None and len(unknown) <= _MOST_CODES:
        return {code: codes[code] for code in ordered}
    kept = [code for code in ordered if codes[code] != OPEN or not code or patterns is None]
    asked = dict.fromkeys([*(patterns or ()), "*"], OPEN)
    return {code: codes[code] for code in kept[:_MOST_CODES]} | asked


def _open_options(draft: Draft, above: dict[tuple[str, ...], str]) -> dict[str, object]:
    """The options that the file does not settle, and the order of day and month if it does."""
    options, table = dict(draft.options), draft.table
    asked = {header for question in draft.questions for header in question.headers}
    roles = {
        c: draft.roles.get(c.header, OPEN if c.header in asked else None) for c in table.columns
    }
    used = [
        column
        for column, role in roles.items()
        if role not in (None, "id", "part", "order", *CODED)
    ]
    dates = [column for column in used if holds_dates(column)]
    figures = [c for c in used if c not in dates and holds_numbers(c) and roles[c] != "cost"]
    try:
        if (dayfirst := day_comes_first(dates, options.get("dayfirst"))) is not None:
            options["dayfirst"] = dayfirst
    except ValueError:
        options["dayfirst"] = OPEN
        above["options", "dayfirst"] = (
            f"true if {dates[0].sample[0]} begins with the day, else false"
        )
    doubts = len(table.doubts)
    try:
        decimal_mark(figures, options.get("decimal"))
        unsure = len(table.doubts) > doubts
    except ValueError:
        unsure = True
    if unsure:
        options["decimal"] = OPEN
        above["options", "decimal"] = 'The decimal mark: "." or ","'
    if table.hides_rows and "hidden_rows" not in options:
        options["hidden_rows"] = OPEN
        above["options", "hidden_rows"] = "true to read the hidden or filtered rows, else false"
    if (units := draft.column("unit")) and len(set(units_in(units))) > 1:
        options["unit"] = OPEN
        above["options", "unit"] = "The ages are in several units. Name the one to convert them to."
    if options.get("sample_size") == OPEN:
        above["options", "sample_size"] = "How many units the shares are shares of"
    return options
