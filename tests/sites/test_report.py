"""The report of a portfolio leads with its ranking, and can be made again from the folder."""

import html
import re

from tests.runs import cli, run, write_site
from tests.sites.test_ranking import ranked
from tests.sites.villages import write_table


def words(folder):
    page = (folder / "report.html").read_text("utf-8").partition("<main>")[2]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


def test_the_page_leads_with_totals_that_include_the_network(tmp_path):
    done = ranked(tmp_path, budget=15000)
    text = words(done.folder)
    assert "Sites 2 of 4 Connections 50 Capital with network 14,600 USD" in text[:200]
    assert "82 connections and 30,600 USD of capital, of which 8,200 is for the network" in text
    # Site b earns 11,213 over ten years, and costs 12,800.
    assert "1 of 4 sites would not repay the cost. The shortfall is 1,587 USD" in text
    assert "The greatest loss is at “b”." in text
    assert "marked in the column “selected” of ranking.csv" in text
    assert "The site table's “Homes”" in text
    page = (done.folder / "report.html").read_bytes()
    assert b'id="map"' in page
    assert b'id="connections"' in page

    (done.folder / "report.html").unlink()
    assert cli("report", done.folder).code == 0
    assert (done.folder / "report.html").read_bytes() == page


def test_a_small_portfolio_sets_out_its_best_site_and_not_its_first(tmp_path):
    sites = {"<b>dear": {"technologies.pv.capex_per_kw": 900}, "cheap": {}}
    done = run(write_site(tmp_path, sites=sites, cases=["HS"]))
    detail = words(done.folder).partition("The first-ranked site in detail")[2]
    assert "(cheap)" in detail[:100]
    assert "<b>dear" not in (done.folder / "report.html").read_text("utf-8")


def test_the_screen_lists_the_best_of_many_sites(tmp_path):
    lines = ["Village,kW,Homes", *(f"v{number},1,{100 - number}" for number in range(70))]
    path = write_table(tmp_path, lines, finance={"capex_per_connection": 100})
    done = cli("run", path, "--out", tmp_path / "out", "--no-report")
    assert re.search(r"^1 +v69 .* 31 +6,300$", done.out, re.MULTILINE), done.out
