"""Where a run's data came from, for the end of the report."""

import os
from typing import Any

from microgrid_cli.report.keys import file_name
from microgrid_cli.report.wording import shortened

MAX_SOURCES = 24
MAX_REPAIRS = 5


def sources(manifest: dict[str, Any]) -> tuple[list[tuple[str, str, str]], int]:
    """Return the name, origin and details of the first series, and how many more there are."""
    scenarios = manifest["scenarios"]
    found = [(each["name"], source) for each in scenarios for source in each["sources"]]
    lines = []
    for scenario, source in found[:MAX_SOURCES]:
        names = [source["site"], source["key"].partition(".")[2].replace("loads.", "load: ", 1)]
        if len(scenarios) > 1:
            names.insert(0, scenario)
        details = shortened(without_folders(_details(source), manifest), 600)
        lines.append((", ".join(filter(None, names)), _origin(source), details))
    return lines, len(found) - len(lines)


def _origin(source: dict[str, Any]) -> str:
    if source["synthetic"]:
        return "Synthetic, not measured"
    if source["file"]:
        return f"{file_name(source['file'])} ({source['format']})"
    return source["format"]


def _details(source: dict[str, Any]) -> str:
    details = [f"{name}: {value}" for name, value in source["details"].items()]
    details += source["repairs"][:MAX_REPAIRS]
    if source["sha256"]:
        details.append(f"SHA-256 {source['sha256'][:12]}")
    return "; ".join(details)


def without_folders(text: str, manifest: dict[str, Any]) -> str:
    """Remove the folders of the input files from a text.

    The page is handed on, and where files lie on this machine is no one else's business.
    """
    folders = {os.path.dirname(path) for path in manifest["inputs"]}  # noqa: PTH120
    for folder in sorted(folders, key=len, reverse=True):
        is_root = len(folder) <= len("C:\\")
        if not is_root:
            text = text.replace(folder + os.sep, "")
    return text
