import openpyxl
import pytest


@pytest.fixture
def text_file(tmp_path):
    """Write text to a file, with " / " between its lines."""

    def write(text, encoding="utf-8", end="\n"):
        path = tmp_path / "records.csv"
        path.write_bytes((text.replace(" / ", end) + end).encode(encoding))
        return path

    return write


@pytest.fixture
def workbook(tmp_path):
    """Write a workbook with a sheet of rows for each keyword."""

    def write(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "records.xlsx")
        return tmp_path / "records.xlsx"

    return write
