"""Hold an output folder for one run, and replace its files so that it never shows two runs."""

import errno
import hashlib
import json
import os
import sys
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from microgrid_cli.errors import FolderBusyError, InputError, MicrogridError
from microgrid_cli.runner import disk, ownership
from microgrid_cli.runner.ownership import MANIFEST, Entry
from microgrid_cli.runner.signals import uninterrupted

__all__ = ["MANIFEST", "PRIVATE", "OutputFolder", "held", "was_used"]

PRIVATE = ".microgrid"

# A rename: from where, and to where.
_Move = tuple[Path, Path]


def was_used(path: Path) -> bool:
    """Return whether a run has held this folder before."""
    return os.path.lexists(disk.reachable(path) / PRIVATE)


@contextmanager
def held(path: Path) -> Iterator["OutputFolder"]:
    """Lock the folder for the length of the block, and turn any OSError in it into one line.

    The system drops the lock however this process ends.
    """
    private = disk.reachable(path) / PRIVATE
    staging = private / "staging"
    try:
        lock = _lock(private, path)
        try:
            disk.remove_tree(staging)
            staging.mkdir(exist_ok=True)
            yield OutputFolder(path, staging)
        finally:
            disk.remove_tree(staging)
            lock.release()
    except OSError as error:
        raise MicrogridError(_cannot_write(path, error)) from None


def _lock(private: Path, shown: Path) -> FileLock:
    """Make the private folder and take its lock. Messages call the output folder `shown`."""
    try:
        private.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(
            f"{shown} cannot be the output folder: a file is in the way. Choose another."
        ) from None
    lock = FileLock(private / "lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise FolderBusyError(
            f"Another run is using {shown}. Wait for it, or choose another --out."
        ) from None
    return lock


def _cannot_write(folder: Path, error: OSError) -> str:
    """Return the line that explains a failure to write, with the file's name if it is known."""
    cause = error.strerror or str(error)
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return f"Cannot write to {folder}: {cause}. Free some space, and run again."
    place = disk.as_typed(error.filename2 or error.filename or folder)
    return f"Cannot write to {place}: {cause}. Mend that or choose another --out, and run again."


class OutputFolder:
    """An output folder that this run holds.

    Files are staged under their names relative to the folder, and `publish` moves them all into
    place. A file that microgrid did not write is never touched.
    """

    def __init__(self, path: Path, staging: Path) -> None:
        self.path = path  # as the user named it
        self._root = disk.reachable(path)  # as it is opened
        self.private = self._root / PRIVATE
        self._staging = staging
        self._earlier = ownership.read_file_list(self._root, self.private)
        self._earlier_by_lower_case = {name.lower(): name for name in self._earlier}
        self._current: dict[str, Entry] = {}  # of this run, whether staged or kept
        self._staged: dict[str, Path] = {}
        self._staged_private: list[str] = []

    @property
    def sha256(self) -> dict[str, str]:
        """The hash of each file that has been staged or kept so far."""
        return {name: entry["sha256"] for name, entry in self._current.items()}

    def check_free(self, names: Iterable[str]) -> None:
        """Raise InputError if writing these files would overwrite something that is not ours."""
        for name in names:
            target = self._root / name
            if os.path.lexists(target.parent) and not target.parent.is_dir():
                obstacle = (self.path / name).parent
            elif os.path.lexists(target) and not self._is_ours(name):
                obstacle = self.path / name
            else:
                continue
            raise InputError(
                f"{obstacle} was not written by microgrid, and is in the way. "
                "Move it, or change --out."
            )

    def takeover_warnings(self, scenarios: Iterable[Path]) -> list[str]:
        """Return a warning for each other scenario whose results this run will replace.

        A copied or extended scenario keeps its name, and with it the other's default folder.
        """
        ours = {os.path.realpath(scenario) for scenario in scenarios}
        warnings = []
        with suppress(*ownership.DAMAGED):
            manifest = json.loads((self._root / MANIFEST).read_bytes())
            for scenario in manifest["scenarios"]:
                file = scenario["file"]
                # A file that no longer exists was moved or renamed, and may well be ours.
                if os.path.realpath(file) not in ours and Path(file).exists():
                    warnings.append(
                        f"This run replaces the results of {file} in {self.path}. "
                        "To keep both, give each its own `name`."
                    )
        return warnings

    def long_path_warnings(self) -> list[str]:
        """Return a warning, on Windows, if an output's path is too long for other programs."""
        if sys.platform != "win32" or not self._current:
            return []
        longest = disk.as_typed(self._root.absolute() / max(self._current, key=len))
        if len(longest) <= disk.MAX_PATH_CHARACTERS:
            return []
        return [
            f"{longest} was written, but Excel and other programs may not open a path of over "
            f"{disk.MAX_PATH_CHARACTERS} characters. Choose a shorter --out."
        ]

    def stage(
        self, name: str, content: Callable[[], Iterable[bytes]], source: str | None = None
    ) -> None:
        """Write a file where it waits to be published.

        `source` is a hash of all that the content depends on. If the folder already has the file
        that was made from it, that file is kept and `content` is not called.
        """
        if source and self._is_made_from(name, source):
            self._current[name] = self._earlier[name]
            return
        staged = self._staging / str(len(self._current))
        digest = hashlib.sha256()
        with staged.open("wb") as file:
            for chunk in content():
                digest.update(chunk)
                file.write(chunk)
            # Only the tables are synced. For thousands of rows' files it would take minutes.
            if "/" not in name:
                file.flush()
                os.fsync(file.fileno())
        self._staged[name] = staged
        self._current[name] = {
            "sha256": digest.hexdigest(),
            "source": source,
            "stamp": ownership.stamp(staged),
        }

    def copy_if_changed(self, name: str) -> str | None:
        """Copy a file of an earlier run that has been changed since, and return the copy's name.

        The copy is the user's, so no later run replaces or removes it.
        """
        file = self._root / name
        entry = self._earlier.get(name)
        if entry is None or not file.is_file() or ownership.is_as_written(file, entry):
            return None
        content = file.read_bytes()
        digest = hashlib.sha256(content).hexdigest()[:6]
        copy = file.with_stem(f"{file.stem}-changed-{digest}")
        copy.write_bytes(content)
        return copy.name

    def stage_private(self, name: str, content: bytes) -> None:
        """Write a file that will be published into the private folder."""
        (self._staging / name).write_bytes(content)
        self._staged_private.append(name)

    def publish(self, *, clear: bool = True) -> None:
        """Put all the staged files in place, or none. `clear` removes earlier runs' other files.

        Every old file is moved out before any new one is moved in, so not even a killed process
        leaves files of two runs. If one cannot be moved, the moves so far are undone.
        """
        self.check_free(self._staged)
        self._make_subfolders()
        stale = [name for name in self._earlier if clear and name not in self._current]
        with uninterrupted():
            self._swap(self._moves_out(stale), self._moves_in())
            if stale:
                self._write_file_list(self._current)
                self._remove_empty_subfolders(stale)

    def _is_ours(self, name: str) -> bool:
        """Return whether an earlier run wrote the existing file of this name."""
        target = self._root / name
        if target.is_dir():
            return False
        if name in self._earlier:
            return True
        # Windows and macOS take `HS.csv` and `hs.csv` for one file.
        namesake = self._earlier_by_lower_case.get(name.lower())
        try:
            return namesake is not None and target.samefile(self._root / namesake)
        except OSError:
            return False

    def _is_made_from(self, name: str, source: str) -> bool:
        entry = self._earlier.get(name, {})
        if entry.get("source") != source:
            return False
        return entry.get("stamp") == ownership.stamp(self._root / name)

    def _make_subfolders(self) -> None:
        for folder in {(self._root / name).parent for name in self._staged}:
            folder.mkdir(exist_ok=True)
            if not os.access(folder, os.W_OK):
                raise PermissionError(errno.EACCES, "it is read-only", str(folder))

    def _moves_out(self, stale: list[str]) -> list[_Move]:
        """Return the moves that set aside each file to be replaced or cleared.

        The manifest is staged last, so it leaves first and marks a folder that is whole.
        """
        leaving = [self._root / name for name in reversed(self._staged)]
        for name in stale:
            # A file that the user has edited since it was written is now theirs.
            if ownership.is_as_written(self._root / name, self._earlier[name]):
                leaving.append(self._root / name)
        leaving += [self.private / name for name in self._staged_private]
        # Windows can keep the name of a deleted file taken, so no run reuses another's names.
        prefix = f"old-{uuid.uuid4().hex[:8]}"
        return [(path, self._staging / f"{prefix}-{index}") for index, path in enumerate(leaving)]

    def _moves_in(self) -> list[_Move]:
        private = [(self._staging / name, self.private / name) for name in self._staged_private]
        public = [(staged, self._root / name) for name, staged in self._staged.items()]
        return private + public

    def _swap(self, moves_out: list[_Move], moves_in: list[_Move]) -> None:
        """Make the moves out and then the moves in, and undo them all if one fails."""
        done: list[_Move] = []
        try:
            for output, aside in moves_out:
                if os.path.lexists(output):
                    _move_output(output, aside, output)
                    done.append((output, aside))
            # The list comes before the files, so that a kill leaves none that it does not name.
            self._write_file_list(self._earlier | self._current)
            for staged, output in moves_in:
                _move_output(staged, output, output)
                done.append((staged, output))
        except (OSError, MicrogridError):
            # The undoing stops at its first failure, so no old file returns beside a new one.
            with suppress(OSError):
                for source, target in reversed(done):
                    disk.move(target, source)
                self._write_file_list(self._earlier)
            raise

    def _remove_empty_subfolders(self, names: list[str]) -> None:
        for folder in {(self._root / name).parent for name in names} - {self._root}:
            with suppress(OSError):
                folder.rmdir()

    def _write_file_list(self, files: dict[str, Entry]) -> None:
        ownership.write_file_list(files, self.private, self._staging)


def _move_output(source: Path, target: Path, output: Path) -> None:
    """Move a file, or raise a MicrogridError that names the output if it is in use."""
    try:
        disk.move(source, target)
    except PermissionError:
        kept = "The outputs were left as they were, and every solved row is kept."
        raise MicrogridError(f"{disk.in_use_message(output)} {kept}") from None
