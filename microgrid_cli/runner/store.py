"""Finished rows, by the hash of what they depend on: one line of a journal each, and a compressed dispatch."""

import hashlib
import io
import os
import re
import zipfile
import zlib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from pydantic_core import from_json, to_json

from microgrid_cli.cases.result import Result
from microgrid_cli.cases.task import model_version
from microgrid_cli.series.types import Floats

FORMAT_VERSION = 1
# What is kept of earlier runs, so that going back to an earlier setting is free and the folder still stays bounded.
SPARE_RESULTS = 20_000
SPARE_DISPATCHES = 50

_HEAD = b'{"version":%d,"model":"%s","key":"%s","dispatch":"%s","checksum":"%s","result":'
_ENTRY = re.compile(
    rb'\{"version":(\d+),"model":"(\w+)","key":"(\w+)","dispatch":"(\w*)","checksum":"(\w+)","result":'
)


@dataclass(frozen=True, slots=True)
class Packed:
    """A result as it travels from a worker and is stored."""

    key: str
    status: str
    result: bytes  # JSON
    dispatch: bytes = b""  # .npz, with no pickles

    @classmethod
    def of(cls, key: str, result: Result) -> Self:
        buffer = io.BytesIO()
        if result.dispatch is not None:
            with zipfile.ZipFile(buffer, "w") as archive:
                # By position, since a column may carry a user's name for a load.
                arrays = {
                    "columns": np.array(list(result.dispatch)),
                    "values": np.array([*result.dispatch.values()]),
                }
                for name, array in arrays.items():
                    np.save(member := io.BytesIO(), array, allow_pickle=False)
                    archive.writestr(
                        zipfile.ZipInfo(f"{name}.npy"), member.getvalue(), zipfile.ZIP_DEFLATED, 1
                    )
        text = to_json(result.to_json(), inf_nan_mode="null", fallback=lambda value: value.tolist())
        return cls(key, result.status, text, buffer.getvalue())


@dataclass(frozen=True, slots=True)
class _Entry:
    start: int  # of its line in the journal
    head: int  # bytes before the result
    size: int
    dispatch: str  # the checksum of its dispatch file, or nothing
    checksum: str


def _checksum(*parts: bytes) -> str:
    return hashlib.sha256(b"\n".join(parts)).hexdigest()[:16]


class Store:
    """Only an index is held in memory. Whoever opens it holds the output folder's lock."""

    def __init__(self, folder: Path) -> None:
        self.journal, self.dispatches = folder / "results.jsonl", folder / "dispatch"
        self.damaged = 0
        self._entries: dict[str, _Entry] = {}  # oldest first
        self._failed: dict[str, bytes] = {}  # of this run alone, so that the next one tries again
        self._lines = 0
        self._file = self.journal.open("a+b", buffering=0)
        self._read_index()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._file.close()

    def has(self, key: str, *, dispatch: bool = False) -> bool:
        if (entry := self._entries.get(key)) is None:
            return False
        if not dispatch:
            return True
        if not entry.dispatch:
            return self.result(key).status != "ok"  # an infeasible row has none
        try:
            sound = _checksum(self._dispatch_path(key).read_bytes()) == entry.dispatch
        except FileNotFoundError:
            return False
        self.damaged += not sound
        return sound

    def put(self, packed: Packed) -> None:
        if packed.status == "failed":
            self._failed[packed.key] = packed.result
            return
        dispatch = _checksum(packed.dispatch) if packed.dispatch else ""
        if packed.dispatch:
            self.dispatches.mkdir(exist_ok=True)
            (part := self.dispatches / "part").write_bytes(packed.dispatch)
            part.replace(self._dispatch_path(packed.key))
        fields = (model_version().encode(), packed.key.encode(), dispatch.encode())
        checksum = _checksum(*fields, packed.result)
        head = _HEAD % (FORMAT_VERSION, *fields, checksum.encode())
        start = self._append(line := head + packed.result + b"}\n")
        self._index(packed.key, _Entry(start, len(head), len(line), dispatch, checksum))

    def result(self, key: str) -> Result:
        """Without its dispatch."""
        if key in self._failed:
            return Result.from_json(from_json(self._failed[key]))
        entry = self._entries[key]
        return Result.from_json(from_json(self._line(entry)[entry.head : -2]))

    def checksum(self, key: str) -> str:
        """Changes whenever the stored result or its dispatch does."""
        return self._entries[key].checksum

    def dispatch(self, key: str) -> dict[str, Floats] | None:
        """None if none is stored, or it cannot be read."""
        try:
            with np.load(self._dispatch_path(key), allow_pickle=False) as arrays:
                return dict(zip(arrays["columns"].tolist(), arrays["values"], strict=True))
        except (FileNotFoundError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
            return None

    def tidy(self, used: Collection[str]) -> None:
        """Drop what is damaged, superseded or of another model, and the oldest of what this run did not use."""
        spare = [key for key in self._entries if key not in used]
        kept = [*spare[-SPARE_RESULTS:], *(key for key in self._entries if key in used)]
        with_dispatch = {
            *used,
            *[key for key in spare if self._entries[key].dispatch][-SPARE_DISPATCHES:],
        }
        for path in self.dispatches.glob("*.npz"):
            if path.stem not in with_dispatch:
                path.unlink()
        if len(kept) == self._lines:
            return
        part = self.journal.with_suffix(".part")
        try:
            with part.open("wb") as file:
                file.writelines(self._line(self._entries[key]) for key in kept)
                file.flush()
                os.fsync(file.fileno())
            self._file.close()
            part.replace(self.journal)
        finally:
            part.unlink(missing_ok=True)
        self._file, self._entries, self._lines = self.journal.open("a+b", buffering=0), {}, 0
        self._read_index()

    def _read_index(self) -> None:
        start, model = 0, model_version().encode()
        with self.journal.open("rb") as file:
            for line in file:
                found = _ENTRY.match(line)
                if found and found[1] != b"%d" % FORMAT_VERSION:
                    self._lines += 1
                elif not (found and line.endswith(b"}\n")) or found[5].decode() != _checksum(
                    *found.group(2, 3, 4), line[found.end() : -2]
                ):
                    self.damaged += 1
                    self._lines += 1
                elif found[2] == model:
                    key, dispatch, checksum = (each.decode() for each in found.group(3, 4, 5))
                    self._index(key, _Entry(start, found.end(), len(line), dispatch, checksum))
                else:
                    self._lines += 1
                start += len(line)
        if start and not line.endswith(b"\n"):
            self._append(b"\n")  # so that the next entry does not join a torn one

    def _index(self, key: str, entry: _Entry) -> None:
        self._entries.pop(key, None)
        self._entries[key] = entry
        self._lines += 1

    def _append(self, line: bytes) -> int:
        start, rest = self._file.seek(0, os.SEEK_END), memoryview(line)
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError:
            self._file.truncate(start)  # a full disk leaves no torn line
            raise
        return start

    def _line(self, entry: _Entry) -> bytes:
        self._file.seek(entry.start)
        return self._file.read(entry.size)

    def _dispatch_path(self, key: str) -> Path:
        return self.dispatches / f"{key}.npz"
