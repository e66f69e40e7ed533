"""The site: its clock, its resources and its loads."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from microgrid_cli.scenario.sections.base import Date, KeyFault, Section, Text, Zone, key
from microgrid_cli.scenario.sections.place.grid import Connection
from microgrid_cli.scenario.sections.place.river import River
from microgrid_cli.scenario.sections.place.series import Load, Solar, Wind

MAX_DAYS = 7320


class Period(Section):
    """The days that are modelled."""

    start: Date | None = key(
        "The first day. Default: the first that all the loads cover.", "date", None
    )
    days: int | None = key(
        "How many days. Default: all that the loads cover.", "days", None, ge=1, le=MAX_DAYS
    )


class Site(Section):
    """The place: its clock, its resources, its loads and any grid."""

    RESOURCES: ClassVar[tuple[str, ...]] = ("solar", "wind", "river")  # the keys that hold one

    timezone: Zone = key(
        "The time zone of every hour in the scenario and the outputs, such as Africa/Kampala.", "-"
    )
    latitude: float | None = key("North is positive.", "degrees", None, ge=-90, le=90)
    longitude: float | None = key("East is positive.", "degrees", None, ge=-180, le=180)
    period: Period = key("The days to model.", "-", Period())
    solar: Solar | None = key(
        "PV output per kW installed, or the weather to compute it from.", "-", None
    )
    wind: Wind | None = key("Turbine output per kW installed, or wind speed.", "-", None)
    river: River | None = key("The flow of a river, for run-of-river hydro.", "-", None)
    loads: dict[Text, Load] = key("The loads, each under a name of your choice.", "-", min_length=1)
    grid: Connection | None = key("A connection to a grid, which may fail.", "-", None)
    weather_years: Literal["all"] | Annotated[list[int], Field(min_length=1)] | None = key(
        "Years of the weather files that the `uncertainty` draws take in turn: a list, or all.",
        "year",
        None,
    )
    seasons: dict[Text, list[Annotated[int, Field(ge=1, le=12)]]] | None = key(
        "Named lists of months by which curtailment is reported. Default: by month.",
        "month, 1-12",
        None,
    )

    @property
    def load_parts(self) -> dict[str, list[str]]:
        """Return every name that a program may choose, with the undivided loads that it means."""
        parts = {name: list(load.split or [name]) for name, load in self.loads.items()}
        for load in self.loads.values():
            for part in load.split or ():
                parts[part] = [part]
        return parts

    @model_validator(mode="after")
    def _splits_are_whole(self) -> Self:
        taken = set(self.loads)
        for name, load in self.loads.items():
            if load.split is None:
                continue
            total = sum(load.split.values())
            if abs(total - 1) > 1e-6:
                message = f"the shares add up to {total:g}. Make them add up to 1."
                raise KeyFault(message, "loads", name, "split")
            repeated = sorted(taken & set(load.split))
            if repeated:
                message = f"'{repeated[0]}' already names a load. Rename one."
                raise KeyFault(message, "loads", name, "split")
            taken |= set(load.split)
        return self

    @model_validator(mode="after")
    def _seasons_cover_the_year(self) -> Self:
        if self.seasons is not None:
            months = [month for season in self.seasons.values() for month in season]
            for month in range(1, 13):
                if months.count(month) != 1:
                    raise KeyFault(f"put month {month} in exactly one season.", "seasons")
        return self
