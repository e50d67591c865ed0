"""The `flowvis.toml` behind the set-up panel, as text for each setting."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from flowvis.batch.running import ARGUMENTS
from flowvis.errors import InputError, describe
from flowvis.io import limits
from flowvis.io.settings_files import SETTINGS_FILE, SettingsFiles
from flowvis.io.tables import plain_name
from flowvis.io.text import read_text
from flowvis.napari.opened import Opened
from flowvis.settings import PATH_SETTINGS, Settings, validate_settings

_NUMBER_SETTINGS = ("fps", "liquid_index", "surround_index", "quality", "critical_reynolds", "no_echo")


class SetupFile:
    """The settings file in a recording's folder. Where there is none, it starts as a copy of the nearest above.

    `fixed` has what the recording's row in `conditions.csv` sets, since that wins over this file.
    """

    def __init__(self, recording: Path) -> None:
        self.texts: dict[str, str] = {}
        self.fixed: dict[str, str] = {}
        self._document = tomlkit.document()
        self.path = (recording if recording.is_dir() else recording.parent) / SETTINGS_FILE
        self._row = Settings()
        for origin, settings in SettingsFiles().layers(recording)[0]:
            if origin.lower().endswith(SETTINGS_FILE):
                self._load(Path(origin))
            else:
                given = settings.model_dump(mode="json", exclude_unset=True, exclude_none=True)
                self._row, self.fixed = settings, {key: _as_text(value) for key, value in given.items()}

    def _load(self, path: Path) -> None:
        self._document = tomlkit.parse(read_text(path, limits.SETTINGS_BYTES)[0].replace("\N{NO-BREAK SPACE}", " "))
        if path.parent == self.path.parent:
            self.path = path
        for key, value in self._document.unwrap().items():
            if plain_name(key) in PATH_SETTINGS and path != self.path:
                value = self._document[key] = self.relative(path.parent / str(value).replace("\\", "/"))
            self.texts[plain_name(key)] = _as_text(value)

    def relative(self, file: Path) -> str:
        try:
            return Path(os.path.relpath(file, self.path.parent)).as_posix()
        except ValueError:  # On Windows it may be on another drive.
            return file.as_posix()

    def check(self, texts: Mapping[str, str]) -> Settings:
        """Give the settings that these texts would add to the recording's row."""
        given = {key: text for key, text in texts.items() if text and key not in self.fixed}
        return validate_settings(given, SETTINGS_FILE).located_in(self.path.parent)

    def with_row(self, settings: Settings) -> Settings:
        return settings.model_copy(update={key: getattr(self._row, key) for key in self.fixed})

    def save(self, texts: Mapping[str, str]) -> None:
        """Write the settings that changed. Comments, and the spelling of the others, are kept."""
        self.check(texts)
        changed = {
            key: text for key, text in texts.items() if text != self.texts.get(key, "") and key not in self.fixed
        }
        spellings = {plain_name(key): key for key in self._document}
        for key, text in changed.items():
            if text:
                self._document[spellings.get(key, key)] = _as_value(key, text)
            else:
                self._document.pop(spellings.get(key, key), None)
        if not changed:
            return
        partial = self.path.with_name(f".{self.path.name}.partial")
        try:
            partial.write_text(tomlkit.dumps(self._document), encoding="utf-8")
            partial.replace(self.path)
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written ({describe(error)})") from None
        self.texts |= changed


def given_as_options(opened: Opened) -> dict[str, str]:
    """Give the settings that the open results got from the command line, which a fresh analysis would lose."""
    if opened.editor is None:
        return {}
    tube = opened.editor.store.tube
    values = tube.settings.model_dump(mode="json")
    return {key: _as_text(values[key]) for key, source in tube.sources.items() if source == ARGUMENTS}


def _as_text(value: Any) -> str:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _as_value(key: str, text: str) -> int | float | str:
    if key in _NUMBER_SETTINGS and text.replace(".", "", 1).isdecimal():
        return int(text) if text.isdecimal() else float(text)
    return text
