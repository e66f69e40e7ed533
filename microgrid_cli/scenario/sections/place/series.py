"""Where each hourly series comes from."""

from typing import ClassVar, Literal, Self

from pydantic import model_validator

from microgrid_cli.scenario.sections.base import (
    Amount,
    DataFile,
    Date,
    Fraction,
    KeyFault,
    Positive,
    Section,
    Text,
    Zone,
    key,
)
from microgrid_cli.scenario.sections.place.growth import Growth
from microgrid_cli.scenario.sections.place.synthetic import (
    SyntheticLoad,
    SyntheticSolar,
    SyntheticWind,
)

ARRAY_KEYS = (
    "tilt_deg",
    "azimuth_deg",
    "loss_fraction",
    "temperature_coefficient_per_c",
    "air_temperature_c",
)


class Series(Section):
    """The source of one hourly series, and how to read it if it is a file."""

    _origins: ClassVar[tuple[str, ...]] = ("file", "synthetic")
    _file_keys: ClassVar[tuple[str, ...]] = ()  # beside those of this class

    file: DataFile | None = key("The data file, relative to the file that names it.", "path", None)
    column: Text | None = key("The column to read, where the file has several.", "-", None)
    time_column: Text | None = key(
        "The column of dates and times, where the file has several.", "-", None
    )
    sheet: Text | None = key("The sheet to read, where a workbook has several.", "-", None)
    unit: Literal["kW", "W", "MW", "kWh", "Wh", "MWh", "m/s", "km/h", "W/m2"] | None = key(
        "The unit of the readings; energy is per step. Default: what the file states, else kW.",
        "-",
        None,
    )
    timezone: Zone | None = key(
        "The time zone of the file's times. Default: the one that the file names, else the "
        "provider's, else the site's.",
        "-",
        None,
    )
    stamps: Literal["start", "end"] | None = key(
        "Whether each time marks the start or the end of its reading's step. Default: the "
        "provider's convention, else what the file shows, else the start.",
        "-",
        None,
    )
    date_order: Literal["day-first", "month-first"] | None = key(
        "How to read 01/02/2024, where the column does not settle it.", "-", None
    )
    decimal: Literal["point", "comma"] | None = key(
        "The decimal mark, where the file does not settle whether 1,234 is about one or a "
        "thousand.",
        "-",
        None,
    )
    start: Date | None = key(
        "The date of the first row, for undated rows. Default: 1 January.", "date", None
    )
    step_minutes: int | None = key(
        "The step of undated rows. Default: 60.", "minutes", None, ge=1, le=60
    )
    gaps: Literal["refuse", "zero", "profile"] = key(
        "Refuse gaps of over three hours, count every gap as zero, or fill long gaps from the "
        "average day.",
        "-",
        "refuse",
    )
    drop_duplicates: bool = key(
        "Drop rows that repeat both the stamp and the readings of another.", "-", False
    )

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        origins = self.given(*self._origins)
        if not origins:
            raise ValueError(f"needs one of the keys {', '.join(self._origins)}.")
        if len(origins) > 1:
            raise KeyFault(
                f"cannot go with `{origins[0]}`. Remove one, or set it to null.", origins[1]
            )
        idle = self.given(*Series.model_fields, *self._file_keys)
        if self.file is None and idle:
            raise KeyFault(
                f"describes a file, so it has no effect with `{origins[0]}`. Remove it.", idle[0]
            )
        if self.step_minutes and 60 % self.step_minutes:
            raise KeyFault("must divide an hour, as 1, 5, 10, 15, 30 and 60 do.", "step_minutes")
        return self


class Resource(Series):
    """A series of weather, or of a plant's output."""

    year: int | None = key(
        "The weather year to use, where there are several.", "year", None, ge=1900, le=2200
    )
    capacity_kw: Positive | None = key(
        "The size of the plant whose output the file holds. Default: what the file states, else 1.",
        "kW",
        None,
    )

    @model_validator(mode="after")
    def _year_is_real(self) -> Self:
        if self.year is not None and getattr(self, "synthetic", None) is not None:
            raise KeyFault(
                "has no effect on a synthetic year. For another year, change its `seed`.", "year"
            )
        return self


class Solar(Resource):
    """The site's sun, and the array that turns it into output per kW."""

    _origins = ("file", "synthetic", "download")
    _file_keys = ("capacity_kw",)

    synthetic: SyntheticSolar | None = key(
        "Make a synthetic year, for a site without a weather file.", "-", None
    )
    download: Literal["pvgis", "nasa-power"] | None = key(
        "Download the weather at the site's latitude and longitude, and keep it for reruns.",
        "-",
        None,
    )
    tilt_deg: float | None = key(
        "The slope of the array. Default: the latitude, held between 10 and 35.",
        "degrees",
        None,
        ge=0,
        le=90,
    )
    azimuth_deg: float | None = key(
        "Where the array faces: 0 north, 90 east, 180 south. Default: the equator.",
        "degrees",
        None,
        ge=0,
        le=360,
    )
    loss_fraction: Fraction | None = key(
        "Output lost to dirt, wiring, mismatch and conversion. Default: 0.14. For PV on the DC "
        "bus, leave out conversion; the default is then 0.104.",
        "fraction",
        None,
    )
    temperature_coefficient_per_c: float | None = key(
        "The change in output for each degree of cell temperature. Default: -0.004.",
        "1/°C",
        None,
        ge=-0.01,
        le=0,
    )
    air_temperature_c: float | None = key(
        "A constant air temperature. Default: the weather's own, else 25.",
        "°C",
        None,
        ge=-40,
        le=55,
    )


class Wind(Resource):
    """The site's wind speed, or a turbine's output per kW."""

    _file_keys = ("capacity_kw",)

    synthetic: SyntheticWind | None = key("Make a synthetic year of wind speed.", "-", None)
    height_m: Positive | None = key(
        "The height of the speed. Default: what the file states.", "m", None
    )

    @model_validator(mode="after")
    def _synthetic_speed_has_a_height(self) -> Self:
        if self.synthetic is not None and self.height_m is None:
            raise ValueError("needs `height_m`, the height at which the synthetic speed holds.")
        return self


class Load(Series):
    """One of the site's loads."""

    OTHER_MEASURES: ClassVar[dict[str, str]] = {
        "motor_hp": "Give motor_kw, at 0.746 kW a horsepower."
    }

    # These say how the load is to be served, and have no bearing on its series.
    SERVICE_KEYS: ClassVar[tuple[str, ...]] = (
        "motor_kw",
        "split",
        "growth",
        "max_unserved_fraction",
        "value_of_lost_load",
    )

    _file_keys = (
        "per_customer",
        "customer_column",
        "cumulative",
        "outlier_multiple",
        "spread_catch_up",
    )

    synthetic: SyntheticLoad | None = key(
        "Make a synthetic load, for a site without a meter.", "-", None
    )
    annual_kwh: Amount | None = key("Rescale the load to this yearly energy.", "kWh/year", None)
    growth: Growth | None = key("How the load changes from year to year.", "-", None)
    motor_kw: Amount = key(
        "The largest motor in this load, which the inverter must be able to run.", "kW", 0
    )
    max_unserved_fraction: Fraction | None = key(
        "The share of this load's demand that may be lost, beside the target for all. 0 makes it "
        "critical.",
        "fraction",
        None,
    )
    value_of_lost_load: Amount | None = key(
        "The cost of each kWh that this load loses. Default: `reliability.value_of_lost_load`.",
        "currency/kWh",
        None,
    )
    per_customer: bool = key("Each numeric column is one customer.", "-", False)
    customer_column: Text | None = key(
        "The column that names each row's meter, in a file with one row a meter and time.",
        "-",
        None,
    )
    cumulative: bool = key(
        "The readings are those of an energy counter, which may reset.", "-", False
    )
    outlier_multiple: float | None = key(
        "Drop readings above this multiple of the meter's 99th percentile of use. "
        "Default: drop none.",
        "-",
        None,
        gt=1,
    )
    spread_catch_up: bool = key(
        "If a meter was silent and then reported the missed energy at once, spread that energy "
        "back over the silence in the shape of the average day.",
        "-",
        False,
    )
    split: dict[Text, Fraction] | None = key(
        "Divide the load into named parts by share, such as appliances, so that programs can act "
        "on each.",
        "fraction",
        None,
    )

    @property
    def has_no_customers(self) -> bool:
        """Whether it is built from types of customer, and the site has none of any type."""
        types = self.synthetic.customer_types if self.synthetic else None
        return types is not None and not any(each.count for each in types.values())

    @model_validator(mode="after")
    def _counters_are_read_at_instants(self) -> Self:
        if self.cumulative and self.stamps:
            raise KeyFault(
                "has no effect on a counter, which is read at an instant. Remove it.", "stamps"
            )
        return self
