"""Notes on keys of the equipment that a row's figures do not reflect, though a reader would think that they did."""

from collections.abc import Iterator

from microgrid_cli.model.demand import Demand
from microgrid_cli.scenario.sections.schema import Scenario

_SPEED_KEYS = (
    "hub_height_m",
    "shear_exponent",
    "cut_in_m_s",
    "rated_m_s",
    "cut_out_m_s",
    "power_curve",
)


def unread_notes(scenario: Scenario, demand: Demand) -> Iterator[str]:
    """They go by value, not by what was written, because a stored result serves every row with the same values."""
    technologies = scenario.technologies
    if turbine := technologies.wind:
        given = turbine.given(*_SPEED_KEYS)
        if given and demand.series.wind_kw_per_kw is not None:
            yield f"site.wind is a turbine's output already, so technologies.wind's {', '.join(given)} had no effect."
        elif "shear_exponent" in given and turbine.hub_height_m is None:
            yield "Without technologies.wind.hub_height_m, the speed is used as measured and shear_exponent is not."
    cheaper = [
        name for name, each in technologies.present.items() if each.replacement_fraction != 1
    ]
    if cheaper and not scenario.economics.project_years:
        yield (
            f"Without economics.project_years, the replacement_fraction of {' and '.join(cheaper)} had no effect: "
            "each part is costed at its full price, over its own life."
        )
    if technologies.inverter and technologies.inverter.efficiency < 1 and not technologies.battery:
        yield (
            "technologies.inverter.efficiency loses nothing here, as it applies only to a battery's flows. "
            "Count the losses of PV in site.solar."
        )
    if demand.motor_kw and not technologies.inverter:
        yield f"Without technologies.inverter, nothing is sized to run the largest motor ({demand.motor_kw:g} kW)."
