"""Read a table of stations: what its columns mean, and what its rows say."""

import math
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from .._errors import IPolicyWarning, ParameterError
from .._model.checks import number, shown
from .spreadsheet import Row, is_number, read_table

_MOST_STATIONS = 1000
_EXAMPLE = "Give the columns name, x, y and maybe yaw, or remove the line."
_NAME_TITLES = "name", "station", "id", "label"
_YAW_TITLES = "yaw", "theta", "heading"
_VAGUE_YAW_TITLES = "angle", "orientation", "rotation", "θ"  # They count only by themselves.
_METRES = {"mm": 0.001, "cm": 0.01, "ft": 0.3048}  # in each unit that a title may name
# Words that a title may have besides, and still be plainly that of the quantity.
_FILLERS = re.compile(
    r"m|mm|cm|ft|met(er|re)s?|deg(rees?)?|rad(ians?)?|in|map|pose?|position|coord(inate)?"
)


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
    titles: Sequence[str] = ("name", "x", "y", "yaw")


def read_stations(path: Path) -> list[Station]:
    """Raises ParameterError, which names the line."""
    rows, delimiter = read_table(path)
    columns = _Columns()
    for index, row in enumerate(rows):
        if titled := _titled_columns(row.cells, f"{path}, line {row.line}"):
            columns = titled
            rows = rows[index + 1 :]  # What stands above the titles is a heading.
            break
    if len(rows) > _MOST_STATIONS:
        raise _wrong_count(path, len(rows))
    stations = []
    for line, cells in rows:
        where = f"{path}, line {line}"
        if delimiter == ",":
            _check_no_decimal_commas(cells, columns, where)
        stations.append(_station(cells, columns, where))
    if len(stations) < 2:
        raise _wrong_count(path, len(stations))
    names = [one.name for one in stations]
    for name in (name for name in names if names.count(name) > 1):
        raise ParameterError(f"{path} has two stations named {shown(name)}. Rename one.")
    _warn_of_unread_numbers(rows, columns, path)
    return stations


def _wrong_count(path: Path, count: int) -> ParameterError:
    return ParameterError(
        f"{path} has {count} stations. Give 2 to {_MOST_STATIONS}, one on each line."
    )


def _words(title: str) -> list[str]:
    """In lower case, from "X (m)", "yaw_deg" and "YawDeg" alike."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[XY])(?=[A-Z][a-z])|(?i:(?=deg))", " ", title)
    return re.findall(r"[^\W\d_]+", parted.lower())


def _titled_columns(cells: list[str], where: str) -> _Columns | None:
    """None unless this is a row of titles, such as "Name", "X (m)" and "yaw [deg]"."""
    if not (_matches(cells, ["x"]) and _matches(cells, ["y"])):
        return None
    (x,), (y,) = (_only(_matches(cells, [axis]), cells, where) for axis in "xy")
    yaws = _matches(cells, _YAW_TITLES) or _plain_matches(cells, _VAGUE_YAW_TITLES)
    yaw = next(iter(_only(yaws, cells, where)), None)
    others = [i for i in range(len(cells) + 1) if i not in (x, y, yaw)]
    named = (i for i, cell in enumerate(cells) if set(_words(cell)[:1]) & set(_NAME_TITLES))
    name = next(named, others[0])
    last = max(i for i, cell in enumerate(cells) if cell)
    return _Columns(name, x, y, yaw, cells[: last + 1])


def _plain_matches(titles: list[str], quantities: Sequence[str]) -> list[int]:
    """The first column whose title is one of the `quantities`, with no more than a unit."""
    for i, title in enumerate(titles):
        meant = [word for word in _words(title) if not _FILLERS.fullmatch(word)]
        if len(meant) == 1 and meant[0] in quantities:
            return [i]
    return []


def _matches(titles: list[str], quantities: Sequence[str]) -> list[int]:
    """That column; or else all whose titles begin with one, such as "x of the door"."""
    beginning = [i for i, title in enumerate(titles) if set(_words(title)[:1]) & set(quantities)]
    return _plain_matches(titles, quantities) or beginning


def _only(columns: list[int], titles: list[str], where: str) -> list[int]:
    if len(columns) > 1:
        first, second = (shown(titles[i]) for i in columns[:2])
        raise ParameterError(
            f"{where}: {first} and {second} could mean the same. Title the right one just x, y "
            "or yaw."
        )
    return columns


def _check_no_decimal_commas(cells: list[str], columns: _Columns, where: str) -> None:
    """Between commas, one without quotes parts a number, and shifts all that follow it."""
    spare = [cell for i, cell in enumerate(cells) if i >= len(columns.titles) and i != columns.name]
    has_points = any("." in cell for cell in cells if is_number(cell))
    if any(map(is_number, spare)) and not has_points:
        raise ParameterError(
            f"{where} is {shown(cells)}: more numbers than there are columns. Write decimals with "
            "a point, or give each column a title."
        )


def _station(cells: list[str], columns: _Columns, where: str) -> Station:
    def cell(index: int | None) -> str:
        return cells[index] if index is not None and index < len(cells) else ""

    def value(quantity: str, index: int) -> float:
        text = cell(index).replace(",", ".").replace("\N{MINUS SIGN}", "-")
        return number(f"{where}: {quantity}", text)

    def metres(quantity: str, index: int) -> float:
        units = (_METRES[word] for word in _words(columns.titles[index]) if word in _METRES)
        return value(quantity, index) * next(units, 1.0)

    if not (cell(columns.name) and cell(columns.x) and cell(columns.y)):
        raise ParameterError(f"{where} is {shown(cells)}. {_EXAMPLE}")
    x, y = metres("x", columns.x), metres("y", columns.y)
    if columns.yaw is None or not cell(columns.yaw):
        return Station(cell(columns.name), x, y, None)
    yaw = value("yaw", columns.yaw)
    if re.search("deg|°", columns.titles[columns.yaw].lower()):
        yaw = math.radians(yaw)
    elif abs(yaw) > math.tau:
        raise ParameterError(
            f"{where}: yaw is {yaw:g}, which is too much for radians. For degrees, put deg into "
            "the column's title."
        )
    return Station(cell(columns.name), x, y, yaw)


def _warn_of_unread_numbers(rows: list[Row], columns: _Columns, path: Path) -> None:
    """Without a column of headings, any other column of numbers may be meant as one."""
    if columns.yaw is not None:
        return
    numbered = {i for _, cells in rows for i, cell in enumerate(cells) if is_number(cell)}
    for i in sorted(numbered - {columns.name, columns.x, columns.y}):
        title = shown(columns.titles[i]) if i < len(columns.titles) else "without a title"
        text = f"{path}: the column {title} is not read. If it holds headings, title it yaw."
        warnings.warn(text, IPolicyWarning, stacklevel=3)
