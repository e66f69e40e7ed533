"""Operating reserve: power that is kept spare. It never holds energy back."""

from dataclasses import dataclass

from microgrid_cli.series.types import Floats


@dataclass(frozen=True, eq=False)
class Reserve:
    """The spare power that one period asks for."""

    load_fraction: float
    # By renewable source: the share of its output that may drop out at any moment.
    output_fractions: dict[str, float]
    demand_kw: Floats  # before any program
    # Whether the sizes must provide it. Given sizes only report their capacity shortage.
    is_required: bool = True

    @property
    def required_kw(self) -> Floats:
        """The firm power that an optimised design must have in each hour."""
        return (1 + self.load_fraction) * self.demand_kw

    def fraction(self, source: str) -> float:
        """Return the share of a renewable source's output that cannot be relied on."""
        return self.output_fractions.get(source, 0.0)
