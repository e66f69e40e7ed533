"""Low-priority load waits for a surplus that the battery has no room for (Gelchu et al., 2023, section 2.4)."""

from microgrid_cli.model.problem import Movable, Response
from microgrid_cli.programs.base import Account, Context, LowPriority, Outcome, ratio
from microgrid_cli.programs.queue import first_come_first_served, waiting_load
from microgrid_cli.series.types import Floats


class PriorityShifting(LowPriority):
    """It is a rule of operation, so only the simulator carries it."""

    need = "low-priority load that waits for a surplus (priority-shifting)"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.terms = context.settings.priority_shifting

    @property
    def low_priority(self) -> Movable:
        return waiting_load(self.terms.share * self.total_kw, self.terms.max_delay_hours)

    def response_to(self, served_kw: Floats, lapsed_kw: Floats) -> Response:
        """What lapsed stays in its own hour, as load that is lost."""
        share, lost = self.terms.share, ratio(lapsed_kw, self.total_kw)
        waited = {name: kw * (share - lost).clip(0) for name, kw in self.loads_kw.items()}
        served = first_come_first_served(waited, served_kw)
        return Response(
            {name: kw - waited[name] + served[name] for name, kw in self.loads_kw.items()},
            lapsed_kw={name: kw * lost for name, kw in self.loads_kw.items()},
        )

    def account(self, response: Response, outcome: Outcome) -> Account:
        lapsed_kw = sum(response.lapsed_kw.values(), 0 * self.total_kw)
        return Account(
            figures={
                "low_priority_fraction": self.terms.share
                * float(self.total_kw.sum())
                / self.demand.total_kwh,
                "lapsed_kwh": float(lapsed_kw.sum()) * self.per_year,
            },
            hourly={"lapsed_kw": lapsed_kw},
        )


build = PriorityShifting
