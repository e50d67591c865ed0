"""A table, whatever file it came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from flowvis.arrays import Array
from flowvis.errors import InputError
from flowvis.io.tables.headings import is_unit, plain_name, split_heading, tidy
from flowvis.io.tables.numbers import FULL_WIDTH, NO_READING, NUMBER, Marks, Notation
from flowvis.io.tables.stamps import DATE, STAMP, StampError, seconds_from_first
from flowvis.units import si_factor

# Takes a quarter of the memory that Python's strings do.
TEXT = np.dtypes.StringDType()
# A capital T is a temperature.
_TIME_NAME = re.compile(r"(?-i:t)|x.(axis|value)|(temps|tiempo|tempo|elapsed)\b.*|.*(time|zeit).*", re.IGNORECASE)
# What instruments that speak SCPI give for an overload or an open circuit.
_OVERLOAD = 9.9e37


@dataclass(frozen=True, eq=False)
class Column:
    """One column. It is kept as it was stored until it is asked for, so a fault in an unused one does no harm.

    Attributes
    ----------
    heading
        As in the file, or empty if there is none.
    name, unit
        The heading without its unit; and the unit, from the heading, a row of units or the file's header.
    lines
        Each row's line in the file.
    """

    path: Path
    heading: str
    name: str
    unit: str
    lines: Array
    _stored: Array
    _notation: Notation = field(default_factory=Notation)

    @property
    def label(self) -> str:
        """The heading, with the unit added if that stood elsewhere."""
        is_whole = not self.unit or split_heading(self.heading)[1] == self.unit
        return self.heading if is_whole else f"{self.heading} [{self.unit}]"

    @cached_property
    def cells(self) -> pd.Series:
        """The trimmed text of each cell, by line."""
        text = self._stored if self._is_text else np.where(np.isnan(self._stored), "", self._stored.astype(TEXT))
        return pd.Series(text.tolist(), self.lines, dtype=object)

    @property
    def is_empty(self) -> bool:
        """Whether no cell holds anything but a word for no reading."""
        if not self._is_text:
            return bool(np.isnan(self._stored).all())
        return all(NO_READING.fullmatch(cell) for cell in self._stored)

    @property
    def holds_stamps(self) -> bool:
        """Whether the column starts with times of day. A spreadsheet gives midnight as a bare date."""
        return self._is_text and any(map(STAMP.fullmatch, self._stored[:2].tolist()))

    def numbers(self) -> Array:
        """Give the values in the column's own unit, with NaN for no reading. Any other text is an `InputError`."""
        values = self._parse() if self._is_text else self._stored.astype(float)
        values[~(np.abs(values) < _OVERLOAD * 0.999)] = np.nan
        return values

    def readings(self) -> Array:
        """Give `numbers`, with NaN too for the rows of nines, such as -9999.98, that meters write for no reading."""
        values = self.numbers()
        size = np.abs(np.where(np.isfinite(values) & (values != 0), values, 1))
        mantissa = np.round(size / 10 ** np.ceil(np.log10(size)), 9)
        nines = ((mantissa >= 0.99996) & (mantissa < 1)) | (mantissa == 0.9999)
        others = size[np.isfinite(values) & ~nines]
        return np.where(nines & (size > (2 * others.max() if len(others) else 900)), np.nan, values)

    def respell(self, cell: str) -> str:
        """Give a cell such as `1,5 bar` a decimal point. Raise `ValueError` if it can be read in two ways."""
        match = NUMBER.match(cell.translate(FULL_WIDTH))
        return self._marks.respell(match[0]) + cell[match.end() :] if match else cell

    def fault(self, row: int, cause: str) -> InputError:
        """Make the error for a row, counted from 0."""
        return InputError(f"{self.path}, line {self.lines[row]}: {cause}")

    @property
    def _is_text(self) -> bool:
        return self._stored.dtype.kind == "T"

    @property
    def _first(self) -> str:
        return str(self._stored[0]) if self._is_text and len(self.lines) else ""

    @cached_property
    def _marks(self) -> Marks:
        return self._notation.marks_for(self._stored) if self._is_text else Marks(".")

    def _parse(self) -> Array:
        values, marks = np.full(len(self.lines), np.nan), self._marks
        filled = np.strings.isdecimal(np.strings.lstrip(self._stored, "+-.,").astype("U1"))
        if not all(map(NO_READING.fullmatch, set(self._stored[~filled].tolist()))):
            return self._parse_each()
        text = self._stored[filled]
        # Python would read 1_0 as ten.
        if marks.decimal and not _holds(text, "_") and ("." in marks.decimal or not _holds(text, ".")):
            try:
                values[filled] = (np.strings.replace(text, ",", ".") if "," in marks.decimal else text).astype(float)
            except ValueError:
                pass
            else:
                return values
        return self._parse_each()

    def _parse_each(self) -> Array:
        return np.array([self._parse_cell(row, cell) for row, cell in enumerate(self._stored.tolist())], float)

    def _parse_cell(self, row: int, cell: str) -> float:
        if NO_READING.fullmatch(cell):
            return np.nan
        match = NUMBER.match(cell.translate(FULL_WIDTH))
        if not match or tidy(cell[match.end() :]) not in ("", self.unit):
            raise self.fault(
                row, f"{cell[:60]!r} is not a number" + (f" (in {self.heading!r})" if self.heading else "")
            )
        try:
            return float(self._marks.respell(match[0]))
        except ValueError as error:
            raise self.fault(row, str(error)) from None


def _holds(cells: Array, text: str) -> bool:
    return bool((np.strings.find(cells, text) >= 0).any())


def make_column(
    path: Path, heading: str, unit: str, lines: Array, stored: Array, notation: Notation | None = None
) -> Column:
    """Make a column of text or numbers. `unit` is one that the file states apart from the heading."""
    name, own_unit = split_heading(heading)
    if unit and own_unit:
        if _contradict(own_unit, unit) and heading.endswith(("]", ")")):
            raise InputError(
                f"{path}: the column {heading!r} is also said to be in {unit}; remove one of the two units"
            )
        if not is_unit(own_unit) or not heading.endswith(("]", ")", unit)):
            name = tidy(heading)
    return Column(path, heading, name, unit or own_unit, lines, stored, notation or Notation())


def _contradict(*units: str) -> bool:
    scales = {re.sub(r"°|deg| ", "", unit.lower()) for unit in units}
    return (len(scales) > 1 and scales <= set("cfk")) or si_factor(*units) not in (None, 1.0)


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of one length. `sheet` names the worksheet or the group of channels, where a file has such."""

    path: Path
    columns: Sequence[Column]
    warnings: Sequence[str] = ()
    sheet: str = ""

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def lines(self) -> Array:
        """Each row's line in the file."""
        return self.columns[0].lines

    def find(self, *names: str) -> Column | None:
        """Give the column with the first of these headings or names, in any case. Two such are an `InputError`."""
        for name in map(plain_name, names):
            found = [column for column in self.columns if plain_name(column.heading) == name]
            found = found or [column for column in self.columns if plain_name(column.name) == name]
            if len(found) > 1:
                raise InputError(f"{self.path}: has {len(found)} columns called {found[0].name!r}")
            if found:
                return found[0]
        return None

    @cached_property
    def clock(self) -> Column | None:
        """The time column, if there is one."""
        timed = [column for column in self.columns if si_factor(column.unit, "s")]
        named = [column for column in self.columns if _TIME_NAME.fullmatch(column.name)]
        stamped = [column for column in self.columns if column.holds_stamps]
        unitless = [column for column in named if not is_unit(column.unit) and not DATE.fullmatch(column._first)]
        headless = self.columns[:1] if len(self.columns) > 1 and not any(c.heading for c in self.columns) else []
        return next(iter([*(c for c in timed if c in named), *stamped, *timed, *unitless, *headless]), None)

    def times(self, cure: str = "") -> Array:
        """Give each row's time in s. Times of day count from the first row. `cure` ends the message for no unit."""
        clock = self.clock
        if clock is None:
            raise InputError(f"{self.path}: has no time column")
        if clock.holds_stamps:
            return self._read_stamps(clock)
        if not (factor := si_factor(clock.unit, "s")):
            cause = f"the time column {clock.heading!r} has no recognisable unit; head it as in 'time (s)'{cure}"
            raise InputError(f"{self.path}: {cause}")
        times = clock.numbers() * factor
        if np.isnan(times).any():
            raise clock.fault(int(np.isnan(times).argmax()), "has no time")
        return times

    def _read_stamps(self, clock: Column) -> Array:
        stamps = clock.cells
        dates = [column for column in self.columns if DATE.fullmatch(column._first)]
        if len(dates) == 1 and not DATE.match(clock._first):
            stamps = dates[0].cells + " " + stamps
        try:
            return seconds_from_first(stamps.tolist())
        except StampError as error:
            raise clock.fault(error.row, str(error)) from None

    def with_warnings(self, warnings: Sequence[str]) -> "Table":
        return replace(self, warnings=[*warnings, *self.warnings])
