"""The readers' options for columns and codes, each of which fills in a part of the legend."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from replib.records._reading.columns import MISSING, Column, Table, each, words
from replib.records._reading.legend import CODED, Legend, code_of

OptionalColumn = str | Literal[False] | None
Words = Collection[str | int]

#: A sign at either end of a code may change its meaning, as in "A+" and "A-".
_SIGNS = "+-\u2212\u2013?!*#~'<>=/"


@dataclass(frozen=True)
class Given:
    #: The column of each role. ``False`` says that there is none.
    named: Mapping[str, str | bool] = field(default_factory=dict)
    #: The meaning of each of the user's own words, by its ``word_key``.
    own: Mapping[str, str] = field(default_factory=dict)
    ignore: Collection[str] = ()

    def chosen(self, table: Table) -> dict[str, Column]:
        """The column that each option names."""
        chosen = {role: table.find(role, n) for role, n in self.named.items() if isinstance(n, str)}
        if len(set(chosen.values())) < len(chosen):
            table.refuse(f"one column is named for two purposes: {dict(self.named)}")
        return chosen

    def ignored(self, table: Table) -> set[str]:
        return {table.find("ignore", str(name)).header for name in each(self.ignore)}

    def over(self, legend: Legend, table: Table) -> Legend:
        """The legend, with these options in the place of what it says."""
        replaced = {*self.named, *(CODED if self.named.keys() & set(CODED) else ())}
        columns = {h: "ignore" if r in replaced else r for h, r in legend.columns.items()}
        columns |= dict.fromkeys(self.ignored(table), "ignore")
        columns |= {column.header: role for role, column in self.chosen(table).items()}
        codes = dict(legend.codes)
        for header in (header for header, role in columns.items() if role in CODED and self.own):
            keys = {key_of(cell): word_key(cell) for cell in table[header].distinct[1]}
            own = {key: self.own[word] for key, word in keys.items() if word in self.own}
            taken = set(map(code_of, own))
            codes[header] = own | {
                k: m for k, m in codes.get(header, {}).items() if code_of(k) not in taken
            }
        return replace(legend, columns=columns, codes=codes)


def named_columns(*rivals: tuple[str, ...], **options: object) -> dict[str, str | bool]:
    """The options that were given, of which at most one may be in each group of ``rivals``."""
    named = {role: name for role, name in options.items() if name is not None}
    for role, name in named.items():
        if name is True or not isinstance(name, str | int):
            raise TypeError(f"{role} must be the name of a column, got {name!r}")
    for group in rivals:
        if len(given := [f"{role}=" for role in group if role in named]) > 1:
            raise ValueError(f"give only one of {' and '.join(given)}")
    return {role: name if name is False else str(name) for role, name in named.items()}


def own_words(**options: object) -> dict[str, str]:
    """For each of the user's own words, the option that gave it, less its ``_words``."""
    meanings: dict[str, str] = {}
    for meaning, given in options.items():
        for key in map(word_key, each(given)):
            if meanings.setdefault(key, meaning) != meaning:
                raise ValueError(f"{meanings[key]}_words and {meaning}_words both hold {key!r}")
    return meanings


def word_key(cell: Any) -> str:
    """A cell without its case and inner punctuation, with 1.0 as 1."""
    text = str(cell).strip()
    if text.casefold() in MISSING:
        return ""
    if re.fullmatch(r"[-+]?[\d.,]+", text):
        return re.sub(r"(?<=\d)[.,]0*$", "", text)
    before, after = signs_of(text)
    return before + "".join(words(text)) + after if words(text) else text


def signs_of(text: str) -> tuple[str, str]:
    return text[: len(text) - len(text.lstrip(_SIGNS))], text[len(text.rstrip(_SIGNS)) :]


def key_of(cell: Any) -> str:
    """The key in a legend that stands for this cell alone."""
    return cell.replace("*", "[*]") if isinstance(cell, str) else code_of(cell)
