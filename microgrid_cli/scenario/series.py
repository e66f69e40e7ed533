"""Where each hourly series comes from."""

from typing import Literal

from microgrid_cli.scenario.base import Amount, DataFile, Date, Fraction, Positive, Section, Text, Zone, key


class Series(Section):
    file: DataFile | None = key("The data file, relative to the file that names it.", "path", None)
    column: Text | None = key("The column to read, where the file has several.", "-", None)
    sheet: Text | None = key("The sheet to read, where a workbook has several.", "-", None)
    unit: Literal["kW", "W", "MW", "kWh", "Wh", "m/s"] | None = key(
        "The unit of the readings; kWh and Wh are per step. Default: what the file states, else kW.", "-", None
    )
    timezone: Zone | None = key("The clock of the file's stamps. Default: the provider's, else the site's.", "-", None)
    start: Date | None = key("The date of the first row, for undated rows. Default: 1 January.", "date", None)
    step_minutes: int | None = key("The step of undated rows. Default: 60.", "minutes", None, ge=1, le=60)
    gaps: Literal["refuse", "zero", "profile"] = key("What to do about gaps of over three hours.", "-", "refuse")


class Solar(Series):
    year: int | None = key("The weather year to use, where the file has several.", "year", None)


class Wind(Series):
    year: int | None = key("The weather year to use, where the file has several.", "year", None)
    height_m: Positive | None = key("The height at which the speed was measured.", "m", None)


class Load(Series):
    annual_kwh: Amount | None = key("Rescale the load to this yearly energy.", "kWh/year", None)
    motor_kw: Amount = key("The largest motor in this load, which the inverter must be able to run.", "kW", 0)
    per_customer: bool = key("Each numeric column is one customer.", "-", False)
    split: dict[Text, Fraction] | None = key(
        "Divide the load into named parts by share, such as appliances, so that programs can act on each.",
        "fraction",
        None,
    )
