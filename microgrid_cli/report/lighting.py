"""The columns and files of a lighting study."""

import json
from collections.abc import Sequence
from itertools import chain

from microgrid_cli.lighting.results import MAX_CUSTOMER_ROWS, LightingResults
from microgrid_cli.lighting.study import LightingStudy
from microgrid_cli.report.columns import TEXT, Column
from microgrid_cli.report.comparison import Comparison
from microgrid_cli.report.formats import csv_chunks
from microgrid_cli.report.manifest import described
from microgrid_cli.report.summary import markdown_chunks
from microgrid_cli.runner.folder import MANIFEST, OutputFolder

BY_CUSTOMER = "by_customer.csv"
_YEARLY, _LIGHT = "currency/year", "klm-h/month"

# After `scenario`, `case` and the swept keys. Statistics are over the customers who are counted.
LIGHTING_FIGURES = (
    Column("status", TEXT, "`ok`, or `failed` if every customer is left out."),
    Column("message", TEXT, "Why the row is not `ok`."),
    Column("currency", TEXT, "The label of every amount of money in the row."),
    Column("bcr_median", "ratio", "The benefit-cost ratio: present benefits over `present_cost`."),
    Column("bcr_p5", "ratio", "Its 5th percentile among the customers."),
    Column("bcr_p95", "ratio", "Its 95th."),
    Column("bcr_above_1_fraction", "fraction", "The customers whose ratio is 1 or more."),
    Column("fixed_lamp_bcr_median", "ratio", "The ratio if every home used the option's `fixed_lamp_hours`."),
    Column("fixed_lamp_bcr_above_1_fraction", "fraction", "The customers for whom that is 1 or more."),
    Column("expenditure_only_bcr_median", "ratio", "The ratio if only the money saved is a benefit."),
    Column("expenditure_only_bcr_above_1_fraction", "fraction", "The customers for whom that is 1 or more."),
    Column("surplus_per_year_median", _YEARLY, "Net consumer surplus: kerosene saved, and the worth of more light."),
    Column("benefit_per_year_median", _YEARLY, "The same, with any phone charging and batteries saved."),
    Column("present_cost", "currency", "Every payment for one home, discounted to year 0."),
    Column("lamp_hours_mean", "lamp-hours/night", "The use of the solar lamps."),
    Column("light_before_klm_h_per_month_mean", _LIGHT, "Light from kerosene."),
    Column("light_after_klm_h_per_month_mean", _LIGHT, "Light from the option."),
    Column("less_light_fraction", "fraction", "The customers who get less light than kerosene gave them."),
    Column("co2_avoided_kg_median", "kg/year", "From the kerosene that a customer no longer burns."),
    Column("co2_avoided_kg_total", "kg/year", "The same, summed."),
    Column("customers_counted", "customers", "Those who are counted."),
    Column("customers_blank_spending", "customers", "Left out: a cell of their spending is blank."),
    Column("customers_no_nights", "customers", "Left out: they have no usable night."),
    Column("customers_not_above_zero", "customers", "Left out: their interval reaches zero, or they have one night."),
    Column("customers_without_kerosene", "customers", "Counted, with no surplus, since they bought no kerosene."),
    Column("nights", "nights", "Usable, of all customers."),
    Column("nights_before_lease", "nights", "Left out: before the customer's `lease_start`."),
    Column("nights_out_of_limits", "nights", "Left out: a voltage or current is outside the limits."),
    Column("nights_charging", "nights", "Left out: the battery charges in the dark."),
    Column("nights_incomplete", "nights", "Left out: the readings have a gap."),
    Column("note", TEXT, "What a reader of these figures should know."),
)


def write_lighting(folder: OutputFolder, results: dict[LightingStudy, LightingResults]) -> Comparison:
    identity = list(dict.fromkeys(["scenario", "case", *(key for study in results for key in study.swept_keys)]))
    columns = [*identity, *(column.name for column in LIGHTING_FIGURES)]
    rows = [dict.fromkeys(columns) | row for each in results.values() for row in each.rows]
    warnings = [warning for each in results.values() for warning in each.warnings]
    notes = list(dict.fromkeys(row["note"] for row in rows if row["note"]))
    is_synthetic = any(point.scenario.lighting.customers.synthetic for study in results for point in study.points)
    comparison = Comparison(
        columns, rows, folder.path, len(rows), 0, warnings, notes, ["lighting.customers"] * is_synthetic
    )
    if all(each.by_customer is not None for each in results.values()):
        _stage_customers(folder, identity, list(results.values()))
    else:
        warnings.append(f"{BY_CUSTOMER} would pass {MAX_CUSTOMER_ROWS:,} rows, so it is left out. Sweep fewer values.")
    folder.stage("comparison.md", lambda: markdown_chunks(comparison))
    folder.stage("comparison.csv", lambda: csv_chunks(columns, rows))
    inputs = {name: sha256 for study, each in results.items() for name, sha256 in (study.sha256 | each.sha256).items()}
    scenarios = [
        {
            "name": study.name,
            "file": str(study.path.resolve()),
            "swept_keys": study.swept_keys,
            "written": study.written,
            "resolved": study.points[0].scenario.model_dump(mode="json", exclude_none=True),
        }
        for study in results
    ]
    manifest = described(comparison, inputs, scenarios, folder.sha256)
    folder.stage(MANIFEST, lambda: [json.dumps(manifest, indent=1, default=str).encode(), b"\n"])
    folder.publish()
    return comparison


def _stage_customers(folder: OutputFolder, identity: list[str], results: Sequence[LightingResults]) -> None:
    rows = chain.from_iterable(each.customer_rows() for each in results)
    first = next(rows)
    columns = list(dict.fromkeys([*identity, *first]))
    folder.stage(BY_CUSTOMER, lambda: csv_chunks(columns, chain([first], rows)))
