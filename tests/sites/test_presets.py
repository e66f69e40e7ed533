"""The presets of demand use what their comments say, and counts alone size a village."""

import re
from pathlib import Path

from microgrid_cli import load_scenario
from microgrid_cli.series.site import load_site
from tests.runs import PV, run
from tests.sites.villages import write_table
from tests.systems import BATTERY

PRESET = Path(__file__).parents[2] / "configs" / "demand" / "village.yaml"
STATED = re.findall(r"(\w+):  # assumed: .*?([\d.]+) kWh a day", PRESET.read_text("utf-8"))


def count_key(kind):
    load = "households" if kind.startswith("tier") else f"{kind}s"
    return f"site.loads.{load}.synthetic.customer_types.{kind}.count"


def write_village(folder, lines, **keys):
    site = {"timezone": "UTC", "latitude": 3, "longitude": 0}
    site["solar"] = {"synthetic": {"irradiation_kwh_m2_day": 5.5}}
    columns = {count_key(kind): kind for kind in lines[0].split(",")[1:]}
    return write_table(folder, lines, {"keys": columns}, extends=[str(PRESET)], site=site, **keys)


def test_each_type_uses_what_its_comment_says(tmp_path):
    kinds = [kind for kind, _ in STATED]
    lines = [f"Village,{','.join(kinds)}"]
    lines += [",".join([kind, *(str(int(kind == other)) for other in kinds)]) for kind in kinds]
    # A load with variation is scaled to its expected energy, which is what the comments give.
    varied = [count_key(kind).partition("customer")[0] + "daily_variation=0.1" for kind in kinds]
    sites = load_scenario(write_village(tmp_path, lines), list(dict.fromkeys(varied))).sites
    assert len(STATED) == 10
    for kind, stated in STATED:
        daily_kwh = load_site(sites[kind]).demand_kw.sum() / 365
        assert f"{daily_kwh:.{len(stated.partition('.')[2])}f}" == stated, kind


def test_a_few_customers_stay_within_their_ratings(tmp_path):
    lines = ["Village,tier_2,shop,school,clinic,mill,pump", "a,30,1,1,1,1,1"]
    assert not load_site(load_scenario(write_village(tmp_path, lines)).sites["a"]).warnings


def test_only_a_village_with_a_mill_needs_an_inverter_for_it(tmp_path):
    technologies = {"pv": PV, "battery": BATTERY, "inverter": PV}
    lines = ["Village,tier_2,mill", "without,20,0", "with,20,1"]
    path = write_village(tmp_path, lines, technologies=technologies)
    without, with_mill = run(path, "--no-report", "--set", "site.period.days=7").rows
    assert (without["connections"], with_mill["connections"]) == (20, 21)
    assert without["inverter_kw"] < 2 < 7.5 <= with_mill["inverter_kw"] + 1e-6


def test_sites_share_their_appliances_but_keep_their_own_counts(tmp_path):
    path = write_village(tmp_path, ["Village,tier_2,shop", "a,20,1", "b,30,1", "c,20,2"])
    loads = [site.loads for site in load_scenario(path).sites.values()]
    homes = [each["households"].synthetic.customer_types["tier_2"] for each in loads]
    assert [each.count for each in homes] == [20, 30, 20]
    assert homes[0].appliances is homes[2].appliances
    assert loads[0]["shops"] is loads[1]["shops"] != loads[2]["shops"]
