"""Find the settings that apply to a recording."""

import tomllib
from functools import cache
from pathlib import Path

from flowvis.errors import InputError
from flowvis.io import limits
from flowvis.io.conditions import CONDITIONS_FILE, read_conditions
from flowvis.io.tables import plain_name
from flowvis.io.text import read_text
from flowvis.settings import Settings, validate_settings

SETTINGS_FILE = "flowvis.toml"


def read_settings_file(path: Path) -> tuple[Settings, list[str]]:
    """Give a file's settings, and any warning."""
    text, warnings = read_text(path, limits.HEADER_BYTES)
    try:
        values = tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}; text and units go in straight quotes") from None
    settings = validate_settings({plain_name(key): value for key, value in values.items()}, str(path))
    return settings.located_in(path.parent), warnings


class SettingsFiles:
    """The `conditions.csv` and `flowvis.toml` files of one batch, each read once."""

    def __init__(self) -> None:
        self._read_conditions = cache(read_conditions)
        self._read_settings = cache(read_settings_file)
        self._find = cache(_find_in_any_case)

    def layers(self, recording: Path, is_trace: bool = False) -> tuple[list[tuple[str, Settings]], list[str]]:
        """Give a recording's settings from the nearest of each file, the stronger first, and any warning."""
        layers = []
        warnings: list[str] = []
        if path := self._nearest(recording, CONDITIONS_FILE):
            conditions = self._read_conditions(path)
            warnings += conditions.table.warnings
            if line := (conditions.find_line_of_trace if is_trace else conditions.find_line)(recording):
                layers.append((f"{path}, line {line}", conditions.settings(line)))
            else:
                warnings.append(f"{path} has no row for {recording.name}, so nothing in it was used.")
        if path := self._nearest(recording, SETTINGS_FILE):
            settings, its_warnings = self._read_settings(path)
            layers.append((str(path), settings))
            warnings += its_warnings
        return layers, warnings

    def _nearest(self, recording: Path, name: str) -> Path | None:
        return next(filter(None, (self._find(folder, name) for folder in (recording, *recording.parents))), None)


def _find_in_any_case(folder: Path, name: str) -> Path | None:
    try:
        return next((entry for entry in folder.iterdir() if entry.name.lower() == name), None)
    except OSError:
        return None
