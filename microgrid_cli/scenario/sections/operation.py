"""Operation by rules, the search that sizes over it, and the draws that test a design."""

from typing import Literal, Self

from pydantic import model_validator

from microgrid_cli.scenario.sections.base import (
    ClockRanges,
    Efficiency,
    Fraction,
    KeyFault,
    Rate,
    Section,
    Seed,
    hours_of,
    key,
)

_OF_USABLE = "fraction of the usable charge"


def _refuse_idle(section: Section, choice: str, *names: str) -> None:
    """Refuse the first of these keys that is given, since it needs a choice that was not made."""
    given = section.given(*names)
    if given:
        raise KeyFault(f"has no effect without `{choice}`. Set that, or remove this.", given[0])


class SetPoints(Section):
    """The charge at which a controller starts and stops the generator, in one part of the day."""

    hours: ClockRanges = key(
        "When these levels hold.", "clock times", ["00:00-24:00"], min_length=1
    )
    start_fraction: Fraction = key("The generator starts below this charge.", _OF_USABLE)
    stop_fraction: Fraction = key("It stops once the battery holds this much.", _OF_USABLE)

    @model_validator(mode="after")
    def _stops_above_its_start(self) -> Self:
        if self.stop_fraction < self.start_fraction:
            raise KeyFault(
                f"is {self.stop_fraction:g}, below the start_fraction of {self.start_fraction:g}. "
                "The generator charges the battery from the start level up to the stop level, so "
                "raise this or swap the two.",
                "stop_fraction",
            )
        return self


class Operation(Section):
    """The rules that run a system without foresight."""

    strategy: Literal[
        "load-following",
        "cycle-charging",
        "set-points",
        "homer-load-following",
        "homer-cycle-charging",
    ] = key(
        "How the generator is run. With load following, it makes only what the battery cannot "
        "give. With cycle charging, it also charges the battery. With set points, it starts and "
        "stops at given levels of charge. The last two choices follow HOMER Pro's rules.",
        "-",
        "load-following",
    )
    set_points: list[SetPoints] | None = key(
        "The start and stop levels, by time of day. In other hours the generator runs only if the "
        "battery cannot cover the hour. Default: they are tuned.",
        "-",
        None,
        min_length=1,
        max_length=24,
    )
    cycle_charge_fraction: Efficiency = key(
        "With cycle charging, the generator runs on until the battery holds this much.",
        _OF_USABLE,
        0.8,
    )
    low_charge_fraction: Fraction = key(
        "Below this charge, programs curtail or defer load rather than draw on the battery.",
        _OF_USABLE,
        0.5,
    )
    critical_charge_fraction: Fraction | None = key(
        "This much charge is kept for the critical loads, and other loads are shed to keep it. "
        "Default: it is tuned.",
        _OF_USABLE,
        None,
    )
    grid_charge_fraction: Fraction = key(
        "The grid charges the battery up to this. Less leaves room for PV.", _OF_USABLE, 1
    )

    whole_life: bool = key(
        "The rules run every hour of `economics.project_years`, in place of one period that stands "
        "for all.",
        "-",
        False,
    )

    @property
    def charges_in_cycles(self) -> bool:
        """Whether the generator runs on until `cycle_charge_fraction`."""
        return self.strategy in ("cycle-charging", "homer-cycle-charging")

    @model_validator(mode="after")
    def _keys_are_read(self) -> Self:
        if not self.charges_in_cycles:
            _refuse_idle(self, "strategy: cycle-charging", "cycle_charge_fraction")
        if self.strategy != "set-points":
            _refuse_idle(self, "strategy: set-points", "set_points")
        return self

    @model_validator(mode="after")
    def _windows_are_apart(self) -> Self:
        owners: dict[int, SetPoints] = {}
        for place, window in enumerate(self.set_points or []):
            for hour in hours_of(window.hours):
                if hour in owners:
                    raise KeyFault(
                        f"{', '.join(window.hours)} and {', '.join(owners[hour].hours)} overlap at "
                        f"{hour:02d}:00. Put each hour in one window. A range excludes its end.",
                        "set_points",
                        place,
                    )
                owners[hour] = window
        return self


class Search(Section):
    """How `sizing: search` looks for the cheapest sizes."""

    method: Literal["swarm", "grid"] = key("A particle swarm, or ever finer grids.", "-", "swarm")
    particles: int = key("The size of the swarm.", "-", 100, ge=2, le=10_000)
    iterations: int = key(
        "How many times the swarm moves. A fifth as many then refine its best.",
        "-",
        100,
        ge=1,
        le=10_000,
    )
    seed: Seed = key("The same seed gives the same swarm.", "-", 0)
    grid_points: int = key("The values of each size in one grid.", "-", 9, ge=5, le=25)
    inverter: Literal["search", "peak-load"] = key(
        "Search for the inverter's size too, or set it to the peak demand over its efficiency.",
        "-",
        "search",
    )
    objective: Literal["annual_cost", "net_present_cost"] = key(
        "The column to minimise. The net present cost charges for lost load at the grid's tariff.",
        "-",
        "annual_cost",
    )
    confidence_fraction: Efficiency | None = key(
        "Also meet the reliability target in this share of the `uncertainty` draws.",
        "fraction",
        None,
    )

    @model_validator(mode="after")
    def _keys_are_read(self) -> Self:
        if self.method == "grid":
            _refuse_idle(self, "method: swarm", "particles", "iterations", "seed")
        else:
            _refuse_idle(self, "method: grid", "grid_points")
        return self


class Uncertainty(Section):
    """The random draws of sun and load on which each design is tested."""

    draws: int = key(
        "How many times each design is run by rules, on varied inputs.", "-", 100, ge=1, le=100_000
    )
    seed: Seed = key("The same seed gives the same draws, in every row.", "-", 0)
    solar_variation: Fraction | None = key(
        "The standard deviation of PV output over its mean, in Beta draws. "
        "Default: 0.05, or 0 with "
        "`site.weather_years`.",
        "fraction",
        None,
    )
    load_variation: Fraction = key(
        "The standard deviation of the load over its mean, in normal draws.", "fraction", 0.11
    )
    varies_by: Literal["hour", "day", "run"] = key(
        "How long each random error lasts. Hourly errors largely cancel over a day. An error that "
        "lasts for the whole run stands for a wrong estimate.",
        "-",
        "hour",
    )
    load_growth_per_year: Rate = key(
        "In the draws, the load grows by this in each year of `economics.project_years`.",
        "fraction/year",
        0,
    )
