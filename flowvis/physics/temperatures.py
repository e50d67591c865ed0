"""The temperature scales, as people write them."""

import re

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
    return _SCALES.get(re.sub(r"degrees?|deg|[°º_ ]|^o", "", unit.lower()))
