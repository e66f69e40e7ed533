"""Size a plan whose battery lasts as long as its use allows, by iteration."""

import math
from collections.abc import Callable
from dataclasses import replace

from microgrid_cli.cases.plans.design import PlanDesign
from microgrid_cli.cases.plans.row import PlanRow

MOST_ROUNDS = 6
SAME_LIFE = 0.005  # two lives that differ by less than this share are the same
NOT_PROVEN_NOTE = (
    "The battery's life depends on its use, so it was found by iteration, and these builds are not "
    "proven to be the cheapest. They are costed at the life that their use gives them."
)


def with_settled_lives(row: PlanRow, size: Callable[[PlanRow], PlanDesign]) -> PlanDesign:
    """Size a plan again at the lives that its last sizes gave, until those stop changing."""
    plan = size(row)
    parts = row.system.purchased.values()
    if plan.row.is_lifelong:
        return plan  # it follows the wear hour by hour
    if row.case.sizes_are_given and not any(each.settings.degradation_per_year for each in parts):
        return plan  # the life changes only the cost, which follows from the use in any event
    for _ in range(MOST_ROUNDS - 1):
        lives = {future.name: plan.lives_by_use(future) for future in plan.row.futures}
        if _are_assumed(plan.row, lives):
            break
        plan = size(replace(row, lives=lives))
    return plan


def _are_assumed(row: PlanRow, lives: dict[str, dict[str, float]]) -> bool:
    """Return whether these lives, by future and part, are those at which a plan was sized."""
    for future in row.futures:
        for part, life_years in lives[future.name].items():
            if not math.isclose(life_years, future.life_years(part), rel_tol=SAME_LIFE):
                return False
    return True
