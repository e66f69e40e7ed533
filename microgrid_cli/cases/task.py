"""One row's problem as a plain value, and the hash of everything that its result depends on."""

import hashlib
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.model.demand import Demand
from microgrid_cli.model.draws import life_years
from microgrid_cli.model.wind import check_turbine
from microgrid_cli.scenario.advice.checks import loads_of
from microgrid_cli.scenario.sections.cases import Case
from microgrid_cli.scenario.sections.grid import OutageLog
from microgrid_cli.scenario.sections.money import Tariffs
from microgrid_cli.scenario.sections.programs import PROGRAMS, DemandResponse
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.scenario.sections.series import Load
from microgrid_cli.scenario.sections.site import Period, Site
from microgrid_cli.series.types import YEAR_HOURS, SiteSeries

MAX_CUSTOMER_HOURS = 5_000_000
_MODEL_CODE = (
    "cases",
    "economics",
    "engines",
    "model",
    "programs",
    "scenario",
    "series/metrics.py",
)


@cache
def model_version() -> str:
    """A hash of the code that turns a task into a result, so that no change to it can leave a stale result in use."""
    digest, package = hashlib.sha256(), Path(__file__).parents[1]
    for place in (package / name for name in _MODEL_CODE):
        for path in sorted(place.rglob("*.py")) if place.is_dir() else [place]:
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@dataclass(frozen=True, eq=False)
class Task:
    """It holds only the settings that its case reads, so rows that pose the same problem have the same key."""

    scenario: Scenario
    case: Case
    series_digest: str

    @cached_property
    def key(self) -> str:
        # A result does not depend on how long it was allowed to take.
        settings = self.scenario.model_dump_json(exclude={"solver": {"time_limit_s"}})
        parts = (model_version(), self.series_digest, settings, self.case.model_dump_json())
        return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:32]


def without_sources(site: Site) -> Site:
    """The site less where its series came from, since a task knows them by their content."""
    loads = {
        name: Load.model_construct(motor_kw=load.motor_kw, split=load.split)
        for name, load in site.loads.items()
    }
    bare: dict[str, Any] = {
        "loads": loads,
        **dict.fromkeys(Site.RESOURCES),
        "period": Period(),
        "weather_years": None,
    }
    if site.grid and site.grid.outage_log:
        bare["grid"] = site.grid.model_copy(
            update={"outage_log": OutageLog.model_construct(file=Path())}
        )
    return site.model_copy(update=bare)


def make_task(scenario: Scenario, case: Case, series: SiteSeries, site: Site | None = None) -> Task:
    """`site` is `without_sources(scenario.site)`, for a caller with many rows. Raises InputError."""
    if scenario.technologies.wind:
        check_turbine(scenario.technologies.wind, series)
    _check_connections(scenario, series)
    keys = {key for program in case.programs for key in PROGRAMS[program]}
    terms = {key: getattr(scenario.demand_response, key) for key in keys}
    price = scenario.tariffs.reference_price if "price_response" in keys else None
    used = {
        "site": site or without_sources(scenario.site),
        "demand_response": _default(DemandResponse).model_copy(update=terms),
        "tariffs": _default(Tariffs).model_copy(update={"reference_price": price}),
        "finance": _default(type(scenario.finance)),
    }
    if case.sizing != "guide":
        used["guide"] = _default(type(scenario.guide))
    if case.sizing != "search":
        used["search"] = _default(type(scenario.search))
    if not (case.by_rules or scenario.replay or scenario.uncertainty):
        used["operation"] = _default(type(scenario.operation)).model_copy(
            update={"whole_life": scenario.operation.whole_life}
        )
    elif "flexible-loads" in case.programs or (
        case.reads_customers and scenario.operation.whole_life
    ):
        _check_customers(scenario, case, series)
    if not (case.allow_unserved or (scenario.uncertainty and case.has_target)):
        used["reliability"] = scenario.reliability.model_copy(update={"max_unserved_fraction": 0.0})
    return Task(
        scenario.model_copy(update=used), case.model_copy(update={"name": "-"}), series.digest
    )


def connections(scenario: Scenario, series: SiteSeries) -> int | None:
    """None unless the customers of every load are given or can be counted."""
    if isinstance(given := scenario.finance.connections, int):
        return given
    counts = {name: len(group.names) for name, group in series.customers.items()} | (given or {})
    return sum(counts.values()) if len(counts) == len(series.loads_kw) else None


def _check_connections(scenario: Scenario, series: SiteSeries) -> None:
    tariffs, terms = scenario.tariffs, scenario.finance
    wanted = (
        terms.connections
        or terms.capex_per_connection
        or tariffs.monthly_charge
        or tariffs.subsidy_per_connection
    )
    if wanted and connections(scenario, series) is None:
        given = terms.connections if isinstance(terms.connections, dict) else {}
        lacking = ", ".join(
            f"{name}: N" for name in series.loads_kw if name not in {*series.customers, *given}
        )
        message = f"is needed for what is charged or paid for each connection. Give the total, or add {{{lacking}}}."
        raise InputError(Mistake(message, ("finance", "connections")))


def _check_customers(scenario: Scenario, case: Case, series: SiteSeries) -> None:
    """The rules keep each flexible customer's hours apart, and a whole life repeats every customer's."""
    if years := life_years(scenario):
        count, hours = (
            sum(len(group.names) for group in series.customers.values()),
            years * YEAR_HOURS,
        )
        key, cure = ("operation", "whole_life"), f"Set this to false for case '{case.name}'."
    else:
        demand, hours = Demand.of(scenario.site, series), series.hours
        groups = (
            series.customers.get(demand.parts[name][0])
            for name in loads_of(scenario, "flexible-loads")
        )
        count = sum(len(group.names) if group else 1 for group in groups)
        key, cure = (
            ("demand_response", "flexible_loads"),
            "Choose fewer `loads`, or a shorter site.period.",
        )
    if count * hours > MAX_CUSTOMER_HOURS:
        limit = f"the limit of {MAX_CUSTOMER_HOURS:,} customer-hours for a run by rules"
        raise InputError(
            Mistake(f"{count:,} customers over {hours:,} hours pass {limit}. {cure}", key)
        )


@cache
def _default(section: type) -> Any:
    return section()
