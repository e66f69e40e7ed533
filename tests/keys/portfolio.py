"""Trials of the keys of a site table and of its ranking."""

from openpyxl import Workbook

from tests.keys.trial import To, trials
from tests.series.helpers import write

HEADER = "name,code,kWh,more kWh,unclear,homes,Road km"
LINES = ["a,1,4000,5000,7.125,60,1", "b,2,9000,9500,8.250,10,2", "c,3,6000,7000,9.375,30,3"]
KEYS = {"site.loads.homes.annual_kwh": {"column": "kWh"}, "finance.connections": "homes"}
TABLE = {"site_table": {"file": "sites.csv", "name": "name", "keys": KEYS}}
RANKED = TABLE | {"site_table.keep": ["Road km"], "tariffs.energy_price": 3}


def write_site_tables(folder):
    write(folder, [HEADER, *LINES], "sites.csv")
    write(folder, [HEADER, *reversed(LINES)], "other-sites.csv")
    book = Workbook(write_only=True)
    for name, lines in {"first": LINES, "second": LINES[::-1]}.items():
        sheet = book.create_sheet(name)
        for line in [HEADER, *lines]:
            sheet.append(line.split(","))
    book.save(folder / "sites.xlsx")


def portfolio_trials():
    unclear = {"site_table.keys.*.column": "unclear", "site_table.decimal": "point"}
    yield from trials(
        "site_table",
        TABLE,
        file="other-sites.csv",
        sheet=To("second", {"site_table.file": "sites.xlsx", "site_table.sheet": "first"}),
        decimal=To("comma", unclear),
        name="code",
        keep=["Road km"],
        only=["b"],
    )
    yield from trials("site_table.keys.*", TABLE, column="more kWh", times=2)
    yield from trials(
        "ranking",
        RANKED,
        by=To("Road km", {"ranking.order": "lowest-first"}),
        order="highest-first",
        budget=1e9,
        maximize=To("npv", {"ranking.budget": 1e9, "tariffs.energy_price": 0.01}),
        case=To("load-shedding", {"cases": ["HS", "load-shedding"]}, page="USD"),
    )
    yield from trials("ranking.filters.*", RANKED, min=1.5, max=2.5, one_of=["2"])
