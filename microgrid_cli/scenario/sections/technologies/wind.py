"""The `technologies.wind` section."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from microgrid_cli.scenario.sections.base import Amount, KeyFault, Positive, key
from microgrid_cli.scenario.sections.technologies.base import Rated, Surroundings

_CUBIC_CURVE_KEYS = ("cut_in_m_s", "rated_m_s", "cut_out_m_s")  # in rising order of speed
_SPEED_KEYS = ("hub_height_m", "shear_exponent", *_CUBIC_CURVE_KEYS, "power_curve")


class Turbine(Rated):
    """A wind turbine, with the curve that turns wind speed into output."""

    LABEL = "Wind"
    COLOUR = "#56b4e9"
    SIZE_MEANING = "Turbine nameplate."
    IS_STANDARD = True
    RESOURCE = "wind"

    hub_height_m: Positive | None = key(
        "Default: the height at which the speed was measured.", "m", None
    )
    shear_exponent: float = key("How speed grows with height.", "-", 1 / 7, ge=0, le=1)
    cut_in_m_s: Amount | None = key(
        "The speed at which output starts, on the cubic curve.", "m/s", None
    )
    rated_m_s: Positive | None = key(
        "The speed at which output is full, on the cubic curve.", "m/s", None
    )
    cut_out_m_s: Positive | None = key("The speed above which the turbine stops.", "m/s", None)
    power_curve: list[Annotated[list[Amount], Field(min_length=2, max_length=2)]] | None = key(
        "The maker's table, in place of the cubic curve: [speed, output] pairs. Output is taken "
        "over its highest value, or over `unit_kw` where that is given, and is nil outside the "
        "table.",
        "[m/s, kW]",
        None,
        min_length=2,
    )

    def unread_notes(self, surroundings: Surroundings) -> Iterator[str]:
        given = self.given(*_SPEED_KEYS)
        if given and self.RESOURCE in surroundings.given_as_output:
            yield (
                "site.wind is a turbine's output already, so technologies.wind's "
                f"{', '.join(given)} had no effect."
            )
        elif "shear_exponent" in given and self.hub_height_m is None:
            yield (
                "Without technologies.wind.hub_height_m, the speed is used as measured and "
                "shear_exponent is not."
            )

    @model_validator(mode="after")
    def _speeds_rise(self) -> Self:
        for lower_key, upper_key in pairwise(self.given(*_CUBIC_CURVE_KEYS)):
            lower_m_s = getattr(self, lower_key)
            upper_m_s = getattr(self, upper_key)
            # The rated speed may equal the cut-out speed, but the cubic needs room to rise.
            if lower_m_s > upper_m_s or (lower_m_s == upper_m_s and lower_key == "cut_in_m_s"):
                raise KeyFault(
                    f"{lower_m_s:g} must be below {upper_key} ({upper_m_s:g}). "
                    "Check the turbine's data sheet.",
                    lower_key,
                )
        return self

    @model_validator(mode="after")
    def _table_is_of_one_turbine(self) -> Self:
        if self.power_curve is None:
            return self
        if self.cut_in_m_s is not None or self.rated_m_s is not None:
            message = "replaces the cubic curve. Set cut_in_m_s and rated_m_s to null."
            raise KeyFault(message, "power_curve")
        speeds_m_s = [speed for speed, _ in self.power_curve]
        if any(first >= second for first, second in pairwise(speeds_m_s)):
            raise KeyFault("list the speeds in rising order, each once.", "power_curve")
        highest_kw = max(output_kw for _, output_kw in self.power_curve)
        fits_the_unit = self.unit_kw is None or 0.5 <= highest_kw / self.unit_kw <= 1.5
        if highest_kw == 0 or not fits_the_unit:
            message = f"peaks at {highest_kw:g}. Give the output of one turbine, in kW."
            raise KeyFault(message, "power_curve")
        return self
