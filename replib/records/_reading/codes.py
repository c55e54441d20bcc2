"""What the legend says that each row's codes mean."""

import fnmatch
import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from replib.records._reading.columns import Column
from replib.records._reading.legend import CODED, MEANINGS, code_of, nearest
from replib.records._reading.roles import Roles

#: Each row's meaning, by its place in the legend's ``MEANINGS``.
Said = NDArray[np.int8]


def keys_that_fit(cells: Sequence[object], keys: Iterable[str]) -> list[str | None]:
    """For each cell, the key that equals it, or else the first pattern that it fits."""
    spelt = {code_of(key): key for key in keys}
    values = [code_of(cell) for cell in cells]
    found = [spelt.get(value) for value in values]
    for code, key in spelt.items():
        if "*" in code:
            # Only a star is special, and [*] is a star itself.
            fits = re.compile(fnmatch.translate(re.sub(r"\[(?!\*\])|\?", r"[\g<0>]", code))).match
            for index, value in enumerate(values):
                if found[index] is None and fits(value):
                    found[index] = key
    return found


def meanings_of(column: Column, codes: Mapping[str, str]) -> list[str]:
    """The meaning of each of a column's distinct cells, all of which must be listed."""
    cells = column.distinct[1]
    keys = keys_that_fit(cells, codes)
    if unlisted := [index for index, key in enumerate(keys) if key is None]:
        hint = nearest(cells[unlisted[0]], codes.keys() - set(keys))
        column.refuse_distinct(
            unlisted[0],
            f"the legend does not list the code {{}}{hint}. Add a "
            f'line under [codes."{column.header}"] for each of {column.tally(unlisted)}',
        )
    return [codes[key] for key in keys if key is not None]


def read_codes(roles: Roles) -> dict[Column, Said]:
    """What each column of codes says of each row."""
    names, said = MEANINGS[roles.legend.rows], {}
    for column in roles.all(*CODED):
        meanings = meanings_of(column, roles.legend._codes_of(column.header))
        places = np.array([names.index(meaning) for meaning in meanings], dtype=np.int8)
        said[column] = places[column.distinct[0]]
    return said


def agreed(said: Mapping[Column, Said], names: Sequence[str]) -> Said:
    """One meaning for each row: "ignore" wins, "any" gives way, and a conflict is refused."""
    ignore, silent = names.index("ignore"), names.index("any")
    ignored = np.any([theirs == ignore for theirs in said.values()], axis=0)
    meaning = np.where(ignored, ignore, silent).astype(np.int8)
    for column, theirs in said.items():
        conflict = ~ignored & (theirs != silent) & (meaning != silent) & (theirs != meaning)
        if conflict.any():
            row = int(conflict.argmax())
            other = next(other for other in said if said[other][row] == meaning[row])
            column.refuse_any(
                conflict,
                f"{{}} ({names[theirs[row]]}) contradicts {str(other.cells[row])[:60]!r} "
                f"({names[meaning[row]]}) in column {other.header!r}: correct the row, or let "
                'one of the two codes mean "any" in the legend',
            )
        meaning = np.where(meaning == silent, theirs, meaning)
    return meaning


def without_ignored(roles: Roles, ignored: NDArray[np.bool_]) -> Roles:
    if not ignored.any():
        return roles
    if ignored.all():
        roles.table.refuse("every row has a code that is to be ignored, which leaves no rows")
    roles.table.notes.append(f"Rows left out by their codes, as asked: {ignored.sum():,}.")
    return Roles(roles.table.keep(~ignored), roles.legend)
