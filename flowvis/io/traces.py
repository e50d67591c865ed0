"""Read a film-thickness trace into SI."""

import re
import unicodedata
from pathlib import Path

import numpy as np

from flowvis.arrays import Array
from flowvis.errors import InputError
from flowvis.io.columns import Column, read_columns
from flowvis.settings import Settings
from flowvis.trace import Trace
from flowvis.units import si_factor

_FEWEST_SAMPLES = 8
# A +-10 V output goes to its rail when there is no echo.
_RAIL_VOLTS = 9.95
_TIME_NAME = re.compile(r"(t|x|zeit|temps)\b.*|t_.*|.*time.*", re.IGNORECASE)
_FILM_NAME = re.compile(r"thick|film|delta|δ", re.IGNORECASE)


def read_trace(path: Path, settings: Settings) -> Trace:
    """Read times and thicknesses, and the saturation pressure if it was logged beside them or in its own file."""
    columns, warnings = read_columns(path)
    clock = _find_clock(columns)
    readings = _find_readings(path, [column for column in columns if column is not clock], settings)
    if len(readings.cells) < _FEWEST_SAMPLES:
        raise InputError(f"{path}: has only {len(readings.cells)} samples")
    times = _read_times(path, clock, len(readings.cells), settings)
    thickness = _to_thickness(readings, settings)
    pressure: Array | None
    if settings.pressure_trace:
        pressure = _read_pressure_file(settings.pressure_trace, times)
    elif (pressure := _read_pressure(columns, times, times)) is not None and settings.pressure:
        pressure = None
        warnings.append("The trace has a pressure column, but the given constant pressure was used.")
    steps = np.diff(times)
    if steps.max() > 5 * np.median(steps):
        warnings.append(
            f"The trace skips up to {steps.max() * 1e3:.3g} ms. The samples on either side stand for the gap."
        )
    return Trace(times, thickness, pressure, tuple(warnings))


def _find_clock(columns: list[Column]) -> Column | None:
    by_unit = (column for column in columns if si_factor(column.unit, "s"))
    by_name = (column for column in columns if _TIME_NAME.fullmatch(column.heading) and not _is_reading(column))
    headless = columns[0] if len(columns) == 2 and not any(column.heading for column in columns) else None
    return next(by_unit, None) or next(by_name, headless)


def _is_reading(column: Column) -> bool:
    return bool(si_factor(column.unit, "m") or si_factor(column.unit, "V"))


def _find_readings(path: Path, columns: list[Column], settings: Settings) -> Column:
    names = ", ".join(repr(column.heading) for column in columns)
    if settings.trace_column:
        wanted = unicodedata.normalize("NFKC", settings.trace_column).casefold()
        exact = [column for column in columns if column.heading.casefold() == wanted]
        chosen = exact or [column for column in columns if column.heading.casefold().startswith(wanted)]
        if len(chosen) != 1:
            raise InputError(f"{path}: has no one column {settings.trace_column!r}; it has {names}")
        return chosen[0]
    with_unit = list(filter(_is_reading, columns))
    for candidates in (
        columns,
        with_unit,
        [column for column in with_unit or columns if _FILM_NAME.search(column.heading)],
    ):
        if len(candidates) == 1:
            return candidates[0]
    if not columns:
        raise InputError(f"{path}: has times but no thickness")
    hint = "" if any(column.heading for column in columns) else " after giving the columns headings"
    raise InputError(f"{path}: the thickness could be in any of {names}; choose with --trace-column{hint}")


def _read_times(path: Path, clock: Column | None, count: int, settings: Settings) -> Array:
    if settings.trace_rate:
        if clock and not clock.heading and not (np.diff(clock.numbers()) > 0).all():
            raise InputError(
                f"{path}: the first column is no clock; if the comma is a decimal mark, write it as a point"
            )
        return np.arange(count) / settings.trace_rate
    if clock is None:
        raise InputError(f"{path}: has no time column; give the sampling rate with --trace-rate")
    return _read_clock(clock, "; head it as in 'time (s)', or give --trace-rate")


def _read_clock(clock: Column, cure: str) -> Array:
    factor = si_factor(clock.unit, "s")
    if not factor:
        raise InputError(f"{clock.path}: the time column {clock.heading!r} has no recognisable unit{cure}")
    times = clock.numbers() * factor
    steps = np.diff(times, prepend=-np.inf)
    for fault, cause in (
        (np.isnan(times), "has no time"),
        (steps < 0, "time runs backwards"),
        (steps == 0, "time stands still"),
    ):
        if fault.any():
            raise InputError(f"{clock.path}, line {clock.cells.index[fault.argmax()]}: {cause}")
    return times


def _to_thickness(column: Column, settings: Settings) -> Array:
    values = _without_codes(column.numbers(), settings.no_echo)
    unit = settings.trace_unit or (column.unit if _is_reading(column) else "V" if settings.trace_gain else "")
    if metres := si_factor(unit, "m"):
        thickness = values * metres
    elif volts := si_factor(unit, "V"):
        if not settings.trace_gain:
            raise InputError(f"{column.path}: is in volts; give --trace-gain, as in 10um/V, and --trace-zero if not 0")
        thickness = np.where(np.abs(values * volts) < _RAIL_VOLTS, values, np.nan) * volts * settings.trace_gain
    else:
        name = repr(settings.trace_unit) if settings.trace_unit else f"the thickness column {column.heading!r}"
        raise InputError(
            f"{column.path}: {name} has no recognisable unit; head it as in 'thickness (um)', or give --trace-unit"
        )
    return (thickness + settings.trace_zero) * _refraction_factor(column.path, settings)


def _without_codes(values: Array, given_code: float | None) -> Array:
    """Blank the codes for no echo: the given one, and numbers like -99.9999 that lie far outside the readings."""
    size = np.abs(np.where(np.isfinite(values) & (values != 0), values, 1))
    all_nines = size / 10 ** np.ceil(np.log10(size)) >= 0.9985
    all_nines &= (size / 10 ** np.ceil(np.log10(size)) < 1) & np.isfinite(values)
    others = np.abs(values[np.isfinite(values) & ~all_nines])
    far_out = size > 2 * np.percentile(others, 98) if len(others) else values < 0
    return np.where(all_nines & (far_out | (values < 0) & (size > 0.5)) | (values == given_code), np.nan, values)


def _refraction_factor(path: Path, settings: Settings) -> float:
    """A focus-displacement meter reads how far its focus would travel in air, which is less than in the liquid."""
    if settings.lens_half_angle is None:
        return 1.0
    if not settings.liquid_index:
        raise InputError(f"{path}: correcting for refraction needs --liquid-index too")
    angle = max(settings.lens_half_angle, 1e-6)
    return float(np.tan(angle) / np.tan(np.arcsin(np.sin(angle) / settings.liquid_index)))


def _read_pressure(columns: list[Column], own_times: Array, times: Array) -> Array | None:
    logged = [(column, factor) for column in columns if (factor := si_factor(column.unit, "Pa"))]
    if not logged:
        return None
    column, factor = logged[0]
    pressure = column.numbers() * factor
    known = np.isfinite(pressure)
    if len(logged) > 1 or not known.any() or (pressure[known] <= 0).any():
        raise InputError(f"{column.path}: the saturation pressure must be one column of absolute, positive pressures")
    return np.interp(times, own_times[known], pressure[known])


def _read_pressure_file(path: Path, times: Array) -> Array:
    columns, _ = read_columns(path)
    clock = _find_clock(columns)
    if clock is None:
        raise InputError(f"{path}: has no time column")
    own_times = _read_clock(clock, "; head it as in 'time (s)'")
    slack = np.diff(own_times).max(initial=0)
    if own_times[0] - slack > times[0] or own_times[-1] + slack < times[-1]:
        raise InputError(f"{path}: does not cover the trace's time, {times[0]:.6g} to {times[-1]:.6g} s")
    if (pressure := _read_pressure(columns, own_times, times)) is None:
        raise InputError(f"{path}: has no column with a unit of pressure; head it as in 'pressure (bar)'")
    return pressure
