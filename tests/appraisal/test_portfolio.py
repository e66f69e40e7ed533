import csv

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from microgrid_cli import load_scenario, run

SITES = 10
HEAD = """\
engine: fast
site:
  timezone: UTC
  solar: {file: sun.csv}
economics: {discount_rate: 0.1}
technologies:
  pv: {capex_per_kw: 1000, lifetime_years: 10}
  battery: {capex_per_kwh: 200, lifetime_years: 5, soc_min: 0.5,
            charge_efficiency: 0.9, discharge_efficiency: 0.9}
  inverter: {capex_per_kw: 100, lifetime_years: 10}
cases: [HS, {name: no mills, set: {site.loads.mills: null}}, sizing-guide]
sites:
"""


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    """Ten villages over eight days, of which four have a mill."""
    folder, random = tmp_path_factory.mktemp("portfolio"), np.random.default_rng(0)
    sun = np.tile(np.maximum(np.sin((np.arange(24) - 5.5) * np.pi / 12), 0), 8) * np.repeat(
        random.uniform(0.3, 0.8, 8), 24
    )
    np.savetxt(folder / "sun.csv", sun, header="pv", comments="")
    text = HEAD
    for site in range(SITES):
        np.savetxt(
            folder / f"{site}.csv", random.gamma(0.5 + site / 4, 1, 192), header="load", comments=""
        )
        mill = f", mills: {{file: {site + 1}.csv, motor_kw: 90}}" * (site < 4)
        text += f"  v{site}: {{loads: {{homes: {{file: {site}.csv}}{mill}}}}}\n"
    (folder / "villages.yaml").write_text(text)
    rows = run(load_scenario(folder / "villages.yaml"), folder / "out", jobs=1).rows

    def read(name):
        return list(csv.DictReader((folder / "out" / name).read_text("utf-8-sig").splitlines()))

    projects = [
        row
        for row in rows
        if row["case"] == "no mills" or (row["case"] == "HS" and row["motor_kw"])
    ]
    return rows, projects, read


def test_the_summary_is_over_the_sites_of_each_case(outputs):
    rows, _, read = outputs
    lcoe = sorted(row["lcoe"] for row in rows if row["case"] == "HS")
    (found,) = (
        row for row in read("summary.csv") if (row["case"], row["figure"]) == ("HS", "lcoe")
    )
    expected = [
        SITES,
        sum(lcoe) / SITES,
        (lcoe[4] + lcoe[5]) / 2,
        0.1 * lcoe[0] + 0.9 * lcoe[1],
        0.9 * lcoe[8] + 0.1 * lcoe[9],
    ]
    assert [float(found[name]) for name in ("sites", "mean", "median", "p10", "p90")] == approx(
        expected
    )


def test_the_guide_pools_distinct_projects_and_leaves_out_motors(outputs):
    _, projects, read = outputs
    (guide,) = read("guide.csv")
    daily_kwh = np.array([row["demand_kwh"] / 365 for row in projects])
    assert (guide["case"], guide["projects"]) == ("HS | no mills", "14")
    usable_kwh = np.array([row["battery_kwh"] / 2 for row in projects])
    assert float(guide["storage_days"]) == approx(np.percentile(usable_kwh / daily_kwh, 90))
    inverters = [
        row["inverter_kw"] / kwh
        for row, kwh in zip(projects, daily_kwh, strict=True)
        if not row["motor_kw"]
    ]
    assert float(guide["inverter_kw_per_kwh"]) == approx(np.percentile(inverters, 90))


def test_the_regression_agrees_with_the_normal_equations(outputs):
    _, projects, read = outputs
    found = [row for row in read("regression.csv") if row["case"] == "HS | no mills"]
    terms = [row["term"] for row in found]
    assert "monthly_solar_correlation" not in terms  # eight days have no months to correlate
    x = np.array(
        [
            [(row | {"intercept": 1, "has_motor": row["motor_kw"] > 0})[t] for t in terms]
            for row in projects
        ],
        float,
    )
    y, freedom = np.array([row["lcoe"] for row in projects]), len(projects) - len(terms)
    beta = np.linalg.solve(x.T @ x, x.T @ y)
    error = np.sqrt(np.diag(np.linalg.inv(x.T @ x)) * ((y - x @ beta) ** 2).sum() / freedom)
    for name, expected in (("coefficient", beta), ("standard_error", error)):
        assert [float(row[name]) for row in found] == approx(expected, rel=1e-5)
    assert [float(row["p_value"]) for row in found] == approx(
        2 * stats.t.sf(abs(beta / error), freedom), rel=1e-4
    )
