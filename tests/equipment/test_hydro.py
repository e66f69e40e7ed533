"""Run-of-river hydro, by hand, and in every output."""

import json

import numpy as np
import pytest
from pytest import approx

from tests.runs import cli, table

# 0.1 m3/s above the residual flow gives 9.81 x 10 x 0.5 x 0.1 = 4.905 kW. A kW costs 200 a year.
HYDRO = {
    "capex_per_kw": 2000,
    "lifetime_years": 10,
    "head_m": 10,
    "efficiency": 0.5,
    "residual_flow_m3_s": 0.02,
}
DIESEL = {"capex_per_kw": 500, "lifetime_years": 10, "fuel_price": 1, "fuel_l_per_kwh": 0.3}
RIVER_KW = 4.905


def run(folder, *flags, load_kw=8, **changes):
    """Run 31 January and 1 February. The river is at its residual flow in February."""
    load = {"synthetic": {"profile_kw": [load_kw] * 24, "daily_variation": 0}}
    scenario = {
        "site": {
            "timezone": "UTC",
            "period": {"start": "2025-01-31", "days": 2},
            "river": {"flow_m3_s": [0.12] + [0.02] * 11},
            "loads": {"homes": load},
        },
        "economics": {"discount_rate": 0},
        "technologies": {"hydro": HYDRO, "diesel": DIESEL},
        "cases": ["HS"],
    }
    (folder / "river.yaml").write_text(json.dumps(scenario | changes))
    done = cli("run", folder / "river.yaml", "--out", folder / "out", *flags)
    (row,) = table(folder / "out" / "comparison.csv")
    return done, row


@pytest.mark.parametrize("engine", ["cvxpy", "fast"])
@pytest.mark.parametrize(("load_kw", "hydro_kw"), [(8, RIVER_KW), (3, 3)])
def test_it_is_sized_to_the_river_or_the_load(tmp_path, engine, load_kw, hydro_kw):
    _, row = run(tmp_path, "--engine", engine, "--no-report", load_kw=load_kw)
    fuel_cost = 0.3 * 8760 * (load_kw - hydro_kw / 2)
    assert row["engine"] == engine
    assert float(row["hydro_kw"]) == approx(hydro_kw, rel=1e-6)
    assert float(row["annual_cost"]) == approx(200 * hydro_kw + 50 * load_kw + fuel_cost, rel=1e-6)


@pytest.mark.parametrize("run_by", ["foresight", "rules"])
@pytest.mark.parametrize("rating_kw", [2, 20])
def test_its_output_is_the_lesser_of_its_rating_and_the_river(tmp_path, run_by, rating_kw):
    sizes = {"hydro_kw": rating_kw}
    case = {"name": "built", "sizing": "fixed", "sizes": sizes, "run_by": run_by}
    _, row = run(tmp_path, "--engine", "fast", "--no-report", cases=[case])
    output_kw = [float(hour["hydro_kw"]) for hour in table(tmp_path / "out" / row["dispatch_file"])]
    assert output_kw == approx(np.repeat([min(rating_kw, RIVER_KW), 0], 24))
    assert float(row["served_kwh"]) == approx(4380 * min(rating_kw, RIVER_KW))


def test_a_search_finds_it(tmp_path):
    _, row = run(tmp_path, "--no-report", cases=[{"name": "searched", "sizing": "search"}])
    assert float(row["hydro_kw"]) == approx(RIVER_KW, rel=0.01)


def test_it_appears_on_screen_in_the_report_and_in_the_cash_flows(tmp_path):
    done, row = run(tmp_path, "--engine", "fast", tariffs={"energy_price": 0.4})
    assert "Hydro" in done.out
    assert "Hydro" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert float(row["hydro_cost"]) == approx(200 * RIVER_KW)
    first_year = table(tmp_path / "out" / "cash_flows.csv")[0]
    assert float(first_year["system_capital"]) == approx(-2000 * RIVER_KW - 500 * 8)


def test_a_run_without_it_has_none_of_its_columns(tmp_path):
    done, row = run(tmp_path, "--engine", "fast", "--no-report", technologies={"diesel": DIESEL})
    hour = table(tmp_path / "out" / row["dispatch_file"])[0]
    assert not [column for column in (*row, *hour) if "hydro" in column]
    assert "site.river has no effect" in done.err


def test_a_residual_flow_that_leaves_too_little_is_named(tmp_path):
    done, row = run(tmp_path, "--engine", "fast", "--no-report", technologies={"hydro": HYDRO})
    assert done.code == 3
    assert "within technologies.hydro.residual_flow_m3_s = 0.02." in row["message"]
