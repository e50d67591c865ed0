"""Names for result folders."""

import re
from collections.abc import Iterable, Mapping
from itertools import count
from pathlib import Path

from flowvis.io.sources import Source

# Windows keeps the first for devices, and table readers take the others for values instead of text.
_UNUSABLE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?|na|nan|null|none|inf(inity)?|true|false|[\d.e_-]*", re.I)


class FolderNames:
    """Gives each recording a folder of its own: the one it had before, or one that nothing else uses."""

    def __init__(self, out: Path, inputs_by_folder: Mapping[str, str], reserved: Iterable[str]) -> None:
        in_use = (entry for entry in out.iterdir() if not entry.is_dir() or any(entry.iterdir()))
        self._owners = {entry.name.casefold(): "" for entry in in_use}
        self._owners |= {folder.casefold(): path for folder, path in inputs_by_folder.items()}
        self._taken = set(reserved)

    def claim(self, name: str, source: Source, channel: int) -> str:
        stem = name if source.path.is_dir() else name.removesuffix(source.path.suffix)
        stem = re.sub(r"[^\w.-]+", "_", stem)[-60:].strip("._-")
        if _UNUSABLE.fullmatch(stem):
            stem = f"recording-{stem}".rstrip("-")
        if channel > 1:
            stem += f"-channel{channel}"
        candidates = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        folder = next(folder for folder in candidates if self._is_free(folder.casefold(), str(source.path)))
        self._taken.add(folder.casefold())
        return folder

    def _is_free(self, folder: str, claimant: str) -> bool:
        return folder not in self._taken and self._owners.get(folder, claimant) == claimant
