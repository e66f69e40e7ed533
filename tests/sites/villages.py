"""Portfolios of the site that is sized by hand, where a steady kW costs 3,200 at the start."""

from tests.runs import write_site

KEYS = {
    "site.loads.homes.annual_kwh": {"column": "kW", "times": 8760},
    "finance.connections": "Homes",
}
LINES = ["Village,kW,Homes", "007,1,10", "Soma,2,40", "Bé,3,30"]


def write_table(folder, lines=LINES, table=None, **keys):
    """Write a scenario with a site table of these lines, and return its path."""
    section = {"file": "villages.csv", "name": "Village", "keys": KEYS} | (table or {})
    path = write_site(folder, **{"site_table": section, "cases": ["HS"]} | keys)
    (folder / "villages.csv").write_text("\n".join(lines) + "\n", "utf-8")
    return path


def write_sunny_table(folder, lines, **keys):
    """Write a scenario of a week in which each site has synthetic sun and load of its own."""
    load = {"synthetic": {"profile_kw": [1] * 18 + [3] * 6}}
    site = {"timezone": "Africa/Djibouti", "period": {"days": 7}, "loads": {"homes": load}}
    columns = {
        "site.latitude": "Y",
        "site.longitude": "X",
        "site.solar.synthetic.irradiation_kwh_m2_day": "GHI",
        "site.loads.homes.annual_kwh": "kWh",
    }
    lines = ["Village,Y,X,GHI,kWh", *lines]
    return write_table(folder, lines, {"keys": columns}, site=site, **keys)
