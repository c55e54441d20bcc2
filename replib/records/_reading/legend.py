"""A legend: what each column and each code of a file means."""

import datetime
import difflib
import os
import re
import tomllib
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from replib.records._reading.legend_text import Remarks, as_toml

FORMAT = 1
OPEN = "?"
ROLES = {
    "events": (
        "id", "event", "date", "finish", "age", "gap", "installed", "part", "cost", "duration",
        "count", "order", "ignore",
    ),
    "lives": (
        "age", "status", "installed", "removed", "last_good", "entry", "duration", "count", "id",
        "inspected", "percent_failed", "share_failed", "unit", "repaired", "event", "censored",
        "ignore",
    ),
}  # fmt: skip
MEANINGS = {
    "events": (
        "install", "failure", "planned", "good", "defect", "inspection", "running", "ignore", "any",
    ),
    "lives": ("failure", "running", "found", "exact", "ignore", "any"),
}  # fmt: skip
#: The roles of the columns whose values are codes.
CODED = ("event", "status", "censored")
_MOMENT = (str, datetime.date, int, float, bool)
_OPTIONS: dict[str, tuple[tuple[type, ...], str]] = {
    "dayfirst": ((bool,), "true or false"),
    "decimal": ((str,), '"." or ","'),
    "sheet": ((str, int), "a name in quotation marks, or a position"),
    "separator": ((str,), 'one character, such as ";"'),
    "encoding": ((str,), 'a name such as "cp1250"'),
    "hidden_rows": ((bool,), "true or false"),
    "skip_lines": ((list,), "a list such as [2, 7]"),
    "only": ((dict,), 'a table such as { "Site" = ["A", "B"] }'),
    "as_of": (_MOMENT, "a date, an age or false"),
    "since": (_MOMENT, "a date, an age or false"),
    "no_date": ((list,), 'a list such as ["running"]'),
    "fill_down": ((bool,), "true or false"),
    "unit": ((str,), 'a unit such as "hours"'),
    "duration_unit": ((str,), 'a unit such as "hours"'),
    "sample_size": ((int,), "a whole number"),
}


@dataclass(frozen=True, kw_only=True, repr=False)
class Legend:
    """What each column and each code of a file means.

    Get one from :func:`propose_legend`, :meth:`save` it, and answer each ``"?"`` in a text editor.
    The readers take the file, or the object, as ``legend=``. It prints as the text of its file.

    Examples
    --------
    >>> legend = Legend(rows="lives", columns={"Hours": "age", "Code": "?"})
    >>> legend.questions
    ("What is the role of column 'Code'?",)
    """

    #: ``"events"`` for :func:`read_history`, or ``"lives"`` for :func:`read_records`.
    rows: str
    #: Each header's role.
    columns: Mapping[str, str]
    #: For each column of codes, the meaning of each code or pattern.
    codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    #: What concerns the file as a whole, such as ``dayfirst``.
    options: Mapping[str, Any] = field(default_factory=dict)
    _remarks: Remarks = field(default_factory=Remarks, compare=False)

    def __post_init__(self) -> None:
        _check_choice("rows", self.rows, ROLES)
        for name in ("columns", "codes", "options"):
            _check_table(f"[{name}]", getattr(self, name))
        for header, role in self.columns.items():
            _check_choice(f"the role of column {header!r}", role, (*ROLES[self.rows], OPEN))
        for header in self.codes:
            self._check_codes(header)
        for name, value in self.options.items():
            _check_option(name, value)

    def _check_codes(self, header: str) -> None:
        _check_choice("the column of a table of [codes]", header, self.columns)
        _check_table(f"the codes of {header!r}", self.codes[header])
        seen: dict[str, str] = {}
        for code, meaning in self.codes[header].items():
            place = f"the meaning of {code!r} in column {header!r}"
            if self.columns[header] in CODED:
                _check_choice(place, meaning, (*MEANINGS[self.rows], OPEN))
            elif not isinstance(meaning, str):
                raise ValueError(f"{place} must be text in quotation marks, got {meaning!r}")
            if seen.setdefault(code_of(code), meaning) != meaning:
                raise ValueError(f"{place} is given twice, since case does not matter")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Legend":
        """Read a legend from its file. A fault is a ``ValueError`` with the line or the name."""
        path = Path(path).expanduser()
        try:
            tables = tomllib.loads(_decoded(path.read_bytes()))
        except ValueError as error:
            raise ValueError(
                f'{path} is not a legend in TOML, whose lines are such as "Date" = "date", with '
                f"straight quotation marks: {error}"
            ) from None
        try:
            _check_format(tables.pop("format", None))
            for name in tables:
                _check_choice("a part of a legend", name, ("rows", "options", "columns", "codes"))
            return cls(rows=tables.pop("rows", None), columns=tables.pop("columns", None), **tables)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the legend as TOML, with counts and sample values as comments.

        A file that holds anything else may hold someone's answers, so it is left as it is, and
        ``FileExistsError`` is raised.
        """
        path, text = Path(path).expanduser(), str(self)
        if path.is_file() and path.read_bytes().replace(b"\r\n", b"\n") == text.encode():
            return
        if path.exists():
            raise FileExistsError(
                f"{path} exists and is not overwritten: give it as legend=, or choose another name"
            )
        with path.open("x", encoding="utf-8") as file:
            file.write(text)

    @property
    def questions(self) -> tuple[str, ...]:
        """What is still marked ``"?"``, in sentences. A reader refuses a legend that has any."""
        asked = [
            f"What is the option {name}? It takes {_OPTIONS[name][1]}."
            for name, value in self.options.items()
            if value == OPEN
        ]
        for header, role in self.columns.items():
            codes = [code for code, meaning in self._codes_of(header).items() if meaning == OPEN]
            if role == OPEN:
                asked.append(f"What is the role of column {header!r}?")
            elif codes:
                more = f" and {len(codes) - 12:,} more" if len(codes) > 12 else ""
                shown = ", ".join(map(repr, codes[:12]))
                asked.append(f"In column {header!r}, what is the meaning of {shown}{more}?")
        return tuple(asked)

    def _codes_of(self, header: str) -> Mapping[str, str]:
        """The codes that count. Those proposed for a column that got another role do not."""
        role, codes = self.columns[header], self.codes.get(header, {})
        names_parts = role == "part" and set(codes.values()) != {OPEN}
        return codes if role in CODED or names_parts else {}

    def __repr__(self) -> str:
        return as_toml(
            {"format": FORMAT, "rows": self.rows},
            self.options,
            self.columns,
            self.codes,
            self._remarks,
        )


def code_of(cell: object) -> str:
    """A code or a header without its case and outer spaces, and with 1.0 as 1."""
    text = unicodedata.normalize("NFC", " ".join(str(cell).casefold().split()))
    whole = re.fullmatch(r"(-?\d+)[.,]00?", text) if text.endswith("0") else None
    return whole[1] if whole else text


def nearest(name: object, choices: Collection[str]) -> str:
    """A hint at the right spelling, or nothing."""
    spelt = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(str(name).casefold(), spelt, n=1)
    return f" (did you mean {spelt[close[0]]!r}?)" if close else ""


def _decoded(data: bytes) -> str:
    """TOML is UTF-8, but a text editor on Windows may save it otherwise."""
    try:
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeError:
        return data.decode("cp1252")


def _check_format(version: object) -> None:
    if type(version) is int and version > FORMAT:
        raise ValueError(
            f"format = {version} is newer than this replib, which reads format = {FORMAT}: "
            "upgrade replib"
        )
    if type(version) is not int or version != FORMAT:
        raise ValueError(f"a legend begins with the line format = {FORMAT}, got {version!r}")


def _check_table(place: str, table: object) -> None:
    if not isinstance(table, Mapping):
        raise ValueError(f'{place} must be a table of lines such as "A" = "b", got {table!r}')


def _check_choice(place: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        known = ", ".join(repr(choice) for choice in choices if choice != OPEN)
        raise ValueError(f"{place} is {value!r}{nearest(value, choices)}; it may be {known}")


def _check_option(name: str, value: object) -> None:
    _check_choice("an option", name, _OPTIONS)
    kinds, wanted = _OPTIONS[name]
    fits = isinstance(value, kinds) and (bool in kinds or not isinstance(value, bool))
    if value != OPEN and (not fits or (name == "decimal" and value not in (".", ","))):
        raise ValueError(f"the option {name} must be {wanted}, got {value!r}")
