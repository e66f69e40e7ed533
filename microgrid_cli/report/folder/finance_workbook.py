"""Stage `finance.xlsx` from a record of one row, which the private folder keeps for later."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from microgrid_cli.appraisal.finance.stored_business import business_from_json
from microgrid_cli.report.folder.staging import code_hash, stage_document
from microgrid_cli.runner.folder import PRIVATE, OutputFolder

FINANCE_WORKBOOK = "finance.xlsx"
RECORD = "finance.json"
RECORD_VERSION = 1
# The keys of a record are `version`, `sha256` (of comparison.csv), `business`, `row`, `title` and
# `notes`.
WorkbookRecord = dict[str, Any]


def stage_workbook(folder: OutputFolder, record: WorkbookRecord) -> list[str]:
    """Stage the workbook, or return a warning that it could not be made."""

    def make() -> bytes:
        from microgrid_cli.report.workbook.finance import finance_workbook

        business = business_from_json(record["business"])
        return finance_workbook(business, record["row"], record["title"], record["notes"])

    content = [record | {"sha256": None}, code_hash()]
    source = hashlib.sha256(json.dumps(content, default=str).encode()).hexdigest()[:32]
    return stage_document(folder, FINANCE_WORKBOOK, make, source)


def keep_changed_workbook(folder: OutputFolder) -> list[str]:
    """Copy a workbook that the user has saved changes in, and return a warning that says so."""
    copy = folder.copy_if_changed(FINANCE_WORKBOOK)
    if copy is None:
        return []
    return [f"{FINANCE_WORKBOOK} had been changed since the last run. It is kept as {copy}."]


def read_record(path: Path, table_sha256: str) -> WorkbookRecord | None:
    """Return a folder's record, or None if it is missing, damaged or of another table."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads((path / PRIVATE / RECORD).read_bytes())
        if record["version"] == RECORD_VERSION and record["sha256"] == table_sha256:
            return record
    return None
