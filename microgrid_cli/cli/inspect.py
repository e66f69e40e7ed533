"""`microgrid inspect`."""

import sys
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from microgrid_cli.cli.common import (
    Format,
    Overrides,
    Scenarios,
    emit,
    output_width,
    say,
    show,
    studies_of,
    warn,
)
from microgrid_cli.errors import InputError, MicrogridError, Mistake

if TYPE_CHECKING:
    from microgrid_cli.report.tables.inspection import Inspected
    from microgrid_cli.scenario.loading.load import Study


def inspect(
    scenarios: Scenarios,
    overrides: Overrides = None,
    form: Annotated[Format, Option("--format", help="Of standard output.")] = Format.table,
    hourly: Annotated[
        Path | None,
        Option(metavar="FILE", help="Also write the aligned hourly series to this CSV file."),
    ] = None,
) -> None:
    """Show the load and resource as they were understood, without solving. Of a sweep, it shows the first point.

    Example: microgrid inspect gombe.yaml --hourly gombe-hours.csv
    """
    from microgrid_cli.report.tables import inspection
    from microgrid_cli.report.tables.formats import csv_chunks, json_chunks

    studies = studies_of(scenarios, overrides)
    sites = _read(studies)
    if hourly is not None:
        inputs = [source.file for each in sites for source in each.series.sources if source.file]
        _write(
            hourly,
            inspection.hourly_chunks(sites),
            [*inputs, *(name for s in studies for name in s.sha256)],
        )
    for each in sites:
        named = [each.scenario] * (len(studies) > 1) + ([] if each.site is None else [each.site])
        for warning in each.series.warnings:
            warn(": ".join([*named, warning]))
        for source in each.series.sources:
            if form is not Format.table and len(source.years) > 1:  # the rows have no place for it
                say(
                    ": ".join(
                        [
                            "Note",
                            *named,
                            source.key,
                            f"weather year: {source.details['weather year']}.",
                        ]
                    )
                )
    if form is Format.table:
        can_draw = (
            inspection.BLOCKS.encode(
                getattr(sys.stdout, "encoding", None) or "ascii", "replace"
            ).count(b"?")
            == 0
        )
        show(
            inspection.terminal_lines(
                sites, output_width(), inspection.BLOCKS if can_draw else inspection.PLAIN_BLOCKS
            )
        )
    elif form is Format.markdown:
        emit(inspection.markdown_chunks(sites))
    else:
        columns = [*inspection.label_columns(sites), *inspection.FIGURES]
        emit(
            (csv_chunks if form is Format.csv else json_chunks)(
                columns, [each.row for each in sites]
            )
        )


def _read(studies: "list[Study]") -> "list[Inspected]":
    from microgrid_cli.report.tables.inspection import Inspected
    from microgrid_cli.series.checks import connection_doubts
    from microgrid_cli.series.site import load_site

    sites, cache = [], dict[Any, Any]()
    mistakes: list[Mistake] = []
    for study in studies:
        for name, site in study.sites.items():
            try:
                series = load_site(site, cache)
                doubts = connection_doubts(study.first_row(name).scenario, series)
                series = replace(series, warnings=(*series.warnings, *doubts.values()))
                sites.append(Inspected(study.name, name, site.timezone, series))
            except InputError as error:
                mistakes += study.explain(error, study.first_row(name)).mistakes
    if mistakes:
        raise InputError(*mistakes)
    return sites


def _write(path: Path, chunks: Iterable[bytes], inputs: list[str]) -> None:
    """All of it or nothing, and never over what was read."""
    target = path.resolve()
    if target.exists() and not target.is_file():
        raise InputError(Mistake(f"{path} is a folder or a device. Name a file.", place="--hourly"))
    if target.exists() and any(Path(each).exists() and target.samefile(each) for each in inputs):
        raise InputError(
            Mistake(f"{path} is one of the inputs. Choose another name.", place="--hourly")
        )
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            with (draft := Path(folder) / target.name).open("wb") as file:
                file.writelines(chunks)
            draft.replace(target)
    except OSError as error:
        raise MicrogridError(f"Cannot write {path}: {error.strerror}.") from None
    say(f"Hourly series: {path}")
