"""A plan once it is sized: the size of every build, and how each year runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from microgrid_cli.cases.plans.row import PlanRow
from microgrid_cli.cases.plans.timeline import Build, PlanFuture, PlanYear
from microgrid_cli.model.design import Design
from microgrid_cli.model.parts import Sizes
from microgrid_cli.model.usage import Usage, mean


class RunYear(NamedTuple):
    """One year of a plan, and its verified run at the sizes that work in it."""

    of: PlanYear
    design: Design


@dataclass(frozen=True, eq=False)
class PlanDesign:
    """The builds of a plan, and a design for each of its years."""

    row: PlanRow
    sizes: Sizes  # by the offer of each build
    designs: list[Design]  # in the order of the row's years

    @property
    def first_sizes(self) -> Sizes:
        """The sizes at the start, which include what exists."""
        return {part: self.sizes[part] for part in self.row.system.purchased}

    def size_of(self, build: Build) -> float:
        return self.sizes.get(build.offer, 0.0)

    def years_of(self, future: PlanFuture) -> list[RunYear]:
        """Return the years of one future, from the first."""
        pairs = zip(self.row.years, self.designs, strict=True)
        return [RunYear(each, design) for each, design in pairs if each.future is future]

    def lives_by_use(self, future: PlanFuture) -> dict[str, float]:
        """Return the life of each part that wears with the energy drawn from it, in one future."""
        return self.lives_at(future, [design.usage for _, design in self.years_of(future)])

    def lives_at(self, future: PlanFuture, usages: Sequence[Usage]) -> dict[str, float]:
        """Return the same for any usage of the years.

        All builds of a part share its work, so they have one life, from its mean use for each kWh.
        """
        lives = {}
        for part, equipment in future.row.system.purchased.items():
            if equipment.wear is None:
                continue
            drawn_per_kwh = []
            for year, usage in enumerate(usages, 1):
                size = self.installed(future, year)[part]
                if size and usage.drawn_kwh is not None:
                    drawn_per_kwh.append(mean(usage.drawn_kwh) / size)
            if drawn_per_kwh:
                lives[part] = equipment.wear.life_years(1, mean(drawn_per_kwh))
        return lives

    def installed(self, future: PlanFuture, year: int) -> Sizes:
        """Return the nameplate size of each part in one year."""
        sizes = dict.fromkeys(self.row.system.purchased, 0.0)
        for build in self.row.builds_in(future):
            if build.year < year:
                sizes[build.part] += self.size_of(build)
        return sizes
