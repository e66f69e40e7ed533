"""Loads that matter more than others: what each may lose, and what a lost kWh costs."""

from dataclasses import dataclass, replace

from microgrid_cli.series.types import Floats


@dataclass(frozen=True, eq=False)
class LoadGroup:
    """Loads that are treated alike. What the group loses falls on each in proportion."""

    loads: tuple[str, ...]  # the undivided loads
    load_kw: Floats  # after the programs whose response is known beforehand
    value_per_kwh: float = 0  # of what it loses
    max_unserved_kwh: float | None = None  # over the period; 0 makes it critical
    control_share: Floats | None = None  # its share of what direct control switches off

    @property
    def is_critical(self) -> bool:
        return self.max_unserved_kwh == 0


@dataclass(frozen=True, eq=False)
class Priorities:
    """All the loads of a period, in groups, in the order in which they are shed."""

    groups: tuple[LoadGroup, ...]
    control_value_per_kwh: Floats | None = None  # of what direct control switches off in each hour

    @property
    def has_limits(self) -> bool:
        """Whether any group has a limit of its own."""
        return any(group.max_unserved_kwh is not None for group in self.groups)

    @property
    def are_alike(self) -> bool:
        """Whether it makes no difference which load is lost."""
        return len(self.groups) == 1 and not self.has_limits

    def with_limits(self, limits_kwh: dict[int, float]) -> "Priorities":
        """Return the same groups with only these limits, by the place of the group."""
        groups = [
            replace(group, max_unserved_kwh=limits_kwh.get(place))
            for place, group in enumerate(self.groups)
        ]
        return replace(self, groups=tuple(groups))
