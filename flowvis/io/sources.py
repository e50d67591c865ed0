"""Find the recordings under a path, and open them with the right reader."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from flowvis.errors import InputError, describe
from flowvis.io.images import IMAGE_SUFFIXES, ImageFiles, group_frames
from flowvis.io.recording import Recording
from flowvis.io.tiff import TIFF_SUFFIXES, TiffStack
from flowvis.io.video import VIDEO_SUFFIXES, Video

SUFFIXES = (*VIDEO_SUFFIXES, *IMAGE_SUFFIXES)
RUN_FILE = "run.json"


@dataclass(frozen=True)
class Source:
    """A recording not yet opened. `frames` lists its files where it is a run of numbered images.

    `path` is then their folder or, if that holds other recordings too, a pattern such as `folder/a_#.png`.
    """

    path: Path
    frames: tuple[Path, ...] = ()

    def open(self) -> Recording:
        """Open the recording, or raise an `InputError` that names the file and the cause."""
        path, suffix = self.path, self.path.suffix.lower()
        try:
            if self.frames:
                return ImageFiles(path, self.frames)
            if path.is_dir():
                _visible_entries(path)
                raise InputError(f"{path}: holds no recording")
            if not path.stat().st_size:
                raise InputError(f"{path}: the file is empty")
            if suffix in TIFF_SUFFIXES:
                return TiffStack(path)
            if suffix in VIDEO_SUFFIXES:
                return Video(path)
            if suffix in IMAGE_SUFFIXES:
                return ImageFiles(path, [path])
        except InputError:
            raise
        except Exception as error:  # Each decoder has error types of its own.
            raise InputError(f"{path}: cannot be read ({describe(error)})") from error
        raise InputError(f"{path}: not a kind of recording that flowvis reads ({', '.join(SUFFIXES)})")


def open_recording(path: str | os.PathLike[str]) -> Recording:
    """Open a TIFF stack, a video, a still or a folder of numbered frames, without loading its frames.

    Raises
    ------
    InputError
        If the path cannot be read, or is a folder that does not hold exactly one recording.
    """
    path = Path(path)
    sources = list(find_sources(path)) or [Source(path)]
    if len(sources) > 1:
        raise InputError(f"{path}: holds {len(sources)} recordings, such as {sources[0].path.name}; name one of them")
    return sources[0].open()


def find_sources(path: Path, leave_out: Path | None = None) -> Iterator[Source]:
    """List the recordings at or under a path, in order. Hidden files and result folders are passed over."""
    yield from _walk(path, {leave_out.resolve()} - {path.resolve()} if leave_out else set())


def _walk(path: Path, visited: set[Path]) -> Iterator[Source]:
    if not path.is_dir():
        yield Source(path)
        return
    if path.resolve() in visited or ((path / RUN_FILE).exists() and (path / "tracks.csv").exists()):
        return
    visited.add(path.resolve())
    try:
        entries = _visible_entries(path)
    except OSError:
        yield Source(path)
        return
    files = [entry for entry in entries if entry.suffix.lower() in SUFFIXES and not entry.is_dir()]
    runs = group_frames(files)
    others = sorted(set(files).difference(*runs.values()))
    for pattern, frames in runs.items():
        yield Source(path if len(runs) == 1 and not others else path / pattern, tuple(frames))
    yield from map(Source, others)
    for entry in entries:
        if entry.is_dir():
            yield from _walk(entry, visited)


def _visible_entries(folder: Path) -> list[Path]:
    return sorted(entry for entry in folder.iterdir() if not entry.name.startswith((".", "__MACOSX")))
