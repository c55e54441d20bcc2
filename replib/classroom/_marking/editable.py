"""A CSV file that the command writes, the teacher types into, and the command reads back."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from replib._tables.sheet import read_sheet
from replib.classroom._course.cells import guarded, number, same, spelt, write_csv
from replib.classroom._course.names import folded, spellings

Row = dict[str, str]


@dataclass(frozen=True)
class EditableSheet:
    """Its first two columns say what a row is for. Columns that the teacher adds are kept."""

    path: Path
    columns: Sequence[str]
    #: The other columns that the teacher may not delete.
    needed: Sequence[str]
    #: The values that the first column may hold, and those that the second may.
    keys: tuple[Collection[str], Collection[str]]
    #: How the message begins if the file is not this sheet.
    refusal: str

    def read(self) -> dict[tuple[str, str], Row]:
        """The rows that the file holds now, as a spreadsheet may have saved them."""
        if not self.path.exists() or not self.path.stat().st_size:
            return {}
        first, second = self.columns[:2]
        needed = first, second, *self.needed

        def is_header(cells: list[str]) -> bool:
            return set(map(folded, cells)).issuperset(needed)

        try:
            (_, header), *lines = read_sheet(self.path, is_header=is_header).rows()
        except ValueError as error:
            raise ValueError(f"{self.refusal}: {error}") from None
        if not is_header(header):
            raise ValueError(f"{self.refusal}: its first row must have {', '.join(needed)}")
        names = self._names(header)
        firsts, seconds = map(spellings, self.keys)
        rows: dict[tuple[str, str], Row] = {}
        for line, cells in lines:
            row = dict(zip(names, cells, strict=True))
            about = f"line {line} is for {row[first]!r} and {row[second]!r}"
            if row[first] not in firsts or row[second] not in seconds:
                raise ValueError(f"{self.refusal}: {about}, who or which the class does not have")
            key = firsts[row[first]], seconds[row[second]]
            if key in rows:
                raise ValueError(f"{self.path}: {about}, as an earlier line is; keep one")
            rows[key] = row
        return rows

    def write(self, rows: Mapping[tuple[str, str], Sequence[str]]) -> None:
        """Write the cells of our columns, which the caller has guarded, and then the teacher's."""
        old = self.read()
        added = [name for name in next(iter(old.values()), {}) if name not in self.columns]
        table = [[*self.columns, *map(guarded, added)]]
        for key, cells in rows.items():
            table.append([*cells, *(guarded(old.get(key, {}).get(name, "")) for name in added)])
        write_csv(self.path, table)

    def _names(self, header: Sequence[str]) -> list[str]:
        """A distinct name for each column, even one that the teacher left unheaded."""
        names: list[str] = []
        for position, cell in enumerate(header, 1):
            name = folded(cell) if folded(cell) in self.columns else cell
            names.append(name if name and name not in names else f"{name or 'column'} {position}")
        return names


def newly_typed(column: str, cell: str, written: str, stored: float | None) -> float | None:
    """The mark in a cell, if the teacher typed it since the cell was ``written``."""
    mark, then = number(cell), number(written)
    if mark is None and cell:
        raise ValueError(f"{column} must be a number, got {cell!r}")
    if mark is None or same(mark, stored) or same(mark, then):
        return None
    if stored is not None and not same(stored, then):
        raise ValueError(
            f"{column} is {spelt(mark)} here, but {spelt(stored)} was given elsewhere. "
            "Empty the cell to keep that mark; you can change it after the next run"
        )
    return mark
