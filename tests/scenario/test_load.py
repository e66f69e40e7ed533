import re

import pytest

from microgrid_cli.errors import InputError
from microgrid_cli.scenario.loading.load import load_scenario

BASE = """\
site:
  timezone: UTC
  solar: {file: sun.csv}
  loads:
    homes: {file: data/load.csv}
economics: {discount_rate: 0.1}
technologies:
  pv: {capex_per_kw: 1000, lifetime_years: 10}
  battery: {capex_per_kwh: 100, lifetime_years: 5, soc_min: 0.2,
            charge_efficiency: 0.9, discharge_efficiency: 0.9}
"""
TURBINE = (
    "site: {wind: {file: w.csv}}\ntechnologies:\n  wind: {capex_per_kw: 1, lifetime_years: 9, "
)


@pytest.fixture
def load(tmp_path):
    """Load a file whose first line extends a sound preset, so the given text starts on line 2."""
    (tmp_path / "presets").mkdir()
    (tmp_path / "presets/base.yaml").write_text(BASE)

    def loader(text="", *overrides, encoding="utf-8", newline="\n"):
        (tmp_path / "site.yaml").write_text(
            f"extends: [presets/base.yaml]\n{text}", encoding, newline=newline
        )
        return load_scenario(tmp_path / "site.yaml", overrides)

    return loader


def refusal(load, *arguments):
    with pytest.raises(InputError) as caught:
        load(*arguments)
    return str(caught.value)


def test_a_whole_number_may_be_written_with_a_point(load):
    years = load("economics: {project_years: 20.0}").scenario.economics.project_years
    assert (years, type(years)) == (20, int)
    assert "whole number" in refusal(load, "economics: {project_years: 20.5}")


def test_the_defaults(load, tmp_path):
    study = load()
    assert [row.case.name for row in study.rows] == [
        "HS",
        "US-NG",
        "US-G",
        "load-shedding",
        "sizing-guide",
    ]
    assert study.name == "site"
    assert study.scenario.site.loads["homes"].file == (tmp_path / "presets/data/load.csv").resolve()


@pytest.mark.parametrize("name", ["NO", "010", "18:00", "1e3", "1.10", "2024-01-01", "off"])
def test_names_stay_as_written(load, name):
    assert load(f"name: {name}").name == name


def test_numbers_and_times_are_what_they_look_like(load):
    text = "technologies: {pv: {capex_per_kw: 1e3, max_kw: 010}}\n"
    scenario = load(text + "demand_response: {targeted_curtailment: {reset_hour: 18:00}}").scenario
    assert (scenario.technologies.pv.capex_per_kw, scenario.technologies.pv.max_kw) == (1000, 10)
    assert scenario.demand_response.targeted_curtailment.reset_hour == 18


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_any_encoding_and_line_end(load, encoding):
    assert load("name: Bénin\n", encoding=encoding, newline="\r\n").name == "Bénin"


def test_later_wins(load):
    def rate(text, *overrides):
        return load(f"cases: [{{name: a{text}", *overrides).scenario.economics.discount_rate

    in_file, swept = (
        "economics: {discount_rate: 0.2}\n",
        "sweep: {economics.discount_rate: [0.4]}\n",
    )
    flag = "economics.discount_rate=0.3"
    assert rate("}]\n") == 0.1
    assert rate("}]\n" + in_file) == 0.2
    assert rate("}]\n" + in_file, flag) == 0.3
    assert rate("}]\n" + in_file + swept, flag) == 0.4
    assert rate(", set: {economics.discount_rate: 0.5}}]\n" + in_file + swept, flag) == 0.5
    assert "no effect" in load(swept, flag).warnings[0]


def test_null_removes_and_one_cases_changes_stay_its_own(load):
    rows = load("cases: [{name: a, set: {technologies.battery: null}}, HS]").rows
    assert [row.scenario.technologies.battery is None for row in rows] == [True, False]


def test_a_sweep_runs_every_combination_in_exact_steps(load):
    text = (
        "cases: [HS]\n"
        "sweep:\n"
        "  economics.discount_rate: {from: 0, to: 0.3, step: 0.1}\n"
        "  engine: [cvxpy, fast]"
    )
    points = [
        (row.scenario.economics.discount_rate, row.point["engine"]) for row in load(text).rows
    ]
    assert points == [(rate, engine) for rate in (0, 0.1, 0.2, 0.3) for engine in ("cvxpy", "fast")]


def test_a_cases_own_keys_can_be_swept(load):
    text = (
        "cases: [HS, {name: built, sizing: fixed, sizes: {pv_kw: 1}}]\n"
        "sweep: {cases.built.sizes.pv_kw: [2, 3]}"
    )
    assert [row.case.sizes and row.case.sizes.pv_kw for row in load(text).rows] == [
        None,
        2,
        None,
        3,
    ]


def test_a_portfolio(load):
    text = """\
sites:
  east: {loads: {mills: {file: m.csv}}, timezone: Africa/Nairobi}
  west: {}
cases: [HS, {name: homes alone, set: {site.loads.mills: null}}]
"""
    rows = load(text).rows
    found = [(row.site_name, list(row.scenario.site.loads)) for row in rows]
    assert found == [
        ("east", ["homes", "mills"]),
        ("east", ["homes"]),
        ("west", ["homes"]),
        ("west", ["homes"]),
    ]
    assert load(text, "site.timezone=Africa/Lagos").scenario.site.timezone == "Africa/Lagos"


def test_anchors_and_merge_keys(load):
    text = (
        "technologies:\n"
        "  pv: &p {capex_per_kw: 5, lifetime_years: 2}\n"
        "  inverter: {<<: *p, lifetime_years: 3}"
    )
    inverter = load(text).scenario.technologies.inverter
    assert (inverter.capex_per_kw, inverter.lifetime_years) == (5, 3)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("economics: {discount_rate: 10}", r":2: economics.discount_rate: is a fraction.* 0\.1"),
        ("technologies:\n  battery: {charge_efficiency: 90}", r":3: .*fraction.* 0\.9"),
        ("economics: {discount_rate: 8%}", r"write 0\.08"),
        ("name: a\nname: b", r":3: name: is given twice, first at .*:2"),
        ("technologies:\n  batery: {capex_per_kwh: 1}", r":3: .*Did you mean 'battery'"),
        ("technologies: {batery: null}", r"Did you mean 'battery'"),
        (
            "technologies:\n  battery:\n    soc_min: 0.1\n  soc_max: 0.9",
            r":5: .*belongs under technologies.battery",
        ),
        (
            "reliability:\nmax_unserved_fraction: 0.1",
            r"(?s):2: reliability: has no value.*:3: .*under .*reliability",
        ),
        ("technologies: {pv: {capex_per_kw: 1,200}}", r"comma"),
        ("technologies:\n  pv:\n    capex_per_kw: 1,200", r":4: .*needs a number.*commas"),
        ("technologies: {pv: {capex_per_kw: .nan}}", r"needs a number"),
        ("technologies: {pv: {capex_per_kw: 1e999}}", r"finite"),
        ("technologies: {pv: {min_kw: 5, max_kw: 2}}", r"max_kw: is below min_kw"),
        ("technologies: {inverter: {capex_per_kw: 5}}", r"lifetime_years: is missing"),
        ("economics: {interest_rate: 0.1, inflation_rate: 0.1}", r"beside discount_rate"),
        ("site: {timezone: Kampala}", r"Africa/Kampala"),
        ("site: {timezone: Uganda}", r"mean 'Africa/Kampala'"),
        ("site: {timezone: Africa/Tanzania}", r"mean 'Africa/Dar_es_Salaam'"),
        (
            "site: {timezone: Congo}",
            r"several: Africa/Kinshasa, Africa/Lubumbashi, Africa/Brazzaville",
        ),
        ("site: {timezone: EAT}", r"mean 'Africa/Nairobi'"),
        ("site: {timezone: UTC+3}", r"mean 'Etc/GMT-3'"),
        ("site: {timezone: utc}", r"mean 'UTC'"),
        ("site: {timezone: Africa/Kmpala}", r"mean 'Africa/Kampala'"),
        ("technologies: {generator: {}}", r"Did you mean 'diesel'"),
        ("technologies: {solar: {}}", r"Did you mean 'pv'"),
        ("tariffs: {grant: 0.4}", r"Did you mean 'subsidy_fraction'"),
        ("technologies: {diesel: {existing_kva: 5}}", r"Give existing_kw, which is usually 0.8"),
        ("technologies: {battery: {depth_of_discharge: 0.6}}", r"Give soc_min"),
        ("site: {loads: {mills: mills.csv}}", r"write \{file: mills.csv\}"),
        ("sites: [{name: a}]", r"under its own name"),
        ("sites:\n  a:\n    cases: [HS]", r":4: cases: cannot differ from row to row"),
        ("sweep: {discount_rate: [0.1]}", r"write economics.discount_rate"),
        ("cases: HS, US-G", r"in brackets: \[HS, US-G\]"),
        (
            "economics:\n  currency: USD\n  project_years = 9\nname: a",
            r":4: .*Write `project_years: 9`",
        ),
        (
            "economics:\n  currency: USD\n  project_years:9\nname: a",
            r":4: .*Write `project_years: 9`",
        ),
        ("```", r"backticks"),
        ("site: {solar: null}", r"technologies.pv: needs site.solar"),
        ("economics.discount_rate: 0.1", r"nest the sections"),
        ("version: 2", r":2: version: .*upgrade"),
        ("engine: fsat", r"Did you mean 'fast'"),
        ("sweep:\n  economics.discont_rate: [0.1]", r":3: .*Did you mean 'discount_rate'"),
        ("sweep:\n  economics.discount_rate:\n    - 0.1\n    - 12", r":5: .*fraction"),
        ("sweep: {economics.discount_rate: 0.1}", r"needs a list"),
        ("sweep: {economics.discount_rate: [0.1, 0.1]}", r"twice"),
        ("sweep: {economics.discount_rate: {from: 0, to: 1, step: -1}}", r"never leads"),
        ("sweep: {economics.discount_rate: {from: 0, to: 1, stp: 1}}", r"Did you mean 'step'"),
        ("sweep: {name: [a, b]}", r"cannot differ"),
        (
            "cases:\n  - name: a\n    set: {economics.discont_rate: 0.1}",
            r":4: .*Did you mean 'discount_rate'",
        ),
        ("cases: [US_NG]", r"Did you mean 'US-NG'"),
        ("cases: []", r"not a standard case"),
        ("cases: [HS, HS]", r"two cases"),
        ("cases: [{name: a, programs: [gaem]}]", r"Did you mean 'game'"),
        ("cases: [{name: a, sizes: {pv_kw: 1}}]", r"would be ignored"),
        ("cases: [{name: a, sizing: fixed, sizes: {wind_kw: 1}}]", r"Add technologies.wind"),
        ("cases: [{name: a, programs: [game, direct-control]}]", r"both act on 'homes'"),
        ("cases: [{name: a, programs: [shifting]}]", r"Add demand_response.shifting"),
        ("cases: [{name: a, programs: [cpp]}]", r"tariffs.reference_price"),
        ("demand_response: {loads: [home]}", r":2: .*Did you mean 'homes'"),
        ("demand_response: {game: {elasticity: {home: -1}}}", r"Did you mean 'homes'"),
        (
            "demand_response: {game: {elasticity: {homes: 0.3}}}",
            r"^[^\n]*elasticity.homes: must be negative[^\n]*$",
        ),
        (
            "demand_response: {game: {discomfort: [1, 2]}}",
            r"^[^\n]*discomfort: needs at least 24[^\n]*$",
        ),
        (
            "demand_response: {game: {contract: rebate}}\ncases: "
            "[{name: US-G, allow_unserved: true}]",
            r"paid for",
        ),
        ("demand_response: {price_response: {own_elasticity: 0.1}}", r"must be negative"),
        ("demand_response: {price_response: {valley_hours: 22:00-06:00}}", r"overlap at 22:00"),
        (
            TURBINE + "cut_in_m_s: 15, rated_m_s: 12}",
            r":4: .*cut_in_m_s: 15 must be below rated_m_s",
        ),
        (TURBINE + "power_curve: [[5, 1], [3, 2]]}", r"rising order"),
        ("site:\n\ttimezone: UTC", r":3: .*tabs"),
        ('site: {solar: {file: "C:\\Users\\sun.csv"}}', r"single quotes"),
        ("name: [a", r"not valid YAML"),
        ("name: a\n---\nname: b", r"second document"),
        ("name: !!python/name:os.getcwd ''", r"tag"),
        ("name: " + "[" * 50 + "]" * 50, r"nested more than 32"),
        ("name: &a [*a]", r"no finished anchor"),
        (
            "x0: &x0 [1]\n"
            + "".join(f"x{n + 1}: &x{n + 1} [{f'*x{n}, ' * 9}]\n" for n in range(12)),
            r"aliases expanded",
        ),
        ("#" * 1_000_001, r"over 1,000,000 bytes"),
        ("sweep: {economics.capital_budget: {from: 0, to: 1e9, step: 1}}", r"over 100,000 values"),
        (
            "sweep: "
            "{economics.capital_budget: &r {from: 1, to: 999, step: 1}, solver.time_limit_s: *r}",
            r"4,990,005 rows",
        ),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_gets_its_place_and_cure(load, text, says):
    message = refusal(load, text)
    assert re.search(says, message), message
    assert ".yaml" in message


def test_every_mistake_is_reported_at_once_in_order(load):
    text = (
        "economics: {discount_rate: 10}\n"
        "cases: [HSS]\n"
        "engine: cvxpy\n"
        "engine: fast\n"
        "technologies: {pv: {min_kw: -1}}"
    )
    assert re.findall(r"^\S*yaml:(\d)", refusal(load, text), re.MULTILINE) == ["2", "3", "5", "6"]


@pytest.mark.parametrize(
    ("flag", "says"),
    [
        ("economics.discont_rate=0.1", "'discount_rate'"),
        ("economics.discount_rate", "KEY=VALUE"),
        ("name=[", "YAML"),
        ("discount_rate=0.1", "write economics.discount_rate."),
        ("economics.discount_rate=[0.1,0.2]", "--set 'sweep.economics.discount_rate=[0.1, 0.2]'"),
    ],
)
def test_a_mistake_in_a_flag_names_the_flag(load, flag, says):
    message = refusal(load, "", flag)
    assert message.startswith(f"--set {flag}")
    assert says in message


def test_presets_that_extend_each_other_or_are_missing(load, tmp_path):
    (tmp_path / "presets/base.yaml").write_text("extends: [../site.yaml]")
    assert "site.yaml -> base.yaml -> site.yaml" in refusal(load)
    (tmp_path / "presets/base.yaml").rename(tmp_path / "presets/bases.yaml")
    assert re.search(
        r"site.yaml:1: extends: there is no file .*Did you mean .*bases.yaml", refusal(load)
    )


@pytest.mark.parametrize(
    ("name", "says"),
    [
        ("site", "mean '.*site.yaml'"),
        ("base.yaml", "Check the path"),
        ("a.b=1", "put --set"),
        ("load.csv", "is data"),
    ],
)
def test_something_else_in_place_of_a_scenario(load, tmp_path, name, says):
    load()
    with pytest.raises(InputError, match=says):
        load_scenario(tmp_path / name)
