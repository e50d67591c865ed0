"""Tell a column's name from its unit."""

import re
import unicodedata

_SIMPLE = (
    r"[mμun]?s|[mμu]?secs?|(?:milli|micro)?seconds?|min|minutes?|hours?|k?hz|k?fps"
    r"|[cmμun]?m|microns?|(?:milli|micro)?met(?:er|re)s?|inch|px|[mμuk]?v|volts?|ma|amps?|[mk]?w|watts?"
    r"|[hkm]?pa|m?bar[ag]?|psi[ag]?|atm|torr|[°º] ?[cf]|deg ?[cf]|celsius|kelvin|deg|rad|°|%|percent|kg|ml|ohms?"
)
_ABOVE = r"k?g|[mk]?w|k?j|[cmμu]?m3?|m?l|1(?=/)"
_BELOW = r"[cm]?m\^?-?[23]?|s\^?-?[12]?|min|hr?|kg|k|v"
_RATIO = rf"(?:{_ABOVE})(?:[_/ ]\(?(?:{_BELOW})[.*·]?[sk]?\)?)+"
# Letters that are as likely to tell one sensor from the next, as in `probe_a`, unless they are capitals.
_LETTER = r"(?-i:[ACK])"
_UNIT = re.compile(rf"{_RATIO}|{_SIMPLE}|[acfghkln]|in|-+|\[.*\]|\(.*\)|sequence", re.IGNORECASE)
_BRACKETED = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")
_ENDING = re.compile(rf"(.+?)(?:\s+in\s+|\s*[/,]\s*|[_\s]+)({_RATIO}|{_SIMPLE}|{_LETTER})", re.IGNORECASE)
_LONGEST = 200


def tidy(text: str) -> str:
    """Give text with single spaces, and one spelling of each of µ, ² and the like."""
    return " ".join(unicodedata.normalize("NFKC", text.replace("º", "°")).replace("\u200b", "").split())


def plain_name(text: str) -> str:
    """Spell a column's name in lower case, with underscores for spaces and hyphens."""
    return re.sub(r"[\s_-]+", "_", tidy(text).lower())


def is_unit(text: str) -> bool:
    """Say whether a cell could belong to a row of units."""
    return len(text) < _LONGEST and bool(_UNIT.fullmatch(tidy(text)))


def bare_unit(text: str) -> str:
    """Give a unit without the brackets round it. A dash is no unit."""
    text = tidy(text)
    return (text[1:-1] if text[:1] + text[-1:] in ("[]", "()") else text).strip(" -")


def split_heading(heading: str) -> tuple[str, str]:
    """Split `p [bar]`, `p (bar)`, `p / bar`, `p in bar` or `G_kg_m2_s` into a name and a unit, which may be empty."""
    heading = tidy(heading)
    if len(heading) > _LONGEST:
        return heading, ""
    if match := _BRACKETED.fullmatch(heading):
        return match[1], bare_unit(match[2] or match[3] or "")
    if match := _ENDING.fullmatch(heading):
        return match[1], match[2].replace("_", "/")
    return (heading, heading) if re.fullmatch(_SIMPLE, heading, re.IGNORECASE) else (heading, "")
