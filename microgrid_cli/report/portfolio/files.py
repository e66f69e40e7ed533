"""Write a ranking as ranking.csv and sites.geojson, and read it back from an output folder."""

import csv
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from pydantic_core import from_json, to_json

from microgrid_cli.appraisal.rows import Record
from microgrid_cli.appraisal.sites.ranking import Line, RankedGroup, SiteRanking
from microgrid_cli.report.folder.stored import unguarded
from microgrid_cli.report.tables.formats import csv_chunks
from microgrid_cli.runner.folder import OutputFolder
from microgrid_cli.scenario.sections.portfolio import Ranking

RANKING = "ranking.csv"
GEOJSON = "sites.geojson"
_TEXTS = ("scenario", "site", "case", "status", "left_out", "currency", "message")


def stage_ranking(folder: OutputFolder, ranking: SiteRanking) -> list[str]:
    """Stage the ranking's files, and return a warning if it could rank no site."""
    lines = ranking.lines
    folder.stage(RANKING, partial(csv_chunks, ranking.columns, lines))
    located = [line for line in lines if has_position(line)]
    if located:
        folder.stage(GEOJSON, partial(_geojson_chunks, ranking.columns, located))
    first = ranking.lead.lines[0]
    if first["rank"] is None and first["status"] == "ok":
        return [f"No site is ranked. The first is left out because {first['left_out']}."]
    return []


def has_position(line: Record) -> bool:
    """Say whether a site has both of its coordinates."""
    return line.get("latitude") is not None and line.get("longitude") is not None


def _geojson_chunks(columns: list[str], lines: list[Line]) -> Iterator[bytes]:
    """Yield a point for each line, as RFC 7946 has it: longitude first, in WGS 84."""
    names = [name for name in columns if name not in ("latitude", "longitude")]
    yield b'{"type":"FeatureCollection","features":['
    separator = b"\n"
    for line in lines:
        feature = {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [line["longitude"], line["latitude"]]},
            "properties": {name: line.get(name) for name in names},
        }
        yield separator + to_json(feature, inf_nan_mode="null")
        separator = b",\n"
    yield b"\n]}\n"


def ranking_entry(ranking: SiteRanking) -> dict[str, Any]:
    """Return what the manifest records of a ranking, which is all that ranking.csv does not."""
    return {
        "settings": ranking.settings.model_dump(mode="json", exclude_defaults=True),
        "kept": ranking.kept,
        "leading": ranking.leading,
        "featured_row": ranking.featured_row,
        "is_screening": ranking.is_screening,
        "groups": [
            {"label": group.label, "lines": len(group.lines), "budget_gap": group.budget_gap}
            for group in ranking.groups
        ],
    }


def read_ranking(folder: Path, entry: dict[str, Any]) -> SiteRanking:
    """Return the ranking of a finished run, whose ranking.csv is as it was written."""
    kept = entry["kept"]
    with (folder / RANKING).open(encoding="utf-8", newline="") as file:
        reader = csv.DictReader(file)
        texts = list(reader)
        columns = list(reader.fieldnames or ())
    groups = []
    start = 0
    for group in entry["groups"]:
        own_texts = texts[start : start + group["lines"]]
        start += group["lines"]
        lines = [_line(cells) | group["label"] for cells in own_texts]
        groups.append(RankedGroup(group["label"], lines, group["budget_gap"]))
    settings = Ranking.model_validate(entry["settings"])
    rest = {name: entry[name] for name in ("leading", "featured_row", "is_screening")}
    return SiteRanking(settings, columns, kept, groups, **rest)


def _line(cells: dict[str, str]) -> Line:
    """Return the values in a line of ranking.csv."""
    line: Line = {}
    for name, text in cells.items():
        if not text:
            line[name] = None
        elif name in _TEXTS:
            line[name] = unguarded(text)
        else:
            line[name] = _number_or_text(text)
    return line


def _number_or_text(text: str) -> Any:
    """Return a number as it was written. What JSON would not read as one, such as 007, is text."""
    try:
        value = from_json(text, allow_inf_nan=False)
    except ValueError:
        return unguarded(text)
    return value if type(value) in (int, float) else text
