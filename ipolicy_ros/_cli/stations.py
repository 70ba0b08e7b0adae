"""Read a table of stations, as a spreadsheet saves it in any country."""

import codecs
import csv
import io
import math
import re
from pathlib import Path
from typing import NamedTuple

from .._errors import ParameterError
from .._world.checks import number, shown

_MOST_BYTES = 1_000_000
_MOST_STATIONS = 1000
_DELIMITERS = "\t;,"  # A comma comes last, since it may be a decimal one.
_EXAMPLE = "Give the columns name, x, y and maybe yaw."
_YAW_TITLES = "yaw", "theta", "heading"
_NAME_TITLES = "name", "station", "id", "label"


class Station(NamedTuple):
    name: str
    x: float
    y: float
    yaw: float | None  # in radians. None is any heading.


class _Columns(NamedTuple):
    name: int = 0
    x: int = 1
    y: int = 2
    yaw: int | None = 3
    is_in_degrees: bool = False


def read_stations(path: Path) -> list[Station]:
    """Raises ParameterError, which names the line."""
    rows = _rows(_text(path), path)
    columns = _Columns()
    for index, (_, cells) in enumerate(rows):
        if titled := _titled_columns(cells):
            columns = titled
            rows = rows[index + 1 :]  # What stands above the titles is a heading.
            break
    stations = [_station(cells, columns, f"{path}, line {line}") for line, cells in rows]
    if not 2 <= len(stations) <= _MOST_STATIONS:
        raise ParameterError(
            f"{path} has {len(stations)} stations. Give 2 to {_MOST_STATIONS}, one on each line."
        )
    names = [one.name for one in stations]
    for name in (name for name in names if names.count(name) > 1):
        raise ParameterError(f"{path} has two stations named {shown(name)}. Rename one.")
    return stations


def _text(path: Path) -> str:
    with path.open("rb") as file:
        data = file.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES or data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ParameterError(
            f"{path} is a workbook, or over {_MOST_BYTES:,} bytes. Save it as CSV."
        )
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")  # Excel's, in western Europe and the Americas


def _rows(text: str, path: Path) -> list[tuple[int, list[str]]]:
    """Each with its line's number, and without the rows and columns that are empty."""
    declared = re.match(r"sep=(.)\s*?[\r\n]", text)
    last_line = re.split(r"[\r\n]", re.sub(r'"[^"]*"', "", text).strip("\r\n "))[-1]
    found = next((one for one in _DELIMITERS if last_line.count(one) >= 2), ",")
    reader = csv.reader(
        io.StringIO(text, newline=None),
        delimiter=declared[1] if declared else found,
        skipinitialspace=True,
    )
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except (csv.Error, ValueError) as fault:
        raise ParameterError(f"{path} is no table ({fault}). Save it as CSV.") from None
    rows = [(line, cells) for line, cells in rows[1 if declared else 0 :] if any(cells)]
    used = sorted({i for _, cells in rows for i, cell in enumerate(cells) if cell})
    return [(line, [cells[i] for i in used if i < len(cells)]) for line, cells in rows]


def _titled_columns(cells: list[str]) -> _Columns | None:
    """None unless this is a row of titles, such as "Name", "X (m)" and "yaw [deg]"."""
    words = [re.split(r"[^a-z]", cell.lower())[0] for cell in cells]
    if "x" not in words or "y" not in words:
        return None
    x, y = words.index("x"), words.index("y")
    yaw = next((i for i, word in enumerate(words) if word in _YAW_TITLES), None)
    others = [i for i in range(len(words) + 1) if i not in (x, y, yaw)]
    name = next((i for i, word in enumerate(words) if word in _NAME_TITLES), others[0])
    is_in_degrees = yaw is not None and bool(re.search("deg|°", cells[yaw].lower()))
    return _Columns(name, x, y, yaw, is_in_degrees)


def _station(cells: list[str], columns: _Columns, where: str) -> Station:
    def cell(index: int | None) -> str:
        return cells[index] if index is not None and index < len(cells) else ""

    def value(title: str, index: int | None) -> float:
        text = cell(index).replace(",", ".").replace("\N{MINUS SIGN}", "-")
        return number(f"{where}: {title}", text)

    if not (cell(columns.name) and cell(columns.x) and cell(columns.y)):
        raise ParameterError(f"{where} is {shown(cells)}. {_EXAMPLE}")
    yaw = value("yaw", columns.yaw) if cell(columns.yaw) else None
    if yaw is not None and columns.is_in_degrees:
        yaw = math.radians(yaw)
    elif yaw is not None and abs(yaw) > math.tau:
        raise ParameterError(
            f"{where}: yaw is {yaw:g}, which is too much for radians. For degrees, put deg into "
            "the column's title."
        )
    return Station(cell(columns.name), value("x", columns.x), value("y", columns.y), yaw)
