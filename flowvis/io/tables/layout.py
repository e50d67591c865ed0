"""Find the headings, the units and the data in a grid of text."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from flowvis.arrays import Array
from flowvis.errors import InputError
from flowvis.io import limits
from flowvis.io.tables.formulas import unguard
from flowvis.io.tables.headings import bare_unit, is_unit, plain_name, split_heading
from flowvis.io.tables.numbers import FULL_WIDTH, NO_READING, NUMBER, Notation
from flowvis.io.tables.stamps import DATE, STAMP
from flowvis.io.tables.table import TEXT, Table, make_column

LONGEST_PREAMBLE = 1000
_MOST_FAULTY_ROWS = 5
# More rows at a time would keep the garbage collector busy, and take three times as long.
_CHUNK_ROWS = 250
Row = list[str]


class NoTableError(InputError):
    """The text is no table at all, as opposed to a faulty one."""


@dataclass(frozen=True)
class Request:
    """What the caller knows of a table: see `read_table`. `decimal_mark` is the character itself."""

    keys: Collection[str] = ()
    texts: Collection[str] = ()
    decimal_mark: str = ""
    encoding: str | None = None


@dataclass(frozen=True)
class Grid:
    """Trimmed cells in two dimensions, and each row's line in the file."""

    path: Path
    cells: Array
    lines: Array

    def head(self) -> list[Row]:
        """The rows in which the data must start."""
        return self.cells[:LONGEST_PREAMBLE].tolist()


@dataclass(frozen=True)
class Layout:
    """A heading and a separately stated unit for each column, and the first row of data."""

    headings: Row
    units: Row
    start: int
    warnings: Sequence[str] = ()


def make_grid(path: Path, rows: Iterable[tuple[int, Sequence[str]]]) -> Grid:
    """Gather numbered rows of any length, a few at a time so that they are never all held as Python strings."""
    chunks, lines, count, width = [], [], 0, 1
    rows = iter(rows)
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        count, width = count + len(chunk), max(width, *(len(row) for _, row in chunk))
        limits.check_table_size(path, count, width)
        padded = [row if len(row) == width else [*row, *[""] * (width - len(row))] for _, row in chunk]
        chunks.append(np.strings.strip(np.array(padded, TEXT)))
        lines.append(np.array([line for line, _ in chunk]))
    cells, stop = np.zeros((count, width), TEXT), count
    while chunks:
        block = chunks.pop()
        cells[stop - len(block) : stop, : block.shape[1]] = block
        stop -= len(block)
    return Grid(path, cells, np.concatenate([np.zeros(0, int), *lines]))


def is_value(cell: str) -> bool:
    """Say whether a cell is a number with or without a unit, a code for no reading, a date or a time."""
    if match := NUMBER.match(cell.translate(FULL_WIDTH)):
        rest = cell[match.end() :].strip()
        if not rest or (is_unit(rest) and not rest.startswith(("(", "["))):
            return True
    return bool(cell and (NO_READING.fullmatch(cell) or STAMP.fullmatch(cell) or DATE.fullmatch(cell)))


def find_keyed_header(rows: list[Row], keys: Collection[str]) -> int | None:
    """Find the row that names one of `keys` and something else. A title may do so too, but is shorter."""
    candidates = [
        (any(map(is_value, row)), -_width(row), index)
        for index, row in enumerate(rows)
        if _width(row) > 1 and any(_is_named(cell, keys) for cell in row if cell)
    ]
    return min(candidates)[2] if candidates else None


def _is_named(heading: str, names: Collection[str]) -> bool:
    return plain_name(heading) in names or plain_name(split_heading(heading.removeprefix("# "))[0]) in names


def find_layout(grid: Grid, keys: Collection[str]) -> Layout:
    """Find the header by a key column's name or, with no `keys`, as the last line of words above the numbers."""
    rows = grid.head()
    if not keys:
        return _find_above_numbers(grid, rows)
    header = find_keyed_header(rows, keys)
    if header is None:
        raise NoTableError(f"{grid.path}: has no header line with a {next(iter(keys))!r} column and at least one other")
    layout = _layout_from(rows, header)
    # A recording may be called `m` or `A`, so a column of names has nothing in a true row of units.
    key = next(index for index, cell in enumerate(layout.headings) if _is_named(cell, keys))
    below = next((row[key] for row in rows[layout.start :] if row[key]), "")
    if layout.units[key][:1] not in ("", "-", "[", "(") and not NUMBER.fullmatch(below):
        return Layout(layout.headings, [""] * len(layout.units), header + 1)
    return layout


def _layout_from(rows: list[Row], header: int) -> Layout:
    below = next((index for index in range(header + 1, len(rows)) if any(rows[index])), None)
    if below is not None and _are_units(rows[below]):
        return Layout(rows[header], rows[below], below + 1)
    return Layout(rows[header], [""] * len(rows[header]), header + 1)


def _are_units(row: Row) -> bool:
    filled = [cell for cell in row if cell.strip("-") and cell != "1"]
    has_number = any(NUMBER.match(cell) and not cell.startswith("1/") for cell in filled)
    return not has_number and any(map(is_unit, row)) and 2 * sum(map(is_unit, filled)) >= len(filled)


def _find_above_numbers(grid: Grid, rows: list[Row]) -> Layout:
    numeric = _find_numeric_columns(grid.cells)
    if not numeric:
        raise NoTableError(f"{grid.path}: holds no columns of numbers")
    filled = {index: row for index, row in enumerate(rows) if any(row)}
    words = {index: sum(bool(row[i]) and not is_value(row[i]) for i in numeric) for index, row in filled.items()}
    worded = [index for index in filled if 2 * words[index] > len(numeric) and not _is_damaged(rows[index])]
    first = _find_first_data(filled, words, worded, numeric)
    above = [index for index in filled if index < first]
    # Faulty rows just below the header are data too, so that they are reported and not skipped.
    near = [index for index in above if not _is_comment(rows[index])][-_MOST_FAULTY_ROWS:]
    header = next((index for index in reversed(near) if index in worded), None)
    if header is None and above and all(rows[above[-1]][i] for i in numeric) and not _is_damaged(rows[above[-1]]):
        header = above[-1]
    if header is None:
        damaged = [index for index in near if _is_damaged(rows[index]) and _width(rows[index]) > 1]
        blank = [""] * grid.cells.shape[1]
        return Layout(blank, blank, min([*damaged, above[-1] + 1 if above else 0]))
    header = rows.index(rows[header])  # Joined files repeat their header.
    previous = max((index for index in above if index < header), default=None)
    if previous is not None and _are_units(rows[header]) and _width(rows[previous]) >= _width(rows[header]):
        header = previous
    passed = [i for i in above if i < header and not words[i] and len(numeric) > 1 and all(rows[i][j] for j in numeric)]
    warnings = [
        f"{grid.path}, line {grid.lines[index]}: holds numbers but was passed over, "
        f"since line {grid.lines[header]} was taken for the header."
        for index in passed[:1]
        if _width(rows[index]) >= _width(rows[header])
    ]
    return replace(_layout_from(rows, header), warnings=warnings)


def _find_first_data(rows: dict[int, Row], words: dict[int, int], worded: list[int], numeric: list[int]) -> int:
    """Find the first of three rows running that have values, and no words, where the numbers belong."""
    body = [index for index, row in rows.items() if not _is_comment(row)]
    is_data = [not words[index] and any(rows[index][i] for i in numeric) for index in body]
    first = next((index for place, index in enumerate(body) if all(is_data[place : place + 3])), LONGEST_PREAMBLE)
    # Lines such as `Rate,1000` can pass for data, but are narrower than the header below them.
    if worded and worded[0] > first:
        widest = max(_width(row) for index, row in rows.items() if index < worded[0])
        if _width(rows[worded[0]]) > max(widest, 2):
            return worded[0] + 1
    return first


def _width(row: Row) -> int:
    return sum(map(bool, row))


def _find_numeric_columns(cells: Array) -> list[int]:
    """Judge by the lower half of the filled rows, which is clear of the header in all but the shortest tables."""
    rows = np.flatnonzero((cells != "").any(axis=1))
    rows = rows[len(rows) // 2 :]
    for sample in (rows[:: 1 + len(rows) // 100], rows[-1:]):
        columns = enumerate(zip(*cells[sample].tolist(), strict=True))
        if numeric := [i for i, column in columns if 2 * sum(map(is_value, column)) > sum(map(bool, column))]:
            return numeric
    return []


def _is_comment(row: Row) -> bool:
    return row[0] == "#" or row[0].startswith("# ")


def _is_damaged(row: Row) -> bool:
    """Say whether a row holds a spreadsheet's error, or starts with a number, as no header does."""
    return bool(NUMBER.fullmatch(row[0])) or any(re.fullmatch(r"#[A-Z/0]+[!?]", cell) for cell in row)


def make_table(grid: Grid, layout: Layout, request: Request, notation: Notation, is_guarded: bool = False) -> Table:
    """Cut the columns out of a grid, without blank rows, comments and repeats of the header."""
    cells, lines = grid.cells[layout.start :], grid.lines[layout.start :]
    filled = cells != ""
    keep = ~(np.strings.startswith(cells[:, 0], "# ") | (cells[:, 0] == "#"))
    for repeated in filter(any, (layout.headings, layout.units)):
        first = next(index for index, cell in enumerate(repeated) if cell)
        same = np.flatnonzero(np.equal(cells[:, first], repeated[first]))
        keep[same[(cells[same] == np.array(repeated, TEXT)).all(axis=1)]] = False
    used = filled[keep].any(axis=0)
    headings = [layout.headings[0].removeprefix("# "), *layout.headings[1:]]
    chosen = [index for index, heading in enumerate(headings) if heading or used[index]]
    if not chosen:
        raise NoTableError(f"{grid.path}: holds no columns of numbers")
    if len(chosen) > 1:  # In a lone column an empty line is a sample with no reading.
        keep &= filled.any(axis=1)
    if any(headings) and not request.keys and not headings[chosen[-1]]:
        line = lines[keep & filled[:, chosen[-1]]][0]
        raise InputError(
            f"{grid.path}, line {line}: has more values than headings; is a decimal comma splitting a number?"
        )
    stored = {index: cells[:, index][keep] for index in chosen}
    if is_guarded:
        headings = list(map(unguard, headings))
        for column in stored.values():
            for row in np.flatnonzero(np.strings.find(column, "'") >= 0):
                column[row] = unguard(column[row])
    numeric = [stored[index] for index in chosen if not _is_named(headings[index], request.texts)]
    notation, lines = replace(notation, columns=numeric), lines[keep]
    columns = [
        make_column(grid.path, headings[i], bare_unit(layout.units[i]), lines, stored[i], notation) for i in chosen
    ]
    return Table(grid.path, columns, layout.warnings)
