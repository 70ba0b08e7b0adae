"""Tables of text, as a spreadsheet saves and opens them in any country."""

import csv
import io
import re
from pathlib import Path
from typing import NamedTuple

from .._errors import ParameterError

_MOST_BYTES = 1_000_000
_MOST_COLUMNS = 1000  # that hold anything
_WORKBOOKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how their files begin
# For a file without a byte order mark. The second is Excel's, in western Europe and the Americas.
_ENCODINGS = ["utf-8", "windows-1252", "latin-1"]
_DELIMITERS = "\t;,"  # A comma comes last, since it may be a decimal one.
_NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")
# Where a cell would begin a formula, whichever of the delimiters a spreadsheet splits it at.
_FORMULA = re.compile(r"(^|[;\t\n])(?=\s*[=+\-@])")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Table(NamedTuple):
    """Without the rows and the columns that are empty."""

    rows: list[Row]
    delimiter: str


def read_table(path: Path) -> Table:
    """Raises ParameterError."""
    from bs4 import UnicodeDammit  # slow to import

    with path.open("rb") as file:
        data = file.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES or data.startswith(_WORKBOOKS):
        raise ParameterError(
            f"{path} is a workbook, or over {_MOST_BYTES:,} bytes. Save it as CSV."
        )
    text = UnicodeDammit(data, user_encodings=_ENCODINGS).unicode_markup or ""
    if declared := re.match(r"sep=(.)\s*?[\r\n]", text):
        table = Table(_split(text, declared[1], path)[1:], declared[1])
    else:
        table = max((Table(_split(text, one, path), one) for one in _DELIMITERS), key=_fit)
    used = sorted({i for _, cells in table.rows for i, cell in enumerate(cells) if cell})
    if len(used) > _MOST_COLUMNS:
        raise ParameterError(f"{path} has over {_MOST_COLUMNS} columns. Is it the right file?")
    rows = [Row(line, [cells[i] for i in used if i < len(cells)]) for line, cells in table.rows]
    return table._replace(rows=rows)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def as_text(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from running it as a formula."""
    return _FORMULA.sub(r"\1'", cell)


def _split(text: str, delimiter: str, path: Path) -> list[Row]:
    try:
        lines = io.StringIO(text, newline=None)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        rows = [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except (csv.Error, ValueError) as fault:
        raise ParameterError(f"{path} is no table ({fault}). Save it as CSV.") from None
    return [row for row in rows if any(row.cells)]


def _fit(table: Table) -> tuple[int, int]:
    """The right delimiter gives the most rows with two numbers, or else with several cells."""
    with_numbers = sum(sum(map(is_number, cells)) >= 2 for _, cells in table.rows)
    return with_numbers, sum(len(cells) > 2 for _, cells in table.rows)
