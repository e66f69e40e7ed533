import pytest

from microgrid_cli import load_scenario
from microgrid_cli.errors import InputError
from tests.runs import write_site

DIESEL = (
    "technologies.diesel={capex_per_kw: 500, lifetime_years: 9, fuel_price: %s, fuel_l_per_kwh: %s}"
)
PV = "technologies.pv.capex_per_kw"


@pytest.mark.parametrize(
    ("flag", "says"),
    [
        (
            DIESEL % (5200, 0.3),
            "technologies.diesel.fuel_price is 5,200, and a kW of PV costs only 500",
        ),
        (DIESEL % (1.4, 4), "If it is kWh a litre, write 0.25."),
        ("tariffs.energy_price=25", "tariffs.energy_price is 25"),
        (f"{PV}=0.96", "not a watt"),
        ("technologies.battery.capex_per_kwh=1.181", "is 1.181, and a kW of PV costs 500"),
        ("technologies.inverter={capex_per_kw: 0.17, lifetime_years: 10}", "for a kW, not a watt"),
        ("reliability.max_unserved_fraction=0.95", "To serve that much, write 0.05."),
    ],
)
def test_a_value_in_another_unit_is_doubted_once_at_its_place(tmp_path, flag, says):
    (warning,) = load_scenario(
        write_site(tmp_path, tariffs={"reference_price": 0.25}), [flag]
    ).warnings
    assert warning.startswith(f"--set {flag}: ")
    assert says in warning


@pytest.mark.parametrize(
    "flag", ["site.grid.prices_by_year=[1,200]", "sweep.site.grid.prices_by_year=[[900], [1,200]]"]
)
def test_a_list_of_prices_that_could_be_one_number_is_refused(tmp_path, flag):
    path, life = write_site(tmp_path, cases=["HS"]), "economics.project_years=10"
    with pytest.raises(InputError, match=r"prices_by_year.* has 1,200"):
        load_scenario(path, [life, flag])
    study = load_scenario(path, [life, flag.replace("1,200", "1, 200")])
    assert study.rows[-1].scenario.site.grid.prices_by_year == [1, 200]


def test_shillings_throughout_and_a_sweep_to_extremes_are_not_doubted(tmp_path):
    path = write_site(tmp_path)
    shillings = [f"{PV}=3500000", "technologies.battery.capex_per_kwh=670000", DIESEL % (5200, 0.3)]
    assert load_scenario(path, shillings).warnings == ()
    assert load_scenario(path, ["technologies.battery.capex_per_kwh=0"]).warnings == ()
    assert (
        load_scenario(path, [f"sweep.{PV}=[0.01, 500]", "tariffs.energy_price=0.4"]).warnings == ()
    )


@pytest.mark.parametrize(
    ("values", "says"),
    [
        ("[800, 1,200]", "has 1,200"),
        ("[2,5, 3]", "has 2,5"),
        ("[1,000]", "has 1,000"),
        ("{from: 0.05, to: 0.1, step: 1}", "1 goes past 0.1"),
    ],
)
def test_a_sweep_that_would_run_other_values_is_refused(tmp_path, values, says):
    with pytest.raises(InputError, match=says):
        load_scenario(write_site(tmp_path), [f"sweep.{PV}={values}"])


@pytest.mark.parametrize(
    ("values", "meant"),
    [
        ("[100,200]", [100, 200]),
        ("[0.5,0.7, 1]", [0.5, 0.7, 1]),
        ("[1,2,3, 4,5,6]", [1, 2, 3, 4, 5, 6]),
        ("{from: 0.2, to: 0.3, step: 0.1}", [0.2, 0.3]),
    ],
)
def test_lists_without_spaces_and_a_single_step_are_read(tmp_path, values, meant):
    rows = load_scenario(write_site(tmp_path, cases=["HS"]), [f"sweep.{PV}={values}"]).rows
    assert [row.point[PV] for row in rows] == meant
