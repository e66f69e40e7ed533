"""Define the command `microgrid inspect`."""

import sys
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from microgrid_cli.cli.options import Format, Overrides, Scenarios, studies_of
from microgrid_cli.cli.streams import emit, emit_rows, output_width, say, show, warn
from microgrid_cli.errors import InputError, MicrogridError, Mistake
from microgrid_cli.runner import disk

if TYPE_CHECKING:
    from microgrid_cli.appraisal.inspection import Inspected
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
    """Show the load and resource as they were understood, without solving. Of a sweep, it shows
    the first point.

    Example: microgrid inspect gombe.yaml --hourly gombe-hours.csv
    """
    from microgrid_cli.appraisal.inspection import inspect_sites
    from microgrid_cli.report.tables.inspection import hourly_chunks

    studies = studies_of(scenarios, overrides)
    sites = inspect_sites(studies)
    if hourly is not None:
        _write_hourly(hourly, hourly_chunks(sites), _input_files(studies, sites))
    for site in sites:
        _remark_on(site, form, name_scenario=len(studies) > 1)
    _print(sites, form)


def _remark_on(site: "Inspected", form: Format, *, name_scenario: bool) -> None:
    """Write a site's warnings, and any choice of weather year that this format has no place for."""
    prefix = f"{site.scenario}: " if name_scenario else ""
    if site.site is not None:
        prefix += f"{site.site}: "
    for warning in site.series.warnings:
        warn(prefix + warning)
    if form is Format.table:
        return
    for source in site.series.sources:
        if len(source.years) > 1:
            say(f"Note: {prefix}{source.key}: weather year: {source.details['weather year']}.")


def _print(sites: "list[Inspected]", form: Format) -> None:
    from microgrid_cli.report.tables import inspection

    if form is Format.table:
        blocks = inspection.BLOCKS if _can_print(inspection.BLOCKS) else inspection.PLAIN_BLOCKS
        show(inspection.terminal_lines(sites, output_width(), blocks))
    elif form is Format.markdown:
        emit(inspection.markdown_chunks(sites))
    else:
        columns = [*inspection.label_columns(sites), *inspection.FIGURES]
        emit_rows(form, columns, [site.row for site in sites])


def _can_print(characters: str) -> bool:
    """Return whether the encoding of standard output has all these characters."""
    try:
        characters.encode(getattr(sys.stdout, "encoding", None) or "ascii")
    except UnicodeEncodeError:
        return False
    return True


def _input_files(studies: "list[Study]", sites: "list[Inspected]") -> list[Path]:
    """Return every scenario, preset and data file that was read."""
    files = [Path(name) for study in studies for name in study.sha256]
    for site in sites:
        files += [Path(source.file) for source in site.series.sources if source.file]
    return files


def _write_hourly(path: Path, chunks: Iterable[bytes], inputs: list[Path]) -> None:
    """Write the whole file or nothing, and never over a file that was read."""
    target = disk.reachable(path.resolve())
    if target.exists():
        if not target.is_file():
            message = f"{path} is a folder or a device. Name a file."
            raise InputError(Mistake(message, place="--hourly"))
        if any(file.exists() and target.samefile(file) for file in inputs):
            message = f"{path} is one of the inputs. Choose another name."
            raise InputError(Mistake(message, place="--hourly"))
    # `tempfile` is avoided, since on Windows it never gives up on a folder that refuses it.
    draft = target.with_name(f".microgrid-{uuid.uuid4().hex[:8]}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            file.writelines(chunks)
        try:
            disk.move(draft, target)
        except PermissionError:
            raise MicrogridError(disk.in_use_message(path)) from None
    except OSError as error:
        raise MicrogridError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            draft.unlink()
    say(f"Hourly series: {path}")
