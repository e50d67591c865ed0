"""`conditions.csv`: a row of settings for each recording."""

import re
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path

from flowvis.errors import InputError, suggest
from flowvis.io.tables import Table, plain_name, read_table
from flowvis.settings import UNITS, Settings, column_name, validate_settings

CONDITIONS_FILE = "conditions.csv"
_KEY_NAMES = ("recording", "file", "video")
_TEXT_SETTINGS = ("fluid", "notes", "channel", "probe", "trace", "pressure_trace", "trace_column", "wall")
_NO_VALUE = ("", "-", "n/a", "na", "nan", "#n/a", "null", "none")
_NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\)|\s/\s*(.*))")

# By a column's index: its setting, and its unit.
Columns = dict[int, tuple[str, str]]


def normalise_name(name: str) -> str:
    """Spell a recording's name so that case, slashes and the composition of accents do not matter."""
    return unicodedata.normalize("NFC", name).replace("\\", "/").removeprefix("./").rstrip("/").casefold()


@dataclass(frozen=True)
class Conditions:
    """The table, with the setting (if any) and the unit of each column, and the line of each recording."""

    path: Path
    table: Table
    columns: Columns
    lines: dict[str, int]

    def find_line(self, recording: Path) -> int | None:
        """Find a recording's row by its path from the table, else by its name, with or without the extension."""
        relative = recording.relative_to(self.path.parent)
        names = (relative.as_posix(), relative.as_posix().removesuffix(relative.suffix), recording.name, recording.stem)
        return next((self.lines[name] for name in map(normalise_name, names) if name in self.lines), None)

    def find_line_of_trace(self, trace: Path) -> int | None:
        """Find the row that names a trace, in place of a recording or beside one."""
        name = normalise_name(trace.relative_to(self.path.parent).as_posix())
        columns = [index for index, (key, _) in self.columns.items() if key == "trace"]
        beside = (
            line
            for line, row in self.table.rows.items()
            for i in columns
            if name in map(normalise_name, row[i : i + 1])
        )
        return self.find_line(trace) or next(beside, None)

    def settings(self, line: int) -> Settings:
        """Check one row. A fault in it fails only its own recording."""
        origin, row, values = f"{self.path}, line {line}", self.table.rows[line], {}
        if any(cell and index not in self.columns for index, cell in enumerate(row)):
            raise InputError(f"{origin}: has a value under no heading; is a decimal comma splitting a number?")
        for index, (key, unit) in self.columns.items():
            cell = row[index] if index < len(row) else ""
            if key in ("", *_KEY_NAMES) or cell.lower() in _NO_VALUE:
                continue
            try:
                cell = cell if key in _TEXT_SETTINGS else self.table.respell_number(cell)
            except ValueError as error:
                raise InputError(f"{origin}: {key}: {error}") from None
            is_bare = re.fullmatch(r"[\d.eE+-]+", cell)
            values[key] = f"{cell} {unit}" if is_bare and unit not in ("", "-", "px") else cell
        return validate_settings(values, origin).located_in(self.path.parent)


def read_conditions(path: Path) -> Conditions:
    """Read the table. Units may be in the cells, in the headings, or in a row below the headings."""
    table = read_table(path, _KEY_NAMES)
    columns = {index: parse_heading(heading, path) for index, heading in enumerate(table.header) if heading}
    keys = [key for key, _ in columns.values()]
    if twice := [key for key in keys if keys.count(key) > 1]:
        raise InputError(f"{path}: has two columns for {twice[0]}")
    name_column = next(index for index, (key, _) in columns.items() if key in _KEY_NAMES)
    table, columns = take_unit_row(table, columns, name_column)
    lines: dict[str, int] = {}
    for line, row in table.rows.items():
        name = normalise_name(row[name_column]) if name_column < len(row) else ""
        if not name:
            raise InputError(f"{path}, line {line}: names no recording")
        if name in lines and table.rows[lines[name]] != row:
            raise InputError(f"{path}: lines {lines[name]} and {line} are both for {row[name_column]}")
        if row != table.header:
            lines[name] = line
    return Conditions(path, table, columns, lines)


def take_unit_row(table: Table, columns: Columns, text_column: int) -> tuple[Table, Columns]:
    """Move a first row of units, which has no numbers and nothing in a column of text, into the columns."""
    line, row = next(iter(table.rows.items()), (0, []))
    if not row or "".join(row[text_column : text_column + 1]).strip("-") or any(cell[:1].isdigit() for cell in row):
        return table, columns
    units = dict(enumerate(cell.strip("[]()") for cell in row))
    with_units = {index: (key, unit or units.get(index, "")) for index, (key, unit) in columns.items()}
    return replace(table, rows={number: cells for number, cells in table.rows.items() if number != line}), with_units


def parse_heading(heading: str, path: Path) -> tuple[str, str]:
    """Split `pressure [bar]`, `Pressure (bar)`, `pressure_bar` or `pressure_pa` into a setting and a unit."""
    match = _NAME_AND_UNIT.fullmatch(heading)
    name, unit = (plain_name(match[1]), match[2] or match[3] or match[4] or "") if match else (plain_name(heading), "")
    name = "notes" if name in ("note", "remark", "remarks", "comment", "comments") else name
    if name in Settings.model_fields or name in _KEY_NAMES:
        return name, unit.strip()
    for key, known in UNITS.items():
        if name == column_name(key):
            return key, known.si
        if name.startswith(f"{key}_"):
            # The heading's own case is kept, since it tells mPa from MPa.
            return key, re.sub(r"[\s_]+", "/", heading[len(key) + 1 :])
    raise InputError(
        f"{path}: unknown column {heading!r}{suggest(name, Settings.model_fields) or '; free text goes in notes'}"
    )
