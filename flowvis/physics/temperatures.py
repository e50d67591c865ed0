"""The temperature scales, as people write them."""

import re
import unicodedata

ZERO_CELSIUS = 273.15
# The factor and the offset to K.
_SCALES = {
    **dict.fromkeys(("k", "kelvin"), (1.0, 0.0)),
    **dict.fromkeys(("c", "celsius"), (1.0, ZERO_CELSIUS)),
    **dict.fromkeys(("f", "fahrenheit"), (5 / 9, 459.67 * 5 / 9)),
}


def temperature_scale(unit: str) -> tuple[float, float] | None:
    """Give the factor and the offset from a unit to K, or None if it is no temperature scale.

    Examples
    --------
    >>> temperature_scale("°C") == temperature_scale("degC") == temperature_scale("C") == (1, 273.15)
    True
    """
    return _SCALES.get(re.sub(r"degrees?|deg|[°º_ /]|^o", "", unit.lower()))


def to_kelvin(text: object, example: str) -> float:
    """Convert a number followed by its scale. Raise `ValueError`, which quotes the example, for anything else."""
    typed = unicodedata.normalize("NFKC", str(text)).replace("\N{MINUS SIGN}", "-").strip()
    match = re.fullmatch(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?)\s*([^,.\d].*)?", typed)
    if not match:
        raise ValueError(f"{text!r} is not a number with a unit, such as {example}; the decimal mark is a point")
    if not match[2]:
        raise ValueError(f"{text!r} needs a unit, as in {example}")
    if not (scale := temperature_scale(match[2])):
        raise ValueError(f"{match[2]!r} is not a unit of temperature; write it as in {example}")
    factor, offset = scale
    if (kelvin := float(match[1]) * factor + offset) <= 0:
        raise ValueError(f"{text!r} is not above absolute zero")
    # Twelve digits drop the conversion's rounding.
    return float(f"{kelvin:.12g}")
