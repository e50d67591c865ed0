"""Numbers as people read them, on the terminal and in reports."""

import math

WARNING_SEPARATOR = " | "
MISSING = "-"


def is_known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def format_number(value: float | None, digits: int = 3, unit: str = "", factor: float = 1.0) -> str:
    if value is None or not is_known(value):
        return MISSING
    return f"{float(f'{value * factor:.{digits}g}'):g} {unit}".rstrip()


def format_length(metres: float | None, pixels: float | None) -> str:
    if metres is None or not is_known(metres):
        return format_number(pixels, unit="px")
    return (
        format_number(metres, unit="mm", factor=1e3) if metres >= 1e-4 else format_number(metres, unit="µm", factor=1e6)
    )


def format_velocity(metres_per_second: float | None, pixels_per_frame: float | None) -> str:
    if is_known(metres_per_second):
        return format_number(metres_per_second, unit="m/s")
    return format_number(pixels_per_frame, unit="px/frame")
