"""Priority shifting makes low-priority load wait for a surplus that the battery has no room for.

After Gelchu et al. (2023), section 2.4. With L the program's loads:

    queue_t = queue_(t-1) + share x L_t - served_t - lapsed_t
    queue_t <= what has arrived in the last max_delay_hours

Load that would wait longer lapses, and counts as unserved.
"""

from microgrid_cli.model.figures import Figures
from microgrid_cli.model.response import Movable, Response
from microgrid_cli.programs.base import Account, Context, LowPriority, Outcome, ratio
from microgrid_cli.programs.queue import first_come_first_served, waiting_load
from microgrid_cli.series.types import Floats


class PriorityShifting(LowPriority):
    """A queue for spare energy. It is a rule of operation, so only the rules carry it."""

    need = "low-priority load that waits for a surplus (priority-shifting)"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.share = context.settings.priority_shifting.share
        self.delay_hours = context.settings.priority_shifting.max_delay_hours

    @property
    def low_priority(self) -> Movable:
        return waiting_load(self.share * self.total_kw, self.delay_hours)

    def response_to(self, served_kw: Floats, lapsed_kw: Floats) -> Response:
        """Return the response, in which what lapsed stays in its own hour as load that is lost."""
        lapsed_share = ratio(lapsed_kw, self.total_kw)
        waited_share = (self.share - lapsed_share).clip(0)
        waited = {name: kw * waited_share for name, kw in self.loads_kw.items()}
        served = first_come_first_served(waited, served_kw)
        return Response(
            loads_kw={name: kw - waited[name] + served[name] for name, kw in self.loads_kw.items()},
            lapsed_kw={name: kw * lapsed_share for name, kw in self.loads_kw.items()},
        )

    def account(self, response: Response, outcome: Outcome) -> Account:
        lapsed_kw = sum(response.lapsed_kw.values(), 0 * self.total_kw)
        low_priority_kwh = self.share * float(self.total_kw.sum())
        figures: Figures = {
            "low_priority_fraction": low_priority_kwh / self.demand.total_kwh,
            "lapsed_kwh": float(lapsed_kw.sum()) * self.per_year,
        }
        return Account(figures=figures, hourly={"lapsed_kw": lapsed_kw})


build = PriorityShifting
