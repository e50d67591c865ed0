"""Read the tables that people type, and write the result tables."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from flowvis.errors import InputError
from flowvis.io.text import read_text

_FORMULA_START = r"^(?=[=+\-@\t\r])"
_LEADING_NUMBER = re.compile(r"[+-]?\d*[.,]?\d+(?:[.,]\d+)*")


@dataclass(frozen=True)
class Table:
    """A header and the rows below it, as trimmed text. Rows are keyed by their line in the file."""

    header: list[str]
    rows: dict[int, list[str]]
    warnings: list[str]

    def respell_number(self, cell: str) -> str:
        """Give a cell that starts with a number a decimal point. Raise `ValueError` if it can be read two ways."""
        match = _LEADING_NUMBER.match(cell)
        if not match:
            return cell
        number = match[0]
        could_be_thousands = re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", number)
        usual_mark = "," if self._has_decimal_commas() else "."
        if len(re.findall("[.,]", number)) > 1 or (could_be_thousands and usual_mark not in number):
            raise ValueError(f"{cell!r} can be read in two ways; write it without a thousands separator")
        return number.replace(",", ".") + cell[match.end() :]

    def _has_decimal_commas(self) -> bool:
        plainly_decimal = re.compile(r"[+-]?(0,\d+|\d+,(\d{1,2}|\d{4,}))(?![\d,.])")
        return any(plainly_decimal.match(cell) for row in self.rows.values() for cell in row)


def plain_name(text: str) -> str:
    """Spell a column's name in lower case, with underscores for spaces and hyphens."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", text).strip().lower())


def read_table(path: Path, key_names: Collection[str]) -> Table:
    """Read a delimited table whose header is the first line with one of `key_names` and something else in it."""
    text, warnings = read_text(path)
    found = []
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            lines = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise InputError(f"{path}: line {reader.line_num} cannot be read ({error})") from None
        lines = [(number, row) for number, row in lines if any(row) and not row[0].startswith("# ")]
        for index, (number, row) in enumerate(lines):
            if sum(map(bool, row)) > 1 and any(plain_name(cell) in key_names for cell in row):
                found.append((number, Table(row, dict(lines[index + 1 :]), warnings)))
                break
    if not found:
        raise InputError(f"{path}: has no header line with a {next(iter(key_names))!r} column and at least one other")
    return min(found, key=lambda candidate: candidate[0])[1]


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a CSV file in which no text is a formula to a spreadsheet."""
    texts = table.select_dtypes(exclude=["number", "bool"]).columns
    guarded = table.assign(**{name: table[name].map(_guard, na_action="ignore") for name in texts})
    # Excel needs the byte-order mark to read non-ASCII text, and other readers are best off without it.
    is_ascii = all(str(value).isascii() for name in texts for value in guarded[name].unique())
    encoding = "utf-8" if is_ascii else "utf-8-sig"
    # A logger's clock may count from long ago, so times keep more digits.
    clocks = [
        name
        for name in table.select_dtypes("float").columns
        if name.endswith("time_s") and table[name].abs().max() > 100
    ]
    guarded = guarded.assign(**{name: table[name].map("{:.15g}".format, na_action="ignore") for name in clocks})
    guarded.to_csv(path, index=False, float_format="%.8g", encoding=encoding, errors="replace", lineterminator="\n")


def _guard(value: object) -> object:
    return re.sub(_FORMULA_START, "'", value) if isinstance(value, str) else value
