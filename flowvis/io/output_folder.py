"""Change an output folder so that no crash, and no second writer, leaves a result half made."""

import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from flowvis.errors import InputError, describe
from flowvis.io.results import OWN_FILES, Run, read_run

_WORK_FOLDER = ".flowvis"
_RUN, _REVIEW = "run", "review"
_ABANDONED_AFTER_S = 86_400


class OutputFolder:
    """The folder that holds a batch's result folders. The system frees its locks when a process dies."""

    def __init__(self, path: Path) -> None:
        self.path = Path(os.path.abspath(path))  # noqa: PTH100 - `resolve` would rename a linked folder.
        self.work = self.path / _WORK_FOLDER
        self._replaced = self.work / "replaced"
        self._write_lock = FileLock(self.work / "write.lock")

    @contextmanager
    def explaining_faults(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            hint = "; is one of its files open in another program?" if os.name == "nt" and error.errno == 13 else ""
            raise InputError(f"{self.path}: cannot be written ({describe(error)}){hint}") from None

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Keep other writers out for a moment, and first undo any replacement that a crash cut short."""
        with self.explaining_faults():
            self._replaced.mkdir(parents=True, exist_ok=True)
            with self._write_lock:
                for old in self._replaced.iterdir():
                    if (self.path / old.name).exists():
                        self._discard(old)
                    else:
                        old.rename(self.path / old.name)
                yield

    @contextmanager
    def summarising(self) -> Iterator[None]:
        """Keep out other writers of the summaries. Drawing the index takes seconds, and edits need not wait for it."""
        with self.explaining_faults():
            self.work.mkdir(exist_ok=True)
            with FileLock(self.work / "summary.lock"):
                yield

    def recover(self) -> None:
        """Bring back a result folder that a crash left aside. A folder with none is not written to."""
        if self._replaced.is_dir() and any(self._replaced.iterdir()):
            with self.writing():
                pass

    @contextmanager
    def running(self, on_wait: Callable[[], None]) -> Iterator[Path]:
        """Wait for any other batch to end, and give a place for this one's unfinished work."""
        lock = FileLock(self.work / "run.lock")
        with self.explaining_faults():
            self.work.mkdir(parents=True, exist_ok=True)
            while not lock.is_locked:
                try:
                    lock.acquire(timeout=0.5)
                except Timeout:
                    on_wait()
        try:
            for left in self.work.glob("*-*"):
                with suppress(OSError):
                    if not left.name.startswith(_REVIEW) or time.time() - left.stat().st_mtime > _ABANDONED_AFTER_S:
                        shutil.rmtree(left)
            self.recover()
            with self.staging(_RUN) as place:
                yield place
        finally:
            lock.release()

    @contextmanager
    def staging(self, kind: str = _REVIEW) -> Iterator[Path]:
        place = self.work / f"{kind}-{uuid.uuid4().hex[:8]}"
        with self.explaining_faults():
            place.mkdir(parents=True)
        try:
            yield place
        finally:
            shutil.rmtree(place, ignore_errors=True)

    def runs(self) -> dict[str, Run]:
        """Give each result folder's `run.json`."""
        return {folder.name: run for folder in sorted(self.path.iterdir()) if (run := read_run(folder))}

    def replace(self, name: str, staged: Path) -> None:
        """Make a finished folder the result folder of this name, with what else the old one held."""
        folder, old = self.path / name, self._replaced / name
        for file in staged.rglob("*"):
            flush(file)
        with self.writing():
            if not folder.exists():
                staged.rename(folder)
                return
            for entry in folder.iterdir():
                if entry.name not in OWN_FILES:
                    link_or_copy(entry, staged / entry.name)
            try:
                folder.rename(old)
                staged.rename(folder)
            finally:
                if not folder.exists():
                    old.rename(folder)
            self._discard(old)

    def replace_file(self, path: Path, write: Callable[[Path], object]) -> None:
        """Write a file under another name first. Call this while `summarising`."""
        partial = self.work / f"partial{path.suffix}"
        try:
            write(partial)
            flush(partial)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def _discard(self, old: Path) -> None:
        # Renamed first, so that a half-deleted folder is never taken for one to bring back.
        shutil.rmtree(old.rename(self.work / f"discarded-{uuid.uuid4().hex[:8]}"), ignore_errors=True)


def link_or_copy(source: Path, target: Path) -> None:
    """Give a file or a tree a second name, or copy it where the file system has no links."""
    if source.is_symlink():
        target.symlink_to(source.readlink())
    elif source.is_dir():
        target.mkdir()
        for entry in source.iterdir():
            link_or_copy(entry, target / entry.name)
    else:
        try:
            os.link(source, target)
        except OSError:
            shutil.copy2(source, target)


def flush(path: Path) -> None:
    """Put a file on the disk, so that a power cut after its renaming cannot leave it empty."""
    if path.is_file():
        with suppress(PermissionError), path.open("r+b") as stream:
            os.fsync(stream.fileno())
