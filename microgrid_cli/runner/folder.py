"""The output folder: one run at a time, files replaced whole, and none touched that we did not write."""

import errno
import hashlib
import json
import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from microgrid_cli.errors import FolderBusyError, InputError, MicrogridError
from microgrid_cli.runner.signals import uninterrupted

PRIVATE = ".microgrid"
MANIFEST = "manifest.json"
LEDGER_VERSION = 1
_LEDGER = "files.json"
_DAMAGED = (
    OSError,
    ValueError,
    KeyError,
    TypeError,
    AttributeError,
)  # what reading a missing or spoilt record raises
_OUR_NAME = re.compile(
    r"([\w-]+/)?\w[\w.=+-]*"
)  # so a damaged ledger cannot point outside the folder


def was_used(path: Path) -> bool:
    return os.path.lexists(path / PRIVATE)


@contextmanager
def held(path: Path) -> Iterator["OutputFolder"]:
    """Lock the folder. The system drops the lock however this process ends. An OSError inside becomes one line."""
    try:
        try:
            (path / PRIVATE).mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError):
            raise InputError(
                f"{path} cannot be the output folder: a file is in the way. Choose another."
            ) from None
        lock = FileLock(path / PRIVATE / "lock", timeout=0)
        try:
            lock.acquire()
        except Timeout:
            raise FolderBusyError(
                f"Another run is using {path}. Wait for it, or choose another --out."
            ) from None
        try:
            shutil.rmtree(staging := path / PRIVATE / "staging", ignore_errors=True)
            staging.mkdir()
            yield OutputFolder(path, staging)
        finally:
            shutil.rmtree(path / PRIVATE / "staging", ignore_errors=True)
            lock.release()
    except OSError as error:
        cure = (
            "Free some space"
            if error.errno in (errno.ENOSPC, errno.EDQUOT)
            else "Mend that or choose another --out"
        )
        cause = error.strerror or str(error)
        raise MicrogridError(f"Cannot write to {path}: {cause}. {cure}, and run again.") from None


class OutputFolder:
    """Files are staged under their names relative to the folder, and `publish` moves them all into place."""

    def __init__(self, path: Path, staging: Path) -> None:
        self.path, self.private, self._staging = path, path / PRIVATE, staging
        self._ledger = self._read_ledger()  # by name: sha256 and, where known, source and stamp
        self._next: dict[str, dict[str, Any]] = {}
        self._staged: dict[str, Path] = {}
        self._staged_private: list[str] = []

    @property
    def sha256(self) -> dict[str, str]:
        """Of each file staged or kept so far."""
        return {name: entry["sha256"] for name, entry in self._next.items()}

    def check_free(self, names: Iterable[str]) -> None:
        """Raises InputError if writing these would overwrite what is not ours."""
        for name in names:
            target = self.path / name
            if os.path.lexists(target.parent) and not target.parent.is_dir():
                target = target.parent
            elif not os.path.lexists(target) or (name in self._ledger and not target.is_dir()):
                continue
            raise InputError(
                f"{target} was not written by microgrid, and is in the way. Move it, or change --out."
            )

    def takeover_warnings(self, scenarios: Iterable[Path]) -> list[str]:
        """A copied or extended scenario keeps its name, and with it the other's default folder."""
        ours = {os.path.realpath(each) for each in scenarios}
        with suppress(*_DAMAGED):
            files = [
                each["file"]
                for each in json.loads((self.path / MANIFEST).read_bytes())["scenarios"]
            ]
            return [
                f"This run replaces the results of {file} in {self.path}. To keep both, give each its own `name`."
                for file in files
                if os.path.realpath(file) not in ours
                and Path(file).exists()  # else it was moved or renamed
            ]
        return []

    def stage(
        self, name: str, content: Callable[[], Iterable[bytes]], source: str | None = None
    ) -> None:
        """`source` is a hash of all that the content depends on: a file already made from it is kept, unmade."""
        old = self._ledger.get(name, {})
        if source and old.get("source") == source and old.get("stamp") == _stamp(self.path / name):
            self._next[name] = old
            return
        digest, staged = hashlib.sha256(), self._staging / str(len(self._next))
        with staged.open("wb") as file:
            for chunk in content():
                digest.update(chunk)
                file.write(chunk)
            if (
                "/" not in name
            ):  # the tables; a sync for each of thousands of rows' files would take minutes
                file.flush()
                os.fsync(file.fileno())
        self._next[name] = {"sha256": digest.hexdigest(), "source": source, "stamp": _stamp(staged)}
        self._staged[name] = staged

    def stage_private(self, name: str, content: bytes) -> None:
        (self._staging / name).write_bytes(content)
        self._staged_private.append(name)

    def publish(self, *, clear: bool = True) -> None:
        """Move the staged files in, in order. `clear` removes those of earlier runs that were not staged again."""
        self.check_free(self._staged)
        for parent in {(self.path / name).parent for name in self._staged}:
            parent.mkdir(exist_ok=True)
            if not os.access(parent, os.W_OK):
                raise PermissionError(errno.EACCES, f"{parent} is read-only")
        with uninterrupted():
            self._write_ledger(
                self._ledger | self._next
            )  # first, so that a kill below orphans no file
            for name, staged in self._staged.items():
                staged.replace(self.path / name)
            for name in self._staged_private:
                (self._staging / name).replace(self.private / name)
            stale = {name: entry for name, entry in self._ledger.items() if name not in self._next}
            if clear and stale:
                self._remove(stale)
                self._write_ledger(self._next)

    def _remove(self, stale: dict[str, dict[str, Any]]) -> None:
        for name, entry in stale.items():
            with suppress(FileNotFoundError, IsADirectoryError, NotADirectoryError):
                path = self.path / name
                # One that the user has edited since is now theirs.
                if entry.get("stamp") == _stamp(path) or entry["sha256"] == _sha256(path):
                    path.unlink()
        for parent in {(self.path / name).parent for name in stale} - {self.path}:
            with suppress(OSError):
                parent.rmdir()

    def _write_ledger(self, files: dict[str, dict[str, Any]]) -> None:
        (part := self._staging / _LEDGER).write_text(
            json.dumps({"version": LEDGER_VERSION, "files": files})
        )
        part.replace(self.private / _LEDGER)

    def _read_ledger(self) -> dict[str, dict[str, Any]]:
        files: dict[str, Any] = {}
        try:
            stored = json.loads((self.private / _LEDGER).read_bytes())["files"]
            files = {name: entry | {"sha256": entry["sha256"]} for name, entry in stored.items()}
        except _DAMAGED:
            with suppress(
                *_DAMAGED
            ):  # the private folder was deleted or damaged, and the manifest has the same list
                manifest = json.loads((self.path / MANIFEST).read_bytes())
                if "microgrid" in manifest["versions"]:
                    files = {
                        name: {"sha256": each}
                        for name, each in (manifest["files"] | {MANIFEST: ""}).items()
                    }
        return {name: entry for name, entry in files.items() if _OUR_NAME.fullmatch(name)}


def _stamp(path: Path) -> list[int] | None:
    try:
        status = path.lstat()
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns]


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
