"""Find the recordings under a path, and open them with the right reader."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from flowvis.errors import InputError, describe
from flowvis.io.blame import is_fault_of_file
from flowvis.io.cine import CINE_SUFFIX, Cine
from flowvis.io.grouping import (
    SUFFIXES,
    VIDEO_SUFFIXES,
    Found,
    find_namesake,
    group_entries,
    visible_entries,
    with_header_beside,
)
from flowvis.io.images import IMAGE_SUFFIXES, ImageFiles
from flowvis.io.photron import MRAW_SUFFIX, Mraw, apply_header
from flowvis.io.photron_header import HEADER_SUFFIXES, read_header
from flowvis.io.recording import Recording
from flowvis.io.tiff import TIFF_SUFFIXES, TiffStack

RUN_FILE = "run.json"


@dataclass(frozen=True)
class Source:
    """A recording not yet opened. `frames` lists its files where it is a run of numbered images.

    `path` is then their folder or, if that holds other recordings too, a pattern such as `folder/a_#.png`.
    `header` is the Photron header of an exported video, stack or run of images.
    """

    path: Path
    frames: tuple[Path, ...] = ()
    header: Path | None = None

    def open(self) -> Recording:
        """Open the recording, or raise an `InputError` that names the file and the cause."""
        try:
            recording = self._open_frames()
            try:
                if self.header:
                    apply_header(recording, read_header(self.header))
            except BaseException:
                recording.close()
                raise
        except InputError:
            raise
        except Exception as error:
            if not is_fault_of_file(error):
                raise
            raise InputError(f"{self.path}: cannot be read ({describe(error)})") from error
        return recording

    def _open_frames(self) -> Recording:
        path, suffix = self.path, self.path.suffix.lower()
        if self.frames:
            return ImageFiles(path, self.frames)
        if path.is_dir():
            visible_entries(path)
            raise InputError(f"{path}: holds no recording")
        if not path.stat().st_size:
            raise InputError(f"{path}: the file is empty")
        if suffix in (*HEADER_SUFFIXES, MRAW_SUFFIX):
            return _open_photron(path)
        if suffix == CINE_SUFFIX:
            return Cine(path)
        if suffix in TIFF_SUFFIXES:
            return TiffStack(path)
        if suffix in VIDEO_SUFFIXES:
            from flowvis.io.video import Video  # FFmpeg is slow to load.

            return Video(path)
        if suffix in IMAGE_SUFFIXES:
            return ImageFiles(path, [path])
        raise InputError(f"{path}: not a kind of recording that flowvis reads ({', '.join(SUFFIXES)})")


def _open_photron(path: Path) -> Recording:
    """Open a header or an `.mraw`, whichever was named, with its other half."""
    entries = visible_entries(path.parent)
    header_file = path if path.suffix.lower() in HEADER_SUFFIXES else find_namesake(path, entries, HEADER_SUFFIXES)
    if header_file is None:
        raise InputError(f"{path}: cannot be read without its header, {path.stem}.cihx or {path.stem}.cih")
    header = read_header(header_file)
    if data := find_namesake(path, entries, (MRAW_SUFFIX,)):
        return Mraw(path, header, data)
    for found in group_entries(path.parent, entries):
        if found.header and found.header.stem == path.stem:
            return Source(found.path, found.frames, path).open()
    missing = (
        f"{path.stem}{MRAW_SUFFIX}" if header.is_for_mraw else f"the {header.text('File Format')} export {path.stem}"
    )
    raise InputError(f"{path}: is only a header; {missing}, which holds the frames, is missing")


def open_recording(path: str | os.PathLike[str]) -> Recording:
    """Open a camera's file, a TIFF stack, a video, a still or a folder of numbered frames, lazily.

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
        yield Source(*with_header_beside(Found(path)))
        return
    if path.resolve() in visited or ((path / RUN_FILE).exists() and (path / "tracks.csv").exists()):
        return
    visited.add(path.resolve())
    try:
        entries = visible_entries(path)
    except OSError:
        yield Source(path)
        return
    for found in group_entries(path, entries):
        if not found.path.is_dir():
            yield Source(*found)
        elif found.path == path:  # Any other folder has its turn below.
            yield Source(*with_header_beside(found))
    for entry in entries:
        if entry.is_dir():
            yield from _walk(entry, visited)
