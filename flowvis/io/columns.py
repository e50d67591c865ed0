"""Read a logger's text file: columns of numbers under names and units."""

import csv
import re
import unicodedata
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd

from flowvis.arrays import Array
from flowvis.errors import InputError
from flowvis.io.text import read_text

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
# What meters and spreadsheets write for no reading.
_NO_READING = re.compile(r"|[+-]?(F{4,}|X{4,}|nan|inf(inity)?)|[-*]+|#?n/?a|null|none", re.IGNORECASE)
_NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\)|(?:/|\bin\s|[_\s])\s*([^_\s/]+))")
_LONGEST_PREAMBLE = 200


@dataclass(frozen=True)
class Column:
    """One column, as text until it is asked for. `unit` is what its heading seems to end in."""

    path: Path
    heading: str
    unit: str
    cells: pd.Series

    def numbers(self) -> Array:
        """Give the values, with NaN for no reading. Any other text is an error."""
        values = pd.to_numeric(self.cells, errors="coerce").astype(float)
        texts = self.cells[values.isna()]
        if len(texts) and texts.str.contains(",").any():
            values = values.fillna(pd.to_numeric(texts.str.replace(",", "."), errors="coerce").astype(float))
            if self.cells.str.contains(".", regex=False).any():
                raise InputError(
                    f"{self.path}, line {texts.index[texts.str.contains(',')][0]}: mixes commas with decimal points"
                )
        for line, text in self.cells[values.isna()].drop_duplicates().items():
            if not _NO_READING.fullmatch(text):
                raise InputError(f"{self.path}, line {line}: {text!r} is not a number")
        return np.where(np.isfinite(values), values, np.nan)


def read_columns(path: Path) -> tuple[list[Column], list[str]]:
    """Give the columns, whose cells are indexed by line, and any warning."""
    text, warnings = read_text(path)
    lines = text.replace("\N{MINUS SIGN}", "-").removesuffix("\n").split("\n")
    delimiter = _find_delimiter(lines)
    split = [
        [unicodedata.normalize("NFKC", cell).strip() for cell in row]
        for row in csv.reader(lines[:_LONGEST_PREAMBLE], delimiter=delimiter)
    ]
    first = _first_data_row(split, more_follow=len(lines) > _LONGEST_PREAMBLE)
    if first is None:
        raise InputError(f"{path}: holds no columns of numbers")
    cells = zip_longest(*csv.reader(lines[first:], delimiter=delimiter), fillvalue="")
    table = pd.DataFrame({index: list(map(str.strip, column)) for index, column in enumerate(cells)}, dtype=object)
    table.index += first + 1
    used = table.ne("").any()
    headings = [row for row in split[:first] if any(row)][-2:]
    names, units = _read_headings(headings, table.shape[1])
    if used.sum() > 1:
        table = table[table.ne("").any(axis=1) & ~table[0].str.startswith("# ")]
    else:
        # In a lone column an empty line is a sample with no echo, even before the first number.
        blank_start = first - next((count for count, row in enumerate(split[:first][::-1]) if any(row)), first)
        table = table.reindex(range(blank_start + 1, len(lines) + 1), fill_value="")
    if any(names) and (
        nameless := [index for index in used.index[used] if index >= len(headings[-1]) and index >= len(headings[0])]
    ):
        line = table.index[table[nameless[0]] != ""][0]
        raise InputError(f"{path}, line {line}: has more values than headings; is a decimal comma splitting a number?")
    columns = [Column(path, names[i], units[i], table[i]) for i in table.columns if used[i] or names[i]]
    return columns, warnings


def _find_delimiter(lines: list[str]) -> str:
    sample = [line for line in lines[len(lines) // 2 :: 1 + len(lines) // 400] if line.strip()]
    for delimiter in "\t;|,":
        if sample and sum(delimiter in line for line in sample) > len(sample) / 2:
            return delimiter
    pairs = sum(bool(re.fullmatch(r"\S+( \S+)+", line.strip())) for line in sample)
    return " " if sample and pairs > len(sample) / 2 else "\t"


def _first_data_row(rows: list[list[str]], more_follow: bool) -> int | None:
    first = next((index for index in range(len(rows)) if _starts_data(rows, index)), None)
    if first is None:
        # A lone column may open with a long slug, which is all empty lines.
        is_blank = more_follow and not any(map(any, rows[3:]))
        return max((index + 1 for index, row in enumerate(rows) if any(row)), default=0) if is_blank else None
    # Damaged rows right below the headings are data too, so that their faults are reported and not skipped.
    for index in range(first - 1, max(first - 5, -1), -1):
        if len(rows[index]) == len(rows[first]) > 1 and all(map(_is_word, rows[index])):
            damaged = any(
                not row or _NO_READING.fullmatch(row[0]) or re.search(r"\d|^#", row[0])
                for row in rows[index + 1 : first]
            )
            return index + 1 if damaged else first
    return first


def _is_word(cell: str) -> bool:
    return cell[:1].isalpha() and not _NO_READING.fullmatch(cell)


def _starts_data(rows: list[list[str]], index: int) -> bool:
    """Say whether this row holds a number or a no-echo code, and no words, and the next few rows likewise."""
    following = [row for row in rows[index : index + 4] if any(row)]
    return any(rows[index]) and all(_is_data(row) for row in following)


def _is_data(row: list[str]) -> bool:
    values = sum(bool(_NUMBER.fullmatch(cell) or _NO_READING.fullmatch(cell)) for cell in row if cell)
    return (
        values > 0
        and 2 * values >= sum(map(bool, row))
        and (values > 1 or not row[0] or not row[0][0].isalpha() or len(row) == 1)
    )


def _read_headings(rows: list[list[str]], width: int) -> tuple[list[str], list[str]]:
    """Take the names from the last line above the data, or from the one before if the last holds only units."""
    padded = [(row + [""] * width)[:width] for row in rows] or [[""] * width]
    last = padded[-1]
    matches = [_NAME_AND_UNIT.fullmatch(name) for name in last]
    is_unit_row = len(padded) == 2 and all(padded[0]) and all(len(cell.strip("[]()")) <= 7 for cell in last)
    if is_unit_row and not any(match and match[1] for match in matches):
        return padded[0], [cell.strip("[]()") for cell in last]
    return last, [
        (match[2] or match[3] or match[4] or "").strip() if match else name
        for name, match in zip(last, matches, strict=True)
    ]
