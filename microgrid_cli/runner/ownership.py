"""Keep the list of the files that microgrid wrote in an output folder, so no other is touched."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

from microgrid_cli.runner import disk

MANIFEST = "manifest.json"
FILE_LIST = "files.json"
FILE_LIST_VERSION = 1
# What reading a missing or spoilt record can raise.
DAMAGED = (OSError, ValueError, KeyError, TypeError, AttributeError)
# Only such names are believed, so that a damaged list cannot point outside the folder.
_OUR_NAME = re.compile(r"([\w-]+/)?\w[\w.=+-]*")

# One file's `sha256` and, where they are known, the `source` it was made from and its `stamp`.
Entry = dict[str, Any]


def read_file_list(folder: Path, private: Path) -> dict[str, Entry]:
    """Return the entry of each file that earlier runs wrote, by its name within the folder."""
    try:
        stored = json.loads((private / FILE_LIST).read_bytes())["files"]
        files = {name: entry | {"sha256": entry["sha256"]} for name, entry in stored.items()}
    except DAMAGED:
        files = _files_in_manifest(folder)
    return {name: entry for name, entry in files.items() if _OUR_NAME.fullmatch(name)}


def write_file_list(files: dict[str, Entry], private: Path, staging: Path) -> None:
    """Replace the stored list in one step."""
    draft = staging / FILE_LIST
    draft.write_text(json.dumps({"version": FILE_LIST_VERSION, "files": files}), "utf-8")
    disk.move(draft, private / FILE_LIST)


def stamp(path: Path) -> list[int] | None:
    """Return a file's size and time of last change, or None if there is no such file."""
    try:
        status = path.lstat()
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns]


def is_as_written(path: Path, entry: Entry) -> bool:
    """Return whether a file is still there, with the content that microgrid gave it."""
    if not path.is_file():
        return False
    if entry.get("stamp") == stamp(path):
        return True
    with path.open("rb") as file:
        return bool(entry["sha256"] == hashlib.file_digest(file, "sha256").hexdigest())


def _files_in_manifest(folder: Path) -> dict[str, Entry]:
    """Return the manifest's copy of the list, for when the private folder is lost or damaged."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if "microgrid" not in manifest["versions"]:
            return {}
        hashes = manifest["files"] | {MANIFEST: ""}
        return {name: {"sha256": sha256} for name, sha256 in hashes.items()}
    except DAMAGED:
        return {}
