"""A legend laid over a table: which column has which role."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from replib.records._reading.columns import Column, Table, listed, same_name
from replib.records._reading.legend import CODED, Legend, code_of, nearest

#: Several codes are weighed together, several costs are added, and several ids joined.
_MAY_REPEAT = (*CODED, "cost", "id", "ignore")


@dataclass(frozen=True)
class Roles:
    """The legend's headers must be the table's: see :func:`matched`."""

    table: Table
    legend: Legend

    def all(self, *roles: str) -> list[Column]:
        return [c for c in self.table.columns if self.legend.columns[c.header] in roles]

    def get(self, role: str) -> Column | None:
        return next(iter(self.all(role)), None)

    def at_most_one(self, *roles: str) -> None:
        if len(columns := self.all(*roles)) > 1:
            self.table.refuse(
                f"only one column may have the role {' or '.join(map(repr, roles))}, but the "
                f"legend gives it to {listed(columns)}"
            )

    def check(self) -> None:
        """Refuse a legend that is unfinished, or gives one role twice."""
        if questions := self.legend.questions:
            self.table.refuse(
                f'the legend still has a "?" to answer. {" ".join(questions)} '
                'A code that leaves the matter to another column means "any".'
            )
        for role in dict.fromkeys(self.legend.columns.values()):
            if role not in _MAY_REPEAT:
                self.at_most_one(role)

    def origins(self, *roles: str) -> dict[str, str]:
        """For each of these roles that is filled, its columns."""
        named = {role: [repr(column.header) for column in self.all(role)] for role in roles}
        return {role: " plus ".join(headers) for role, headers in named.items() if headers}

    def notes(self) -> tuple[str, ...]:
        unused = [f"Columns not used: {listed(self.all('ignore'))}."] if self.all("ignore") else []
        return tuple(dict.fromkeys(self.table.notes + unused))


def header_score(row: list[str], legend: Legend) -> int:
    """How many of the legend's columns a row names. A row of units may add "(h)" to a header."""
    cells = {code_of(cell) for cell in row if cell}
    names = ({code_of(name), code_of(name.rpartition(" (")[0])} for name in legend.columns)
    found = sum(bool(cells & spellings) for spellings in names)
    return found if 2 * found >= len(legend.columns) else 0


def matched(legend: Legend, table: Table) -> Legend:
    """The legend with its headers spelt as the table has them. Both must have the same columns."""
    spare = [column.header for column in table.columns if column.header not in legend.columns]
    spelt = {column.header: column.header for column in table.columns}
    absent = []
    for name in legend.columns:
        if name in spelt:
            continue
        if alike := [header for header in spare if _same_header(header, name)]:
            spelt[name] = alike[0]
            spare.remove(alike[0])
        else:
            absent.append(name)
    _refuse_strangers(table, absent, spare)
    codes: Mapping[str, Mapping[str, str]] = {spelt[n]: c for n, c in legend.codes.items()}
    return replace(legend, columns={spelt[n]: r for n, r in legend.columns.items()}, codes=codes)


def _same_header(header: str, name: str) -> bool:
    return code_of(header) == code_of(name) or ("(" not in name and same_name(header, name))


def _refuse_strangers(table: Table, absent: list[str], unlisted: list[str]) -> None:
    problems = [
        f"the legend's column {name!r} is not in the file{nearest(name, unlisted)}"
        for name in absent[:12]
    ]
    if unlisted:
        problems.append(
            f"the legend does not list the column {', '.join(map(repr, unlisted[:12]))}: add it "
            'under [columns], as "ignore" if it does not matter'
        )
    if problems:
        table.refuse("; ".join(problems))
