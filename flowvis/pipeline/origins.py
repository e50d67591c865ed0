"""Say, in an error or a doubt, where the settings that it is about came from."""

import re
from collections.abc import Iterable, Mapping, Sequence

from flowvis.settings import PATH_SETTINGS, Settings

# The sources of settings that are no settings file.
ARGUMENTS = "arguments"
FILE_HEADER = "file header"

_SCALE = ("pixel_size", "diameter", "outer_diameter", "liquid_index", "surround_index", "cross_section", "channel")
_FLUID = ("fluid", "pressure", "temperature", "gas", "properties")
_VIEW = ("channel", "crop", "model")
# A message that names an option, such as `--window`, is about that setting. These are the others, by a phrase in each.
_SUBJECTS = {
    "visible bore gives": _SCALE,
    "times its given diameter": _SCALE,
    "outer diameter is not above": _SCALE,
    "thicker than the tube's radius": ("diameter", "trace_unit", "trace_gain", "trace_zero", "trace_column"),
    "outer wall does not show": ("channel", "crop"),
    "bore is only": ("channel",),
    "channel lies outside": ("channel", "crop"),
    "cuts off part of the bore": ("channel",),
    "no tube was found": ("crop", "frames"),
    "look at its walls": ("crop",),
    "teach flowvis": _VIEW,
    "No interface was seen": _VIEW,
    "unlike what flowvis was trained on": _VIEW,
    "flow was given as going": ("direction",),
    "given direction": ("direction",),
    "the probe at": ("probe", "channel", "crop"),
    "three-zone model": ("diameter", "mass_flux", "heat_flux", "quality"),
    "made on another tube": ("channel", "crop"),
    "outside the analysed stretch": ("channel", "crop"),
    "boils only between": ("fluid", "pressure"),
    "beside a gas": ("fluid", "pressure", "temperature", "gas"),
    "the fluid's properties": _FLUID,
    "Film predictions are empty": _FLUID,
    "need a saturated liquid": ("pressure", "temperature"),
    "the liquid is superheated": ("pressure", "temperature"),
}
# Errors use these words for other things than the settings.
_COMMON_WORDS = ("frames", "channel", "trace", "window", "notes")


def list_sources(layers: Sequence[tuple[str, Settings]]) -> dict[str, str]:
    """Say which layer gives each setting, whether or not they make sense together."""
    sources: dict[str, str] = {}
    for origin, layer in reversed(layers):
        sources |= dict.fromkeys(layer.model_dump(exclude_unset=True, exclude_none=True), origin)
    return sources


def source_file(origin: str) -> str:
    """Give a source without the line of a table."""
    return re.sub(r", line \d+$", "", origin)


def name_in_doubts(doubts: Iterable[str], sources: Mapping[str, str]) -> list[str]:
    """Add the sources to each doubt about a setting from a file. One that was just typed is no surprise."""
    named = []
    for doubt in doubts:
        about = _sources_of(doubt, sources)
        is_from_file = set(about.values()) - {ARGUMENTS, FILE_HEADER}
        named.append(f"{doubt} {_describe(about)}" if is_from_file else doubt)
    return named


def name_in_error(error: str, values: Mapping[str, object], sources: Mapping[str, str]) -> str:
    """Add the source of each setting that an error names, or whose file or fluid it names."""
    words = " ".join(word for word in error.split() if not re.search(r"[/\\]", word))
    about = _sources_of(error, sources)
    for key, origin in sources.items():
        value = str(values.get(key))
        has_name = key not in _COMMON_WORDS and re.search(rf"(?<![\w-]){key}(?![\w-])", words)
        has_value = (key in PATH_SETTINGS and value in error) or (key == "fluid" and value.lower() in words.lower())
        if has_name or has_value:
            about[key] = origin
    return f"{error} {_describe(about)}" if about else error


def _sources_of(message: str, sources: Mapping[str, str]) -> dict[str, str]:
    keys = [option.replace("-", "_") for option in re.findall(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)", message)]
    keys += [key for phrase, some in _SUBJECTS.items() if phrase in message for key in some]
    return {key: sources[key] for key in keys if key in sources}


def _describe(sources: Mapping[str, str]) -> str:
    clauses = []
    for origin in dict.fromkeys(sources.values()):
        keys = ", ".join(key for key, source in sources.items() if source == origin)
        clauses.append(f"{keys} from {f'the {origin}' if origin in (ARGUMENTS, FILE_HEADER) else origin}")
    return f"({'; '.join(clauses)})"
